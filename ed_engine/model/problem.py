"""Everything that a method needs to dispatch one horizon."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ed_engine.model.arrays import Flags, Floats, ReadOnly, read_only
from ed_engine.model.availability import Declarations
from ed_engine.model.commitment import Commitment
from ed_engine.model.fleet import Fleet
from ed_engine.model.grid import Grid
from ed_engine.model.horizon import Horizon
from ed_engine.model.limits import Limit
from ed_engine.model.losses import Losses
from ed_engine.model.network import Network
from ed_engine.model.prices import Costs, Prices
from ed_engine.model.reserves import ReserveProduct
from ed_engine.model.shortage import Areas
from ed_engine.model.storage import Storage
from ed_engine.model.tuning import Tuning


@dataclass(frozen=True, eq=False)
class State(ReadOnly):
    """Each unit just before the first interval."""

    output_mw: Floats  # NaN: unknown, so nothing ties the first interval to it
    online: Flags
    hours_in_state: Floats  # how long it has been on or off; inf: long enough for every rule
    stored_mwh: Floats | None = None  # NaN for a unit that is not a store; None if none is

    @classmethod
    def initial(cls, fleet: Fleet, initial_mw: Floats | None = None) -> "State":
        output_mw = np.full(len(fleet), np.nan) if initial_mw is None else initial_mw
        was_off = (output_mw == 0) & (fleet.p_min_mw > 0)
        return cls(output_mw, ~was_off, np.full(len(fleet), np.inf))


@dataclass(frozen=True, eq=False)
class FixedHydro(ReadOnly):
    names: tuple[str, ...]
    output_mw: Floats  # [interval, plant]


@dataclass(frozen=True)
class SolverSettings:
    method: str = "exact"
    gap: float = 1e-6
    time_limit_s: float = 60.0
    seed: int = 0
    tuning: Tuning = field(default_factory=Tuning)


@dataclass(frozen=True, eq=False)
class Problem(ReadOnly):
    """Minimise production cost, plus the price of whatever is given up: load, balance, or any other rule."""

    fleet: Fleet
    horizon: Horizon
    demand_mw: Floats  # [interval]
    online: Flags  # [interval, unit]; under commitment, where the unit may be on
    lower_mw: Floats  # [interval, unit], after outages and weather; 0 where it is off
    upper_mw: Floats
    start: State
    hydro: FixedHydro
    losses: Losses
    lost_load_cost: float  # the value of lost load (VOLL), per MWh
    settings: SolverSettings = field(default_factory=SolverSettings)
    commitment: Commitment | None = None
    network: Network | None = None  # when set, losses are its load flow's, and `losses` is zero
    surplus_cost: float | None = None  # per MWh; None: `lost_load_cost`
    prices: Prices | None = None
    declarations: Declarations | None = None
    limits: tuple[Limit, ...] = ()
    reserves: tuple[ReserveProduct, ...] = ()
    areas: Areas | None = None
    storage: Storage | None = None
    grid: Grid | None = None

    @property
    def surplus_penalty(self) -> float:
        return self.lost_load_cost if self.surplus_cost is None else self.surplus_cost

    @cached_property
    def costs(self) -> Costs:
        return Costs.of(self.fleet, self.prices)

    @property
    def is_convex(self) -> bool:
        return bool(self.is_convex_unit.all()) and not self.fleet.has_valve_points

    @cached_property
    def is_convex_unit(self) -> Flags:
        """[unit]: valve points aside, it has no prohibited zone and its cost never bends down or jumps."""
        has_zones = np.array(list(map(bool, self.fleet.prohibited_zones)), bool)
        return read_only(
            self.fleet.has_convex_joints & (self.costs.pieces.cost_quad >= 0).all(axis=(0, 1)) & ~has_zones
        )

    @cached_property
    def pumping_mw(self) -> Floats:
        """[interval, plant]: what the units, then the fixed hydro, cannot help drawing. It is cut before load."""
        reach_mw = self.start.output_mw + np.outer(self.horizon.hours.cumsum(), self.fleet.ramp_up_mw_per_h)
        in_first_run = np.logical_and.accumulate(self.online) & self.start.online
        highest_mw = np.fmin(self.upper_mw, np.where(in_first_run, reach_mw, np.inf))
        return read_only(np.maximum(-np.hstack([highest_mw, self.hydro.output_mw]), 0.0))

    @cached_property
    def net_demand_mw(self) -> Floats:
        """What the units must deliver after losses."""
        return read_only(self.demand_mw - self.hydro.output_mw.sum(axis=1))

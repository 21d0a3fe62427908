"""Everything that a method needs to dispatch one horizon."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ed_engine.model.arrays import Flags, Floats
from ed_engine.model.fleet import Fleet
from ed_engine.model.horizon import Horizon
from ed_engine.model.losses import Losses
from ed_engine.model.network import Network
from ed_engine.model.options import Commitment, Reserve, WaterBudgets
from ed_engine.model.tuning import Tuning


@dataclass(frozen=True, eq=False)
class State:
    """Each unit just before the first interval."""

    output_mw: Floats  # NaN: unknown, so nothing ties the first interval to it
    online: Flags
    hours_in_state: Floats  # how long it has been on or off; inf: long enough for every rule

    @classmethod
    def initial(cls, fleet: Fleet, initial_mw: Floats | None = None) -> "State":
        output_mw = np.full(len(fleet), np.nan) if initial_mw is None else initial_mw
        was_off = (output_mw == 0) & (fleet.p_min_mw > 0)
        return cls(output_mw, ~was_off, np.full(len(fleet), np.inf))


@dataclass(frozen=True, eq=False)
class FixedHydro:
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
class Problem:
    """Minimise production cost, plus `lost_load_cost` per MWh unserved or in surplus, plus any reserve shortfall."""

    fleet: Fleet
    horizon: Horizon
    demand_mw: Floats  # [interval]
    online: Flags  # [interval, unit]; under commitment, where the unit may be on
    lower_mw: Floats  # [interval, unit], after outages and weather; 0 where it is off
    upper_mw: Floats
    start: State
    hydro: FixedHydro
    losses: Losses
    lost_load_cost: float
    settings: SolverSettings = field(default_factory=SolverSettings)
    reserve: Reserve | None = None
    water: WaterBudgets | None = None
    commitment: Commitment | None = None
    network: Network | None = None  # when set, losses are its load flow's, and `losses` is zero

    @cached_property
    def net_demand_mw(self) -> Floats:
        """What the units must deliver after losses."""
        return np.asarray(self.demand_mw - self.hydro.output_mw.sum(axis=1))

"""What a method returns. Every figure in it is a claim until the audit has checked it."""

from collections.abc import Callable
from dataclasses import dataclass

from ed_engine.model.arrays import Flags, Floats
from ed_engine.model.grid import GridFlows
from ed_engine.model.limits import LimitUse
from ed_engine.model.reserves import HeldReserve, ReserveMultipliers
from ed_engine.model.storage import StoredEnergy

# Called now and then by a long search with the best objective so far, and the best lower bound if there is one.
Progress = Callable[[float, float | None], None]


@dataclass(frozen=True, eq=False)
class Multipliers:
    """With the prices, the certificate from which the audit recomputes the bound of a convex problem.

    Each is the fall in the objective per extra unit of its limit, so none is negative. Only rows that tie variables
    together have one: a ramp from the starting state, or from off, is a bound on one interval and its entry is 0.
    """

    ramp_up: Floats  # [interval, unit], on P[t] + spinning[t] − P[t−1] ≤ ramp·hours[t]; per MW
    ramp_down: Floats  # on P[t−1] − P[t] ≤ ramp·hours[t]
    reserves: ReserveMultipliers | None = None  # None: all are 0


@dataclass(frozen=True, eq=False)
class Voltages:
    """The load flow behind the losses, as [interval, bus] arrays, for the audit to put back into its equations."""

    magnitude_pu: Floats
    angle_rad: Floats
    loss_per_mw: Floats | None = None  # [interval, plant]: the units, then the fixed hydro


@dataclass(frozen=True, eq=False)
class Solution:
    method: str
    output_mw: Floats  # [interval, unit]
    online: Flags
    cost: Floats  # [interval, unit], over the interval's hours, start costs included
    loss_mw: Floats  # [interval]
    unserved_mw: Floats
    surplus_mw: Floats
    price: Floats  # per MWh of demand: the balance's dual × (1 + losses.fraction). On a grid, the mean by demand
    objective: float  # cost and penalties
    lower_bound: float | None  # valid by construction, or None
    multipliers: Multipliers | None = None  # of the convex dispatch; under commitment, for the plan chosen
    start_cost: Floats | None = None  # [interval, unit]
    voltages: Voltages | None = None
    notes: tuple[str, ...] = ()  # warnings for the user, in sentences
    limits: tuple[LimitUse, ...] = ()  # in the problem's order
    reserves: tuple[HeldReserve, ...] = ()
    storage: StoredEnergy | None = None
    grid: GridFlows | None = None
    area_unserved_mw: Floats | None = None  # [interval, area]
    # [interval, plant], as `pumping_mw`. It is priced as unserved power is, and is no part of `unserved_mw`.
    # `output_mw` and the fixed hydro are before this cut.
    pumping_cut_mw: Floats | None = None


def relative_gap(objective: float, lower_bound: float | None) -> float | None:
    """1 − bound / objective, kept meaningful for an objective that is negative or close to zero."""
    if lower_bound is None:
        return None
    return max(objective - lower_bound, 0.0) / max(abs(objective), 1.0)

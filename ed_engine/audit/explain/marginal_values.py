"""What one more MW of each of a unit's limits would have saved, from the multipliers.

Where more limits bind than it takes to fix the outputs, the multipliers are not unique, and a value may be too high.
"""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.model import Flags, Floats, Problem, Solution


@dataclass(frozen=True, eq=False)
class MarginalValues:
    """Savings over each interval, at the margin; [interval, unit] but for hydro, which is [interval, plant]."""

    capacity: Floats  # per MW of cap
    ramp: Floats  # per MW/h, up and down
    hydro: Floats  # per MW of fixed hydro
    water_per_mwh: Floats  # NaN for a unit with no budget


def marginal_values(solution: Solution, lagrangian: Lagrangian) -> MarginalValues:
    problem, envelope, output_mw = lagrangian.problem, lagrangian.envelope, solution.output_mw
    hours = problem.horizon.hours[:, None]
    low_mw, high_mw = envelope.box_mw

    # By the KKT conditions, what the prices leave unpaid at a bound is that bound's multiplier.
    gain_from_rising = -lagrangian.slope(output_mw + TOLERANCE_MW)
    top = np.maximum(gain_from_rising, 0.0) * (solution.online & (output_mw >= high_mw - TOLERANCE_MW))
    gain_from_falling = lagrangian.slope(output_mw - TOLERANCE_MW)
    bottom = np.maximum(gain_from_falling + top, 0.0) * (output_mw <= low_mw + TOLERANCE_MW)
    top += lagrangian.top_value

    at_cap = high_mw >= envelope.cap_mw
    own_ramp_mw = problem.fleet.ramp_up_mw_per_h * hours
    starts_by_ramp = np.isnan(problem.fleet.startup_mw) & (own_ramp_mw >= envelope.minimum_mw)
    ramp_is_top = ~at_cap & np.where(envelope.switching.starts, starts_by_ramp, own_ramp_mw >= envelope.ramp_up_mw)
    rising = lagrangian.ramp_up + top * ramp_is_top
    falling = lagrangian.ramp_down + bottom * (low_mw > envelope.minimum_mw)
    capacity = top * at_cap + lagrangian.cap_value
    ramp = (rising + falling) * hours + lagrangian.ramp_value

    _discount_ties(lagrangian, output_mw, capacity, gain_from_rising)
    _discount_forced_falls(problem, envelope, falling, capacity, ramp)
    budget_value = np.full(output_mw.shape, np.nan) if lagrangian.budget_value is None else lagrangian.budget_value
    return MarginalValues(capacity, ramp, lagrangian.hydro_value, budget_value)


def _discount_ties(lagrangian: Lagrangian, output_mw: Floats, capacity: Floats, unpaid: Floats) -> None:
    """A unit that just reaches its cap at full ramp, from its minimum or its start, gains less from a higher one."""
    envelope = lagrangian.envelope
    step_mw = envelope.step_mw(output_mw)
    rises, falls = step_mw >= envelope.ramp_up_mw - TOLERANCE_MW, -step_mw >= envelope.ramp_down_mw - TOLERANCE_MW
    is_stuck = output_mw >= envelope.startup_mw - TOLERANCE_MW
    is_stuck[0] |= rises[0]
    is_first = ~(rises | falls)
    is_first[0] = True
    if is_first.all() and not is_stuck.any():
        return

    # Intervals that binding ramps tie together form a chain. They are numbered unit after unit.
    chain = is_first.T.ravel().cumsum() - 1

    def total(values: Floats | Flags) -> Floats:
        return np.bincount(chain, values.T.ravel()).astype(np.float64)

    stated = total(capacity)
    is_tied = (stated > 0) & (total(is_stuck | (output_mw <= envelope.minimum_mw + TOLERANCE_MW)) > 0)
    is_tied &= total(is_stuck | ~is_first) > 0
    if lagrangian.pays_for_room.any():  # a higher cap may then pay with no change of output
        is_tied &= total(lagrangian.pays_for_room[:, None] & np.ones(output_mw.shape, bool)) == 0
    unit, t = np.divmod(cells := np.flatnonzero(is_tied[chain]), len(output_mw))

    from_ramps = np.zeros(output_mw.shape) + lagrangian.ramp_up - lagrangian.ramp_down
    from_ramps[:-1] -= from_ramps[1:].copy()
    gain = np.where(is_stuck, -np.inf, unpaid + from_ramps)
    best = np.zeros(len(stated))
    best[is_tied] = _best_lifts(*(values[t, unit].tolist() for values in (gain, is_first, rises, falls)))
    capacity[t, unit] *= np.minimum(best[chain[cells]] / stated[chain[cells]], 1.0)


def _best_lifts(gains: list[float], firsts: list[bool], rises: list[bool], falls: list[bool]) -> list[float]:
    """For each chain, the most that lifting some of its intervals by 1 MW gains, where no binding step may grow."""
    best: list[float] = []
    kept = lifted = 0.0
    for gain, is_first, is_rise, is_fall in zip(gains, firsts, rises, falls, strict=True):
        if is_first:
            kept, lifted = 0.0, gain
            best.append(0.0)
        else:
            kept, lifted = kept if is_fall else best[-1], (lifted if is_rise else best[-1]) + gain
        best[-1] = max(kept, lifted)
    return best


def _discount_forced_falls(
    problem: Problem, envelope: Envelope, falling: Floats, capacity: Floats, ramp: Floats
) -> None:
    """Where a cap wins over the ramp, the step allowed is what the fastest descent leaves: both limits shorten it."""
    hours = problem.horizon.hours
    cap_has_won = envelope.ramp_down_mw > problem.fleet.ramp_down_mw_per_h * hours[:, None]
    descends_from: dict[int, int] = {}
    for t, unit in np.argwhere(cap_has_won).tolist():
        ramp[t, unit] -= falling[t, unit] * hours[descends_from.get(unit, 0) : t + 1].sum()
        if unit not in descends_from:
            capacity[t, unit] -= falling[t, unit]
        descends_from[unit] = t + 1

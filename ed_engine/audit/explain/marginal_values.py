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
    return MarginalValues(capacity, ramp, lagrangian.hydro_value, lagrangian.budget_value)


def _discount_ties(lagrangian: Lagrangian, output_mw: Floats, capacity: Floats, unpaid: Floats) -> None:
    """A unit that just reaches its cap at full ramp, from its minimum or its start, gains less from a higher one."""
    envelope = lagrangian.envelope
    ramp_multiplier = np.broadcast_to(lagrangian.ramp_up - lagrangian.ramp_down, output_mw.shape)
    step_mw = envelope.step_mw(output_mw)
    rises, falls = step_mw >= envelope.ramp_up_mw - TOLERANCE_MW, -step_mw >= envelope.ramp_down_mw - TOLERANCE_MW
    is_stuck = output_mw >= envelope.startup_mw - TOLERANCE_MW
    is_stuck[0] |= rises[0]
    is_anchored = is_stuck | (output_mw <= envelope.minimum_mw + TOLERANCE_MW)

    # Intervals that binding ramps tie together form a chain. They are numbered unit after unit.
    is_first = ~(rises | falls)
    is_first[0] = True
    chain = is_first.T.ravel().cumsum() - 1
    stated, anchors = (np.bincount(chain, values.T.ravel()) for values in (capacity, is_anchored))
    firsts, lengths = np.flatnonzero(is_first.T), np.bincount(chain)
    for number in np.flatnonzero((stated > 0) & (anchors > 0) & ((lengths > 1) | is_stuck.T.ravel()[firsts])):
        unit, first = divmod(int(firsts[number]), len(output_mw))
        at = slice(first, first + lengths[number]), unit
        if lagrangian.pays_for_room[at[0]].any():
            continue  # a higher cap may pay with no change of output
        rows = np.append(ramp_multiplier[at], 0.0)
        gain = np.where(is_stuck[at], -np.inf, unpaid[at] + rows[:-1] - rows[1:])
        capacity[at] *= min(_best_lift(gain, rises[at], falls[at]) / stated[number], 1.0)


def _best_lift(gain: Floats, rises: Flags, falls: Flags) -> float:
    """The most that lifting some intervals of a chain by 1 MW gains, where no binding step may grow."""
    kept, lifted = 0.0, float(gain[0])
    for own, is_rise, is_fall in zip(gain[1:].tolist(), rises[1:], falls[1:], strict=True):
        either = max(kept, lifted)
        kept, lifted = kept if is_fall else either, (lifted if is_rise else either) + own
    return max(kept, lifted)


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

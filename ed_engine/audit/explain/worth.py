"""What one more MW of each limit would have saved, from the multipliers.

Where more limits bind than it takes to fix the outputs, the multipliers are not unique, and a value may be too high.
"""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.lagrangian import lagrangian_of
from ed_engine.model import Flags, Floats, Problem, Solution


@dataclass(frozen=True, eq=False)
class Worth:
    """Savings over each interval, at the margin; [interval, unit] but for hydro, which is [interval, plant]."""

    capacity: Floats  # per MW of cap
    ramp: Floats  # per MW/h, up and down
    hydro: Floats  # per MW of fixed hydro
    water_per_mwh: Floats  # NaN for a unit with no budget


def worth_of_limits(problem: Problem, solution: Solution, limits: Envelope) -> Worth:
    hours, output_mw, units = problem.horizon.hours[:, None], solution.output_mw, len(problem.fleet)
    terms = lagrangian_of(problem, solution, limits)
    low_mw, high_mw = limits.box_mw(problem)
    held_mw = solution.reserve.held_mw if solution.reserve else np.zeros(output_mw.shape)
    paid_per_mw = solution.price[:, None] * hours
    flow_loss = _load_flow_loss_per_mw(problem, solution)
    per_mw = terms.per_mw + paid_per_mw * flow_loss[:, :units]

    # What the prices leave unpaid at a bound is that bound's multiplier.
    gain_from_rising = -(per_mw + hours * _slope(problem, output_mw + TOLERANCE_MW))
    gain_from_falling = per_mw + hours * _slope(problem, output_mw - TOLERANCE_MW)
    gain_from_reserve = np.maximum(-terms.per_reserve_mw, 0.0) * solution.online * bool(problem.reserve)
    holds_all_ramp = held_mw >= limits.ramp_up_mw - TOLERANCE_MW
    at_top = solution.online & (output_mw + held_mw >= high_mw - TOLERANCE_MW)
    top = np.maximum(gain_from_rising, np.where(holds_all_ramp, 0.0, gain_from_reserve)) * at_top
    bottom = np.maximum(gain_from_falling + top, 0.0) * (output_mw <= low_mw + TOLERANCE_MW)

    at_cap = high_mw >= limits.cap_mw
    own_ramp_mw, is_starting = problem.fleet.ramp_up_mw_per_h * hours, np.isfinite(limits.startup_mw)
    starts_by_ramp = np.isnan(problem.fleet.startup_mw) & (own_ramp_mw >= limits.minimum_mw)
    ramp_is_top = ~at_cap & np.where(is_starting, starts_by_ramp, own_ramp_mw >= limits.ramp_up_mw)
    rising = terms.ramp_up + top * ramp_is_top + np.maximum(gain_from_reserve - top, 0.0) * holds_all_ramp
    falling = terms.ramp_down + bottom * (low_mw > limits.minimum_mw)
    capacity, ramp = top * at_cap, (rising + falling) * hours

    _discount_ties(problem, solution, limits, capacity, gain_from_rising, terms.ramp_up - terms.ramp_down)
    _discount_forced_falls(problem, limits, falling, capacity, ramp)
    capacity -= _cost_of_larger_reserve(problem, solution)
    hydro = paid_per_mw * (1 - flow_loss[:, units:] - _formula_loss_per_hydro_mw(problem, output_mw))
    return Worth(capacity, ramp, hydro, _water(problem, solution))


def _discount_ties(
    problem: Problem, solution: Solution, limits: Envelope, capacity: Floats, unpaid: Floats, ramp_multiplier: Floats
) -> None:
    """A unit that just reaches its cap at full ramp, from its minimum or its start, gains less from a higher one."""
    output_mw = solution.output_mw
    step_mw = limits.step_mw(problem, output_mw)
    rises, falls = step_mw >= limits.ramp_up_mw - TOLERANCE_MW, -step_mw >= limits.ramp_down_mw - TOLERANCE_MW
    is_stuck = output_mw >= limits.startup_mw - TOLERANCE_MW
    is_stuck[0] |= rises[0]
    is_anchored = is_stuck | (output_mw <= limits.minimum_mw + TOLERANCE_MW)

    # Intervals that binding ramps tie together form a chain. They are numbered unit after unit.
    is_first = ~(rises | falls)
    is_first[0] = True
    chain = is_first.T.ravel().cumsum() - 1
    stated, anchors = (np.bincount(chain, values.T.ravel()) for values in (capacity, is_anchored))
    firsts, lengths = np.flatnonzero(is_first.T), np.bincount(chain)
    for number in np.flatnonzero((stated > 0) & (anchors > 0) & ((lengths > 1) | is_stuck.T.ravel()[firsts])):
        unit, first = divmod(int(firsts[number]), len(output_mw))
        at = slice(first, first + lengths[number]), unit
        if solution.reserve and solution.reserve.price[at[0]].any():
            continue  # the cap may be worth its reserve, which needs no change of output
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


def _discount_forced_falls(problem: Problem, limits: Envelope, falling: Floats, capacity: Floats, ramp: Floats) -> None:
    """Where a cap wins over the ramp, the step allowed is what the fastest descent leaves: both limits shorten it."""
    hours = problem.horizon.hours
    cap_has_won = limits.ramp_down_mw > problem.fleet.ramp_down_mw_per_h * hours[:, None]
    descends_from: dict[int, int] = {}
    for t, unit in np.argwhere(cap_has_won).tolist():
        ramp[t, unit] -= falling[t, unit] * hours[descends_from.get(unit, 0) : t + 1].sum()
        if unit not in descends_from:
            capacity[t, unit] -= falling[t, unit]
        descends_from[unit] = t + 1


def _cost_of_larger_reserve(problem: Problem, solution: Solution) -> Floats | float:
    """Where reserve covers the largest unit, a larger one needs more."""
    if not (problem.reserve and problem.reserve.covers_largest_unit and solution.reserve):
        return 0.0
    cap_mw = problem.upper_mw * (solution.online & problem.fleet.is_kind("thermal"))
    sets_it = (cap_mw > 0) & (cap_mw >= solution.reserve.required_mw[:, None] - TOLERANCE_MW)
    return np.asarray(sets_it * (solution.reserve.price * problem.horizon.hours)[:, None])


def _slope(problem: Problem, output_mw: Floats) -> Floats:
    pieces = problem.fleet.pieces
    slope = pieces.cost_linear[0] + 2 * pieces.cost_quad[0] * output_mw
    for from_mw, linear, quad in zip(pieces.from_mw[1:], pieces.cost_linear[1:], pieces.cost_quad[1:], strict=True):
        slope = np.where(output_mw > from_mw, linear + 2 * quad * output_mw, slope)
    return np.asarray(slope)


def _load_flow_loss_per_mw(problem: Problem, solution: Solution) -> Floats:
    """[interval, plant]: the units, then the fixed hydro."""
    if solution.voltages and solution.voltages.loss_per_mw is not None:
        return solution.voltages.loss_per_mw
    return np.zeros((len(problem.horizon), len(problem.fleet) + len(problem.hydro.names)))


def _formula_loss_per_hydro_mw(problem: Problem, output_mw: Floats) -> Floats | float:
    losses = problem.losses
    if losses.hydro_linear is None or losses.hydro_cross is None:
        return 0.0
    return losses.hydro_linear + output_mw @ losses.hydro_cross


def _water(problem: Problem, solution: Solution) -> Floats:
    value = np.full(solution.output_mw.shape, np.nan)
    if (water := problem.water) and solution.multipliers and solution.multipliers.water is not None:
        for per_mwh, unit, first, stop in zip(
            solution.multipliers.water, water.unit, water.first, water.stop, strict=True
        ):
            value[first:stop, unit] = per_mwh
    return value

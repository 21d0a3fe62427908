"""What one more MW of each limit would have saved, from the multipliers."""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.lagrangian import lagrangian_of
from ed_engine.model import Floats, Problem, Solution


@dataclass(frozen=True, eq=False)
class Worth:
    """Savings over each interval, at the margin; [interval, unit] but for hydro, which is [interval, plant]."""

    capacity: Floats  # per MW of cap
    ramp: Floats  # per MW/h, up and down
    hydro: Floats  # per MW of fixed hydro
    water_per_mwh: Floats  # NaN for a unit with no budget


def worth_of_limits(problem: Problem, solution: Solution, limits: Envelope) -> Worth:
    hours, output_mw = problem.horizon.hours[:, None], solution.output_mw
    terms = lagrangian_of(problem, solution, limits)
    low_mw, high_mw = limits.box_mw(problem)
    held_mw = solution.reserve.held_mw if solution.reserve else np.zeros(output_mw.shape)

    # What the prices leave unpaid at a bound is that bound's multiplier.
    gain_from_rising = -(terms.per_mw + hours * _slope(problem, output_mw + TOLERANCE_MW))
    gain_from_falling = terms.per_mw + hours * _slope(problem, output_mw - TOLERANCE_MW)
    holds_all_ramp = held_mw >= limits.ramp_up_mw - TOLERANCE_MW
    gain_from_reserve = np.maximum(-terms.per_reserve_mw, 0.0)
    at_top = solution.online & (output_mw + held_mw >= high_mw - TOLERANCE_MW)
    top = np.maximum(gain_from_rising, np.where(holds_all_ramp, 0.0, gain_from_reserve)) * at_top
    bottom = np.maximum(gain_from_falling, 0.0) * (output_mw <= low_mw + TOLERANCE_MW)

    at_cap = high_mw >= limits.cap_mw
    starts_by_ramp = np.isnan(problem.fleet.startup_mw) & (limits.ramp_up_mw >= limits.minimum_mw)
    ramp_is_top = ~at_cap & (np.isinf(limits.startup_mw) | starts_by_ramp)
    cap_has_won = limits.ramp_down_mw > problem.fleet.ramp_down_mw_per_h * hours
    falling = (terms.ramp_down + bottom * (low_mw > limits.minimum_mw)) * ~cap_has_won
    rising = terms.ramp_up + top * ramp_is_top + np.maximum(gain_from_reserve - top, 0.0) * holds_all_ramp
    return Worth(top * at_cap, (rising + falling) * hours, _hydro_worth(problem, solution), _water(problem, solution))


def _slope(problem: Problem, output_mw: Floats) -> Floats:
    pieces = problem.fleet.pieces
    slope = pieces.cost_linear[0] + 2 * pieces.cost_quad[0] * output_mw
    for from_mw, linear, quad in zip(pieces.from_mw[1:], pieces.cost_linear[1:], pieces.cost_quad[1:], strict=True):
        slope = np.where(output_mw > from_mw, linear + 2 * quad * output_mw, slope)
    return np.asarray(slope)


def _hydro_worth(problem: Problem, solution: Solution) -> Floats:
    delivered = np.ones(problem.hydro.output_mw.shape)
    if problem.losses.hydro_linear is not None and problem.losses.hydro_cross is not None:
        delivered -= problem.losses.hydro_linear + solution.output_mw @ problem.losses.hydro_cross
    return np.asarray((solution.price * problem.horizon.hours)[:, None] * delivered)


def _water(problem: Problem, solution: Solution) -> Floats:
    value = np.full(solution.output_mw.shape, np.nan)
    if (water := problem.water) and solution.multipliers and solution.multipliers.water is not None:
        for per_mwh, unit, first, stop in zip(
            solution.multipliers.water, water.unit, water.first, water.stop, strict=True
        ):
            value[first:stop, unit] = per_mwh
    return value

"""The rules for switching units, settled from hours into intervals. Arrays are [interval, unit]."""

from dataclasses import dataclass, replace

import numpy as np

from ed_engine.formulation.ramps import operating_limits
from ed_engine.model import Commitment, Flags, Floats, Ints, Problem
from ed_engine.model.horizon import HOUR_S

_STATE_ROUNDING_MW = 5e-7  # yesterday's dispatch meets the shut-down limit only to its own precision
HALF_SECOND_H = 0.5 / HOUR_S  # times are whole seconds, so this much slack makes comparing hours exact


@dataclass(frozen=True, eq=False)
class Timing:
    """A plan can be dispatched if it lies between `must_be_on` and `may_be_on` and keeps the minimum times."""

    was_on: Flags  # [unit], just before the horizon
    may_be_on: Flags
    must_be_on: Flags
    up_until: Ints  # the first interval in which a unit that starts here may be off
    down_until: Ints  # the first interval in which a unit that stops here may be on

    def plan_covering(self, wanted: Flags) -> Flags:
        """A plan that keeps the rules, and has each unit on wherever it is wanted and allowed to be."""
        plan = wanted & self.may_be_on | self.must_be_on
        next_wanted = _next_where(plan)
        was_on, held_until = self.was_on, np.zeros(len(self.was_on), dtype=np.int64)
        for t in range(len(plan)):
            is_worth_bridging = was_on & self.may_be_on[t] & (next_wanted[t] < self.down_until[t])
            plan[t] = np.where(t < held_until, was_on, plan[t] | is_worth_bridging)
            held_until = np.where(plan[t] == was_on, held_until, np.where(was_on, self.down_until[t], self.up_until[t]))
            was_on = plan[t]
        return plan


def settle_timing(problem: Problem, commitment: Commitment) -> Timing:
    fleet, start = problem.fleet, problem.start
    is_thermal = fleet.is_kind("thermal")
    elapsed_h = elapsed_hours(problem)
    min_up_h, min_down_h = commitment.min_up_h * is_thermal, commitment.min_down_h * is_thermal
    in_state_h = start.hours_in_state + elapsed_h[:, None] + HALF_SECOND_H
    may_be_on = problem.online & (start.online | (in_state_h >= min_down_h))

    in_first_run = np.logical_and.accumulate(problem.online) & start.online
    lowest_before_mw = np.vstack([start.output_mw, operating_limits(problem).reachable().lower_mw[:-1]])
    shutdown_mw = np.maximum(commitment.shutdown_mw, fleet.p_min_mw)
    cannot_stop_yet = (in_state_h < min_up_h) | (lowest_before_mw > shutdown_mw + _STATE_ROUNDING_MW)
    timing = Timing(
        was_on=start.online,
        may_be_on=may_be_on,
        must_be_on=in_first_run & np.logical_and.accumulate(cannot_stop_yet),
        up_until=np.minimum(_first_interval_after(elapsed_h, min_up_h), _next_where(~problem.online)),
        down_until=_first_interval_after(elapsed_h, min_down_h),
    )
    wanted = timing.must_be_on | commitment.must_run | ~is_thermal
    if problem.declarations:
        wanted = wanted | _with_descent(problem, problem.declarations.must_run & may_be_on, shutdown_mw)
    return replace(timing, must_be_on=timing.plan_covering(wanted) & wanted)


def _with_descent(problem: Problem, is_declared: Flags, shutdown_mw: Floats) -> Flags:
    """After a declared minimum, a unit stays on until it can be down at its shut-down limit."""
    is_on, lowest_mw = is_declared.copy(), np.full(len(shutdown_mw), -np.inf)
    for t, hours in enumerate(problem.horizon.hours):
        is_on[t] |= problem.online[t] & (lowest_mw > shutdown_mw + _STATE_ROUNDING_MW)
        lowest_mw = np.clip(
            lowest_mw - problem.fleet.ramp_down_mw_per_h * hours, problem.lower_mw[t], problem.upper_mw[t]
        )
        lowest_mw[~is_on[t]] = -np.inf
    return is_on


def elapsed_hours(problem: Problem) -> Floats:
    """From the start of the horizon to the start of each interval."""
    return np.asarray((problem.horizon.start_s - problem.horizon.start_s[0]) / HOUR_S)


def _first_interval_after(elapsed_h: Floats, wait_h: Floats) -> Ints:
    first = np.searchsorted(elapsed_h, elapsed_h[:, None] + wait_h - HALF_SECOND_H)
    return np.maximum(first, np.arange(1, len(elapsed_h) + 1)[:, None])


def _next_where(holds: Flags) -> Ints:
    """The first interval from each one on in which it holds; past the horizon if there is none."""
    at = np.where(holds, np.arange(len(holds))[:, None], len(holds))
    return np.minimum.accumulate(at[::-1])[::-1]

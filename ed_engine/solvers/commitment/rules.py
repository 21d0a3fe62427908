"""The rules for switching units, settled from hours into intervals. Arrays are [interval, unit]."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ed_engine.model import Commitment, Flags, Floats, Ints, Problem
from ed_engine.model.horizon import HOUR_S
from ed_engine.solvers.commitment.program import ABSENT
from ed_engine.solvers.limits import operating_limits

_STATE_ROUNDING_MW = 5e-7  # yesterday's dispatch meets the shut-down limit only to its own precision
HALF_SECOND_H = 0.5 / HOUR_S  # times are whole seconds, so this much slack makes comparing hours exact


@dataclass(frozen=True, eq=False)
class Rules:
    """A plan can be dispatched if it lies between `must_be_on` and `may_be_on` and keeps the minimum times."""

    block: Ints  # [unit]: its own number for a thermal unit, else ABSENT
    was_on: Flags  # [unit], just before the horizon
    may_be_on: Flags
    must_be_on: Flags
    up_until: Ints  # the first interval in which a unit that starts here may be off
    down_until: Ints  # the first interval in which a unit that stops here may be on
    lower_mw: Floats  # while on; the first row has the ramp from the starting output in it
    upper_mw: Floats
    start_mw: Floats  # the most, if it starts here
    stop_mw: Floats  # the most, if it is off in the next interval
    rise_mw: Floats  # one interval's ramp
    fall_mw: Floats
    forced_fall_mw: Floats  # the further fall that a derate forces on a unit that has been on from the start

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


def settle_rules(problem: Problem, commitment: Commitment) -> Rules:
    fleet, start = problem.fleet, problem.start
    hours = problem.horizon.hours[:, None]
    rise_mw, fall_mw = fleet.ramp_up_mw_per_h * hours, fleet.ramp_down_mw_per_h * hours
    is_thermal = fleet.is_kind("thermal")

    always_on = operating_limits(problem)
    lower_mw = np.vstack([always_on.lower_mw[:1], problem.lower_mw[1:]])
    upper_mw = np.vstack([always_on.upper_mw[:1], problem.upper_mw[1:]])
    start_mw = np.clip(np.where(np.isnan(fleet.startup_mw), rise_mw, fleet.startup_mw), lower_mw, upper_mw)
    shutdown_mw = np.maximum(commitment.shutdown_mw, fleet.p_min_mw)
    can_choose_to_stop = later(problem.online, 1, False) & is_thermal
    stop_mw = np.where(can_choose_to_stop, np.clip(shutdown_mw, lower_mw, upper_mw), upper_mw)
    in_first_run = np.logical_and.accumulate(problem.online) & start.online
    is_tied = in_first_run & np.isfinite(always_on.fall_mw)
    forced_fall_mw = np.subtract(always_on.fall_mw, fall_mw, out=np.zeros(fall_mw.shape), where=is_tied)

    elapsed_h = elapsed_hours(problem)
    min_up_h, min_down_h = commitment.min_up_h * is_thermal, commitment.min_down_h * is_thermal
    up_until = np.minimum(_first_interval_after(elapsed_h, min_up_h), _next_where(~problem.online))
    down_until = _first_interval_after(elapsed_h, min_down_h)

    in_state_h = start.hours_in_state + elapsed_h[:, None] + HALF_SECOND_H
    may_be_on = problem.online & (start.online | (in_state_h >= min_down_h))
    lowest_before_mw = np.vstack([start.output_mw, always_on.reachable().lower_mw[:-1]])
    cannot_stop_yet = (in_state_h < min_up_h) | (lowest_before_mw > shutdown_mw + _STATE_ROUNDING_MW)
    rules = Rules(
        block=np.where(is_thermal, np.arange(len(fleet)), ABSENT),
        was_on=start.online,
        may_be_on=may_be_on,
        must_be_on=in_first_run & np.logical_and.accumulate(cannot_stop_yet),
        up_until=up_until,
        down_until=down_until,
        lower_mw=lower_mw,
        upper_mw=upper_mw,
        start_mw=start_mw,
        stop_mw=stop_mw,
        rise_mw=rise_mw,
        fall_mw=fall_mw,
        forced_fall_mw=forced_fall_mw,
    )
    return replace(rules, must_be_on=rules.plan_covering(may_be_on & (commitment.must_run | ~is_thermal)))


def elapsed_hours(problem: Problem) -> Floats:
    """From the start of the horizon to the start of each interval."""
    return np.asarray((problem.horizon.start_s - problem.horizon.start_s[0]) / HOUR_S)


def earlier(values: NDArray[Any], steps: int, fill: Any) -> NDArray[Any]:
    """Row t holds `values[t − steps]`, or `fill` where that is before the horizon."""
    shifted = np.full_like(values, fill)
    shifted[steps:] = values[: max(len(values) - steps, 0)]
    return shifted


def later(values: NDArray[Any], steps: int, fill: Any) -> NDArray[Any]:
    return earlier(values[::-1], steps, fill)[::-1]


def _first_interval_after(elapsed_h: Floats, wait_h: Floats) -> Ints:
    first = np.searchsorted(elapsed_h, elapsed_h[:, None] + wait_h - HALF_SECOND_H)
    return np.maximum(first, np.arange(1, len(elapsed_h) + 1)[:, None])


def _next_where(holds: Flags) -> Ints:
    """The first interval from each one on in which it holds; past the horizon if there is none."""
    at = np.where(holds, np.arange(len(holds))[:, None], len(holds))
    return np.minimum.accumulate(at[::-1])[::-1]

"""Caps and ramps where units start and stop. Output is counted above the minimum.

The rows are the tight ones of Knueven, Ostrowski and Watson, "On mixed integer programming formulations for the unit
commitment problem", widened to limits that change with time and to intervals of any length.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.commitment.switching import Switches
from ed_engine.formulation.commitment.timing import Timing
from ed_engine.formulation.linear import Linear, earlier, later
from ed_engine.formulation.paths import lawful_limits
from ed_engine.model import Commitment, Flags, Floats, Ints, Problem, State


@dataclass(frozen=True, eq=False)
class SwitchedLimits:
    """The operating limits of every plan at once, as [interval, unit]."""

    timing: Timing
    lower_mw: Floats  # while on; the first row has the ramp from the starting output in it
    upper_mw: Floats
    start_mw: Floats  # the most, if it starts here
    stop_mw: Floats  # the most, if it is off in the next interval
    rise_mw: Floats  # one interval's ramp, or more where a declared minimum or a zone wins over it
    fall_mw: Floats
    forced_fall_mw: Floats  # the further fall that a derate forces on a unit that has been on from the start

    @classmethod
    def of(cls, problem: Problem, commitment: Commitment, timing: Timing) -> "SwitchedLimits":
        fleet, hours = problem.fleet, problem.horizon.hours[:, None]
        ramp_up_mw, ramp_down_mw = fleet.ramp_up_mw_per_h * hours, fleet.ramp_down_mw_per_h * hours
        all_on = with_plan(problem, timing.plan_covering(timing.may_be_on))
        from_start, from_anywhere = lawful_limits(all_on), lawful_limits(replace(all_on, start=State.initial(fleet)))
        lower_mw = np.vstack([from_start.lower_mw[:1], problem.lower_mw[1:]])
        upper_mw = np.vstack([from_start.upper_mw[:1], problem.upper_mw[1:]])
        shutdown_mw = np.maximum(commitment.shutdown_mw, fleet.p_min_mw)
        can_choose_to_stop = later(problem.online, 1, False) & fleet.is_kind("thermal")
        fall_mw = np.where(np.isfinite(from_anywhere.fall_mw), from_anywhere.fall_mw, ramp_down_mw)
        is_tied = np.logical_and.accumulate(problem.online) & problem.start.online & np.isfinite(from_start.fall_mw)
        return cls(
            timing=timing,
            lower_mw=lower_mw,
            upper_mw=upper_mw,
            start_mw=np.clip(np.where(np.isnan(fleet.startup_mw), ramp_up_mw, fleet.startup_mw), lower_mw, upper_mw),
            stop_mw=np.where(can_choose_to_stop, np.clip(shutdown_mw, lower_mw, upper_mw), upper_mw),
            rise_mw=np.where(np.isfinite(from_start.rise_mw), from_start.rise_mw, ramp_up_mw),
            fall_mw=fall_mw,
            forced_fall_mw=np.subtract(from_start.fall_mw, fall_mw, out=np.zeros(fall_mw.shape), where=is_tied).clip(0),
        )


def with_plan(problem: Problem, plan: Flags) -> Problem:
    return replace(problem, online=plan, lower_mw=problem.lower_mw * plan + 0.0, upper_mw=problem.upper_mw * plan + 0.0)


class _Cut(NamedTuple):
    """How far a start or a stop, made near an interval, lowers the most that the unit can give in it."""

    mw: Floats
    switch: Linear
    binds_until: Ints  # a start's up_until; for a stop, its interval


def add_caps(
    builder: ProgramBuilder, limits: SwitchedLimits, switches: Switches, above: Linear, offered: Linear
) -> None:
    """Cap output, and what is offered with it, along the climb from a start and the descent to a stop.

    Two cuts may be added up only if the minimum up time keeps their start and their stop from both happening.
    """
    starts, stops = _cuts_after_a_start(limits, switches), _cuts_before_a_stop(limits, switches)
    room = (limits.upper_mw - limits.lower_mw) * switches.on
    can_move, stop = limits.timing.may_be_on & (limits.upper_mw > limits.lower_mw), stops[0]

    overlap_mw = np.max([np.where(start.binds_until > stop.binds_until, 0, start.mw) for start in starts], axis=0)
    whole_starts = _total(starts) + np.maximum(stop.mw - overlap_mw, 0) * stop.switch
    builder.add_rows(None, can_move, offered - room + whole_starts, upper=0)

    whole_stop = stop.mw * stop.switch + _starts_beside(starts, stop.binds_until, stop.mw)
    builder.add_rows(None, can_move & (overlap_mw > 0) & (stop.mw > 0), offered - room + whole_stop, upper=0)

    # What is held back need not be given up until the last interval, so the descent caps output alone.
    last_stop = np.max([np.where(stop.mw > 0, stop.binds_until, 0) for stop in stops], axis=0)
    descent = _total(stops) + _starts_beside(starts, last_stop, np.max([stop.mw for stop in stops], axis=0))
    builder.add_rows(None, can_move & (last_stop > stop.binds_until), above - room + descent, upper=0)


def add_ramps(
    builder: ProgramBuilder, limits: SwitchedLimits, switches: Switches, above: Linear, offered: Linear, block: Ints
) -> None:
    """Wherever a ramp can bind. A start or a stop swaps it for the start-up or shut-down limit."""
    on, start, stop = switches.on, switches.start, switches.stop
    is_tied = limits.timing.may_be_on & earlier(limits.timing.may_be_on, 1, False)
    lower_before_mw = earlier(limits.lower_mw, 1, 0)
    lift_mw = limits.lower_mw - lower_before_mw

    rise_mw = limits.rise_mw - lift_mw
    rising = offered - above.earlier() - rise_mw * on + (rise_mw - (limits.start_mw - limits.lower_mw)) * start
    builder.add_rows(None, is_tied & (limits.rise_mw < limits.upper_mw - lower_before_mw), rising, upper=0)

    fall_mw = limits.fall_mw + lift_mw
    falling = (
        above.earlier() - above - fall_mw * (on - start) + (lower_before_mw - earlier(limits.stop_mw, 1, 0)) * stop
    )
    forced = limits.forced_fall_mw * _add_first_run(builder, limits, on, block)
    can_bind = is_tied & (limits.fall_mw < earlier(limits.upper_mw, 1, 0) - limits.lower_mw)
    builder.add_rows(None, can_bind, falling - forced, upper=0)


def _total(cuts: list[_Cut]) -> Linear:
    return sum((cut.mw * cut.switch for cut in cuts), Linear())


def _starts_beside(starts: list[_Cut], stop_at: Ints, stop_cut_mw: Floats) -> Linear:
    return _total(
        [
            start._replace(mw=np.where(start.binds_until > stop_at, start.mw, np.maximum(start.mw - stop_cut_mw, 0)))
            for start in starts
        ]
    )


def _cuts_after_a_start(limits: SwitchedLimits, switches: Switches) -> list[_Cut]:
    start, exists, until = switches.start, switches.can_start, limits.timing.up_until
    cuts, reach_mw, interval = list[_Cut](), limits.start_mw, np.arange(len(until))[:, None]
    while True:
        cut_mw = np.where((until > interval) & exists, np.maximum(limits.upper_mw - reach_mw, 0), 0)
        if cuts and not cut_mw.any():
            return cuts
        cuts.append(_Cut(cut_mw, start, until))
        reach_mw = earlier(reach_mw, 1, np.inf) + limits.rise_mw
        start, exists, until = start.earlier(), earlier(exists, 1, False), earlier(until, 1, 0)


def _cuts_before_a_stop(limits: SwitchedLimits, switches: Switches) -> list[_Cut]:
    stop, exists = switches.stop.later(), later(switches.can_stop, 1, False)
    at = np.broadcast_to(np.arange(1, len(exists) + 1)[:, None], exists.shape)
    # A stop that comes too soon to follow a later start shows that the unit is on now.
    shows_on_before = np.maximum(later(limits.timing.up_until, 1, 0), at + 1)
    cuts, reach_mw = list[_Cut](), limits.stop_mw
    while True:
        cut_mw = np.where((at < shows_on_before) & exists, np.maximum(limits.upper_mw - reach_mw, 0), 0)
        if cuts and not cut_mw.any():
            return cuts
        cuts.append(_Cut(cut_mw, stop, at))
        reach_mw = later(reach_mw + limits.fall_mw + limits.forced_fall_mw, 1, np.inf)
        stop, exists, at = stop.later(), later(exists, 1, False), at + 1


def _add_first_run(builder: ProgramBuilder, limits: SwitchedLimits, on: Linear, block: Ints) -> Linear:
    """Variables that can be 1 only while a unit has been on from the first interval."""
    exists = np.logical_or.accumulate(limits.forced_fall_mw[::-1] > 0)[::-1]
    first_run = builder.add_columns(None, exists, upper=1, block=block)
    builder.add_rows(None, exists, first_run - on, upper=0)
    builder.add_rows(None, exists & earlier(exists, 1, False), first_run - first_run.earlier(), upper=0)
    return first_run

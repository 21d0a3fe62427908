"""The state that a table of outputs starts from. A wrong guess would add or drop a start, and read as a saving."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Flags, Floats, Problem, State
from ed_engine.studies.outside.own import OwnRun
from ed_engine.studies.outside.stretch import Outputs, is_running


def state_after(start: State, hours: Floats, output_mw: Floats, online: Flags) -> State:
    """As far as these [interval, unit] arrays tell."""
    switches = np.diff(online, axis=0, prepend=start.online[None])
    since_last_switch = switches.cumsum(axis=0) == switches.sum(axis=0)
    hours_in_state = hours @ since_last_switch + np.where(switches.any(axis=0), 0.0, start.hours_in_state)
    return _only(start, output_mw=output_mw[-1], online=online[-1], hours_in_state=hours_in_state)


def _only(like: State, **known: Any) -> State:
    """Every other figure that such a state has is NaN."""
    unknown = {name: np.full(len(values), np.nan) for name, values in vars(like).items() if values is not None}
    return replace(like, **unknown | known)


def our_state(problem: Problem, ours: Sequence[OwnRun]) -> State | None:
    """Ours, just before the problem's first interval. None if we have no schedule for that time."""
    at_s, units = problem.horizon.edges_s[0], problem.fleet.names
    for own in ours:
        if own.horizon.edges_s[0] <= at_s < own.horizon.edges_s[-1]:
            start = own.run.record.starting_state.for_units(units, problem.start)
            if not (done := int((own.horizon.end_s <= at_s).sum())):
                return start
            output_mw, online = (
                own.columns("schedule", "unit", name, units)[:done] for name in ("output_mw", "online")
            )
            return state_after(start, own.horizon.hours[:done], output_mw, online == 1)
    return None


def starting_state(problem: Problem, output_mw: Floats, before: Outputs | None, ours: State | None) -> State:
    """By the table's own rows `before`; else as ours was; else each unit has long been as it is in the first row."""
    fleet = problem.fleet
    may_idle = (fleet.p_min_mw <= 0) & ~(bool(problem.commitment) & fleet.is_kind("thermal"))
    online = ours.online if ours else is_running(output_mw[0]) | may_idle
    hours_in_state = ours.hours_in_state if ours else np.full(len(fleet), np.inf)
    state = _only(problem.start, online=online, hours_in_state=hours_in_state)
    if before is None:
        return state

    given = before.of(fleet.names)
    past_mw = np.column_stack([given.get(name, np.full(len(before.horizon), np.nan)) for name in fleet.names])
    was_on = is_running(past_mw) | may_idle
    told = state_after(replace(state, online=was_on[0]), before.horizon.hours, past_mw, was_on)
    idled_as_ours = (fleet.p_min_mw <= 0) & ~is_running(past_mw[-1]) & (~is_running(ours.output_mw) if ours else False)
    is_told = ~np.isnan(past_mw[-1]) & ~idled_as_ours
    never_switched = (was_on == was_on[0]).all(axis=0)
    told_h = np.where(never_switched, np.where(told.online == online, hours_in_state, np.inf), told.hours_in_state)
    return replace(
        told, online=np.where(is_told, told.online, online), hours_in_state=np.where(is_told, told_h, hours_in_state)
    )

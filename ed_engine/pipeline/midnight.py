"""Starting a day from the end of the day before, held against what is known now."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date

import numpy as np

from ed_engine.inputs.case.loaded import Case
from ed_engine.model import Horizon, Problem, State
from ed_engine.model.horizon import ONE_DAY
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.levels import is_store, within_range
from ed_engine.pipeline.plan import Plan, horizon_of
from ed_engine.pipeline.states import longest_rule_h
from ed_engine.store import DamagedError, Run, RunRecord
from ed_engine.store.rules.rule import by_unit

History = Callable[[date], Run | None]


def follow(case: Case, job: Job, before: RunRecord | None, history: History, *, is_current: bool = False) -> Job:
    """`is_current` says that the day before was planned with all that is known now, which spares reading it."""
    if before is None or job.day is None:
        return job
    problem, yesterday = job.problem, job.day - ONE_DAY
    names, said = names_in_plan(problem, before.end_state.output_mw)
    state = before.end_state.for_units(names, problem.start)
    if problem.commitment and before.inputs.get("commitment") != job.inputs["commitment"]:
        state, recounted = _recounted(problem, state, names, history, yesterday)
        said += recounted
    if not is_current and _has_caps(case, yesterday) and (run := history(yesterday)):
        plan = Plan.of(run, problem, names)
        state, held = plan.held_against(case.caps_mw(plan.horizon), state)
        said += held
    state, clipped = within_range(problem, state)
    return job.starting_from(state, "day_before", *said, *clipped)


def names_in_plan(problem: Problem, planned: Collection[str]) -> tuple[tuple[str, ...], list[str]]:
    """What an earlier plan calls each unit. Only a change of case, spaces or punctuation is taken for a renaming."""
    names = problem.fleet.names
    if not (new := [name for name in names if name not in planned]):
        return names, []
    gone = [name for name in planned if name not in names]
    formerly, said = {}, []
    for name in new:
        alike = [other for other in (*new, *gone) if _bare(other) == _bare(name) and other != name]
        if len(alike) == 1 and alike[0] in gone:
            formerly[name] = alike[0]
            said.append(f"{name} is taken to be {alike[0]} of the plan before, and starts where that ended.")
    unknown = [name for name in new if name not in formerly and _remembers(problem, names.index(name))]
    if unknown and (left := [name for name in gone if name not in formerly.values()]):
        said.append(
            f"The fleet has gained {', '.join(unknown)} and lost {', '.join(left)} since the plan before. A new unit "
            "starts from the case's own state, untied to that plan. If it was renamed, use --metered."
        )
    return tuple(formerly.get(name, name) for name in names), said


def _has_caps(case: Case, day: date) -> bool:
    return bool(case.caps_mw(Horizon.of_days(day, day, case.interval_s, case.timezone)))


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _remembers(problem: Problem, unit: int) -> bool:
    """Whether its start bears on its day."""
    fleet = problem.fleet
    has_ramp = np.isfinite(min(fleet.ramp_up_mw_per_h[unit], fleet.ramp_down_mw_per_h[unit]))
    return bool(has_ramp or is_store(problem)[unit] or (problem.commitment and fleet.kinds[unit] == "thermal"))


def _recounted(
    problem: Problem, state: State, names: tuple[str, ...], history: History, last: date
) -> tuple[State, list[str]]:
    """An end state forgets hours that were past every rule. A rule may be longer now, so count them again."""
    matters_h, hours = longest_rule_h(problem, state.online), state.hours_in_state.copy()
    is_open, counted_h, day = np.isinf(hours) & (matters_h > 0), 0.0, last
    with suppress(DamagedError):
        while (is_open := is_open & (counted_h < matters_h)).any() and (run := history(day)):
            is_open &= [name in run.record.end_state.output_mw for name in names]
            start, lengths_h = run.record.starting_state.for_units(names, state), horizon_of(run).hours
            online = np.vstack([start.online, by_unit(run.schedule, "online", names, len(lengths_h)) > 0])
            is_unbroken = np.logical_and.accumulate(online[::-1] == state.online)[::-1]
            elapsed_h = counted_h + lengths_h @ is_unbroken[1:] + np.where(is_unbroken[0], start.hours_in_state, 0.0)
            is_found = is_open & np.isfinite(elapsed_h)
            hours[is_found] = np.where(elapsed_h.round(9) < matters_h, elapsed_h.round(9), np.inf)[is_found]
            is_open &= ~is_found & (run.record.starting_state.source in ("day_before", "metered"))
            counted_h += lengths_h.sum()
            day -= ONE_DAY
    said = [
        f"{problem.fleet.names[unit]} has been {'on' if state.online[unit] else 'off'} for {hours[unit]:g} h "
        f"by the end of {last}, which counts now that its rule is {matters_h[unit]:g} h."
        for unit in np.flatnonzero(hours != state.hours_in_state)
    ]
    return replace(state, hours_in_state=hours), said

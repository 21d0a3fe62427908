"""Checking and pricing anyone's schedule against a case: a table, the folder of a run, or a store."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.outside import Declared, audit_outputs
from ed_engine.inputs.case.loaded import Case
from ed_engine.inputs.problems import did_you_mean
from ed_engine.inputs.reading import SeriesOptions, read_series
from ed_engine.model import Floats, Horizon, InputError, Problem, State
from ed_engine.model.horizon import DAY_S
from ed_engine.store import Run
from ed_engine.studies.own_schedule import OwnSchedule, own_runs


@dataclass(frozen=True, eq=False)
class Checked:
    """One unbroken stretch of the schedule, priced on the case's cost curves."""

    problem: Problem
    output_mw: Floats  # [interval, unit]
    cost: Floats
    loss_mw: Floats  # [interval]
    findings: list[Finding]
    notes: list[str]
    declared: Declared | None


@dataclass(frozen=True, eq=False)
class _Stretch:
    horizon: Horizon
    output_mw: dict[str, Floats]  # by the name in the schedule
    own: OwnSchedule | None = None


def check_schedule(
    case: Case, path: Path, first: date | None = None, last: date | None = None, ours: Sequence[Run] = ()
) -> list[Checked]:
    """Every stretch that the schedule covers between the two days."""
    runs = own_runs(path, first, last)
    stretches = list(_table_stretches(case, path, first, last) if runs is None else map(_own_stretch, runs))
    if not stretches:
        days = f" from {first or 'its start'} to {last or 'its end'}" if first or last else ""
        raise InputError(f"{path} holds no schedule for a whole interval{days}. Check the path and the days.")
    return [_check(case, path, stretch) for stretch in stretches]


def holes(stretches: list[Checked]) -> list[Finding]:
    """The times between the stretches, for which there is no schedule."""
    pairs = pairwise(stretch.problem.horizon for stretch in stretches)
    return [
        Finding("gap", f"there is no schedule until {after.label(0)}", before.label(len(before)))
        for before, after in pairs
        if before.edges_s[-1] < after.edges_s[0]
    ]


def _own_stretch(own: OwnSchedule) -> _Stretch:
    return _Stretch(own.horizon, own.by_unit("output_mw"), own)


def _table_stretches(case: Case, path: Path, first: date | None, last: date | None) -> Iterator[_Stretch]:
    series = read_series(
        path, SeriesOptions(), timezone=case.timezone, section="schedule", quantity=None, default_step_s=case.interval_s
    )
    zone = ZoneInfo(case.timezone)
    own_first, own_last = (
        datetime.fromtimestamp(int(s), zone).date() for s in (series.start_s[0], series.end_s[-1] - 1)
    )
    first, last = max(own_first, first or own_first), min(own_last, last or own_last)
    if first > last:
        return
    # Held over shorter intervals, a coarser table would seem to jump at each of its rows.
    is_coarser = series.step_s > case.interval_s and DAY_S % series.step_s == 0
    horizon = Horizon.of_days(first, last, series.step_s if is_coarser else case.interval_s, case.timezone)
    values = series.on(horizon, "mean").values
    covered = np.concatenate([[False], ~np.isnan(values).all(axis=1), [False]])
    for start, stop in np.flatnonzero(np.diff(covered)).reshape(-1, 2).tolist():
        yield _Stretch(horizon[start:stop], dict(zip(series.names, values[start:stop].T, strict=True)))


def _check(case: Case, path: Path, stretch: _Stretch) -> Checked:
    plants, horizon = case.sources.plants, replace(stretch.horizon, timezone=case.timezone)
    given = _by_plant(stretch, plants.units + plants.fixed_hydro)
    if absent := [name for name in plants.units if name not in given]:
        lacks = f"{path.name}, from {horizon.label(0)} to {horizon.label(len(horizon))}, has no output for"
        if stretch.own:
            raise InputError(f"{lacks} {', '.join(absent[:10])}. Backfill those days, or choose others with --start.")
        raise InputError(*(f"{lacks} {name}. {did_you_mean(name, stretch.output_mw)}" for name in absent[:10]))
    for name, column in given.items():
        for t in np.flatnonzero(np.isnan(column))[:1].tolist():
            raise InputError(f"{path.name} has no output for {name} at {horizon.label(t)}. Write 0 if it was off.")
    output_mw = np.column_stack([given[name] for name in plants.units])
    problem, findings = _with_own_hydro(case, horizon, given)
    problem = replace(problem, start=_start(case, problem, stretch, output_mw))

    loss_mw = _loss_mw(problem, output_mw)
    declared = stretch.own.declared(plants.units) if stretch.own else None
    cost, broken = audit_outputs(problem, output_mw, loss_mw, declared)
    known = {name.casefold() for name in given}
    ignored = [name for name in stretch.output_mw if name.casefold() not in known]
    notes = [f"{path.name}: not plants of this case, and left out: {', '.join(ignored)}."] if ignored else []
    if stretch.own:
        findings += [
            Finding("stored file", f"the file {copy} is not what was published") for copy in stretch.own.wrong_copies
        ]
    return Checked(problem, output_mw, cost, loss_mw, findings + broken, notes, declared)


def _loss_mw(problem: Problem, output_mw: Floats) -> Floats:
    if not problem.network:
        return problem.losses.at(output_mw)
    from ed_engine.network import network_loss_mw

    return network_loss_mw(problem, output_mw)


def _by_plant(stretch: _Stretch, plants: tuple[str, ...]) -> dict[str, Floats]:
    any_case = {name.casefold(): column for name, column in stretch.output_mw.items()}
    columns = {name: stretch.output_mw.get(name, any_case.get(name.casefold())) for name in plants}
    return {name: column for name, column in columns.items() if column is not None}


def _with_own_hydro(case: Case, horizon: Horizon, given: dict[str, Floats]) -> tuple[Problem, list[Finding]]:
    """Hydro that differs from the case's is a finding, and the balance is struck with what was really run."""
    profiles, findings = case.profiles_on(horizon), []
    for name in (name for name in case.sources.plants.fixed_hydro if name in given):
        fixed_mw = profiles.values["hydro"][:, case.sources.series["hydro"].names.index(name)]
        apart_mw = np.abs(given[name] - fixed_mw)
        for t in np.flatnonzero(apart_mw > TOLERANCE_MW).tolist():
            what = f"runs at {given[name][t]:.6g} MW, not at its fixed {fixed_mw[t]:.6g} MW"
            findings.append(Finding("hydro", what, horizon.label(t), name, float(apart_mw[t])))
        fixed_mw[:] = given[name]
    return case.assemble(profiles), findings


def _start(case: Case, problem: Problem, stretch: _Stretch, output_mw: Floats) -> State:
    """initial_mw speaks of the start of the case's demand, and not of a table that begins later."""
    if stretch.own and stretch.own.start.source == "day_before":
        return stretch.own.start.for_units(problem.fleet.names, problem.start)
    if stretch.own or problem.horizon.edges_s[0] <= case.demand.start_s[0]:
        return problem.start
    unknown = State.initial(problem.fleet)
    return replace(unknown, online=(output_mw[0] > TOLERANCE_MW) | (problem.fleet.p_min_mw == 0))

"""Checking a table that gives only outputs, such as what was really run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.outside import Declared, audit_outputs
from ed_engine.inputs.case.loaded import Case
from ed_engine.inputs.problems import did_you_mean
from ed_engine.inputs.reading import SeriesOptions, read_series
from ed_engine.model import Flags, Floats, Horizon, InputError, Problem, State
from ed_engine.model.horizon import DAY_S
from ed_engine.reports.words import listed
from ed_engine.studies.outside.as_run import loss_mw_of, problem_as_run
from ed_engine.studies.outside.own import OwnRun
from ed_engine.studies.outside.start import our_state, starting_state
from ed_engine.studies.outside.status import cheapest_status, on_wherever_possible
from ed_engine.studies.outside.stretch import Checked, Outputs, is_running

_HISTORY = timedelta(days=14)  # longer than any unit takes to go cold
_MOST_NAMED = 10


def read_outputs(case: Case, path: Path, first: date | None, last: date | None) -> Iterator[Outputs]:
    """Each unbroken stretch up to `last`, with the days before `first` that tell how it starts."""
    plants = case.sources.plants
    series = read_series(
        path,
        SeriesOptions(),
        timezone=case.timezone,
        section="schedule",
        quantity=None,
        default_step_s=case.interval_s,
        known=plants.units + plants.fixed_hydro,
    )
    zone, ends_s = ZoneInfo(case.timezone), (series.start_s[0], series.end_s[-1] - 1)
    own_first, own_last = (datetime.fromtimestamp(int(at_s), zone).date() for at_s in ends_s)
    first, last = max(own_first + _HISTORY, first or own_first) - _HISTORY, min(own_last, last or own_last)
    if first > last:
        return
    # Held over shorter intervals, a coarser table would seem to jump at each of its rows.
    is_coarser = series.step_s > case.interval_s and DAY_S % series.step_s == 0
    horizon = Horizon.of_days(first, last, series.step_s if is_coarser else case.interval_s, case.timezone)
    values = series.on(horizon, "mean").values
    whole = Outputs(horizon, dict(zip(series.names, values.T, strict=True)))
    edges = np.flatnonzero(np.diff(~np.isnan(values).all(axis=1), prepend=False, append=False))
    yield from (whole[start:stop] for start, stop in edges.reshape(-1, 2).tolist())


def check_table(case: Case, path: Path, outputs: Outputs, span: slice, ours: Sequence[OwnRun]) -> Checked:
    """The fleet is the same throughout `span`."""
    before, outputs = outputs[: span.start] if span.start else None, outputs[span]
    problem, findings = problem_as_run(case, outputs)
    units, horizon = problem.fleet.names, problem.horizon
    output_mw, notes = _output_mw(path, outputs, problem)
    problem = replace(problem, start=_start(case, problem, output_mw, before, ours))

    loss_mw, nothing_mw = loss_mw_of(problem, output_mw), np.zeros(len(horizon))

    def audited(online: Flags) -> tuple[Floats, list[Finding]]:
        return audit_outputs(problem, output_mw, loss_mw, Declared(online, nothing_mw, nothing_mw))

    cheapest, fullest = cheapest_status(problem, output_mw, ours), on_wherever_possible(problem, output_mw)
    cost, broken = audited(cheapest)
    if broken and (cheapest != fullest).any():
        broken = min(broken, audited(fullest)[1], key=len)  # a unit at 0 MW may have been on for the system's sake

    plants = units + problem.hydro.names
    ignored = [name for name in outputs.other_than(plants) if is_running(outputs.by_name[name]).any()]
    if ignored:
        notes.append(f"{path.name}: not plants of this case then, and left out: {', '.join(ignored)}.")
    return Checked(
        horizon=horizon,
        names=plants,
        output_mw=np.hstack([output_mw, problem.hydro.output_mw]),
        cost=np.pad(cost, ((0, 0), (0, len(problem.hydro.names)))),
        demand_mw=problem.demand_mw,
        loss_mw=loss_mw,
        declared_imbalance_mw=nothing_mw,
        findings=findings + broken,
        notes=notes,
    )


def _output_mw(path: Path, outputs: Outputs, problem: Problem) -> tuple[Floats, list[str]]:
    """With a note on the renewables that the table leaves out."""
    horizon, units = outputs.horizon, problem.fleet.names
    given = outputs.of(units + problem.hydro.names)
    by_weather = {
        units[unit]: problem.upper_mw[:, unit]
        for unit in np.flatnonzero(problem.fleet.is_kind("renewable"))
        if units[unit] not in given
    }
    given |= by_weather
    if absent := [name for name in units if name not in given]:
        lacks = f"{path.name}, from {horizon.label(0)} to {horizon.label(len(horizon))}, has no output for"
        raise InputError(*(f"{lacks} {name}. {did_you_mean(name, outputs.by_name)}" for name in absent[:_MOST_NAMED]))
    for name, column in given.items():
        for t in np.flatnonzero(np.isnan(column))[:1].tolist():
            raise InputError(f"{path.name} has no output for {name} at {horizon.label(t)}. Write 0 if it was off.")
    notes = (
        [f"{path.name}: absent, so taken at all that the weather gave: {listed([*by_weather])}."] if by_weather else []
    )
    return np.column_stack([given[name] for name in units]), notes


def _start(case: Case, problem: Problem, output_mw: Floats, before: Outputs | None, ours: Sequence[OwnRun]) -> State:
    """initial_mw speaks of the start of the case's demand, and not of a table that begins later."""
    our_start = our_state(problem, ours)
    if problem.horizon.edges_s[0] <= case.demand.start_s[0]:
        return our_start or problem.start
    return starting_state(problem, output_mw, before, our_start)

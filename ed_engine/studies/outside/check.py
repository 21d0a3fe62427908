"""From a path to checked stretches: our own runs by what they state, and anything else by its outputs alone."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.inputs.case.loaded import Case
from ed_engine.model import Floats, Horizon, InputError
from ed_engine.store import Run
from ed_engine.studies.outside.check_own import check_own
from ed_engine.studies.outside.check_table import check_table, read_outputs
from ed_engine.studies.outside.own import OwnRun, own_runs
from ed_engine.studies.outside.stretch import Checked, Outputs, is_running


def check_schedule(
    case: Case, path: Path, first: date | None = None, last: date | None = None, ours: Sequence[Run] = ()
) -> list[Checked]:
    """Every stretch that the schedule covers between the two days. `ours` are the runs that it is set against."""
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{path} is a case file, and no schedule. Name a table of outputs or a store; -c takes the case."
        )
    if (runs := own_runs(path, first, last)) is not None:
        stretches = list(_check_runs(case, runs, first, last))
    else:
        our_runs = [OwnRun(run) for run in ours]
        tables = read_outputs(case, path, first, last)
        stretches = [each for outputs in tables for each in _check_outputs(case, path, outputs, first, our_runs)]
    if not stretches:
        days = f" from {first or 'its start'} to {last or 'its end'}" if first or last else ""
        raise InputError(f"{path} holds no schedule for a whole interval{days}. Check the path and the days.")
    return stretches


def holes(stretches: list[Checked]) -> list[Finding]:
    """The times between the stretches, for which there is no schedule."""
    return [
        Finding("gap", f"there is no schedule until {after.label(0)}", before.label(len(before)))
        for before, after in pairwise(stretch.horizon for stretch in stretches)
        if before.edges_s[-1] < after.edges_s[0]
    ]


def _check_runs(case: Case, runs: list[OwnRun], first: date | None, last: date | None) -> Iterator[Checked]:
    end_s, end_state = None, None
    while runs:
        own = runs.pop(0)  # which lets its tables go
        if (span := _days_of(own.horizon, first, last)).start < span.stop:
            yield check_own(case, own, end_state if end_s == own.horizon.edges_s[0] else None).during(span)
        end_s, end_state = own.horizon.edges_s[-1], own.run.record.end_state


def _check_outputs(
    case: Case, path: Path, outputs: Outputs, first: date | None, ours: list[OwnRun]
) -> Iterator[Checked]:
    """For as long as the table only repeats our own runs, it is those runs, with all that they state."""
    done = _days_of(outputs.horizon, first, None).start
    for own in ours:
        if done < len(outputs.horizon) and (span := _repeated(case, outputs, done, own)):
            yield check_own(case, own, None).during(span)
            done += span.stop - span.start
    if done < len(outputs.horizon):
        for horizon in case.stretches(outputs.horizon[done:]):
            yield check_table(case, path, outputs, slice(done, done + len(horizon)), ours)
            done += len(horizon)


def _repeated(case: Case, outputs: Outputs, done: int, own: OwnRun) -> slice | None:
    """The intervals of the run that the outputs repeat after `done`, if they do so for as far as both go."""
    first = int(own.horizon.edges_s.searchsorted(outputs.horizon.edges_s[done]))
    count = min(len(own.horizon) - first, len(outputs.horizon) - done)
    span = slice(first, first + count)
    if count <= 0 or not np.array_equal(own.horizon[span].edges_s, outputs.horizon[done : done + count].edges_s):
        return None
    ours, theirs = own.outputs[span], outputs[done : done + count]
    given = theirs.of(ours.by_name)
    is_alike = all(_is_rounded_from(output_mw, ours.by_name[name]) for name, output_mw in given.items())
    has_all = ours.by_name.keys() <= {*given, *case.sources.plants.fixed_hydro}
    has_more = any(is_running(theirs.by_name[name]).any() for name in theirs.other_than(ours.by_name))
    return span if is_alike and has_all and not has_more else None


def _is_rounded_from(given_mw: Floats, exact_mw: Floats) -> bool:
    """As a spreadsheet or a printed sheet would have it: to any number of decimals, but not to whole MW."""
    decimals = next((count for count in range(1, 6) if not is_running(given_mw.round(count) - given_mw).any()), 6)
    return bool((np.abs(given_mw - exact_mw) <= 0.5 * 10.0**-decimals + TOLERANCE_MW).all())


def _days_of(horizon: Horizon, first: date | None, last: date | None) -> slice:
    days = np.array([first or date.min, last or date.max], "datetime64[D]")
    return slice(int(horizon.day.searchsorted(days[0])), int(horizon.day.searchsorted(days[1], "right")))

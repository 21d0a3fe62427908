"""The report of a range of stored days."""

import re
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple, NoReturn

from ed_engine.inputs.case.loaded import Case, check_days
from ed_engine.model import InputError
from ed_engine.model.horizon import days_between
from ed_engine.pipeline.status import day_statuses
from ed_engine.reports.document import Document
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page.render import plotly_script
from ed_engine.reports.report import DayStanding, Report
from ed_engine.reports.saving import OtherStretch, Saving
from ed_engine.reports.sections import SECTIONS
from ed_engine.reports.words import span
from ed_engine.store import DamagedError, Run, Store
from ed_engine.store.disk import write_files

_LONGEST_NAME = 48  # of the other schedule, in a file's name


class Against(NamedTuple):
    """Another store or a table, and the function that prices and checks it between two days, beside our runs."""

    path: Path
    check: Callable[[Case, Path, date, date, Sequence[Run]], Sequence[OtherStretch]]


@dataclass(frozen=True)
class ReportFiles:
    page: Path
    workbook: Path
    headline: tuple[str, ...]  # the totals, then what needs attention
    comparison: tuple[str, ...]  # empty with nothing to compare with


def write_report(
    case: Case,
    store: Store,
    first: date | None,
    last: date | None,
    against: Against | None = None,
    *,
    issued: bool = False,
) -> ReportFiles:
    """An end that is left open is the store's own. With `issued`, each day is as it was last issued."""
    report = _report(case, store, first, last, issued=issued)
    if against is None:
        return _write(store, report)
    path = against.path
    ledger = report.ledger
    name = "/".join(path.resolve().parts[-2:]) if path.is_dir() else path.name
    stretches = against.check(case, path, ledger.days[0], ledger.days[-1], ledger.runs)
    saving = Saving.of(ledger, f"the store {name}" if path.is_dir() else name, stretches)
    suffix = "_against_" + re.sub(r"\W+", "_", name.removesuffix(".csv"))[-_LONGEST_NAME:]
    return _write(store, replace(report, saving=saving), suffix)


def write_nightly_report(case: Case, store: Store, day: date) -> ReportFiles:
    """Plotly is 4.8 MB, so these pages share one copy. It is named by its content, which an upgrade changes."""
    script = plotly_script()
    plotly_file = store.reports / f"plotly-{zlib.crc32(script):08x}.js"
    if not plotly_file.is_file() or plotly_file.stat().st_size != len(script):
        write_files(store.reports, {plotly_file.name: script})
    return _write(store, _report(case, store, day, day), plotly_file=plotly_file.name)


def _report(case: Case, store: Store, first: date | None, last: date | None, *, issued: bool = False) -> Report:
    days = _stored_days(store, first, last)
    if issued:
        days = [day for day in days if store.issues(day)] or _refuse_unissued(store, days)
    first = first or days[0]
    last = last or days[-1]
    runs, standings = _as_issued(store, first, last) if issued else _as_stored(case, store, first, last)
    plans: list[Run] = []
    for run in (run for run in runs if run.record.redispatches):
        with suppress(DamagedError):  # the revised day is whole without it
            plans += filter(None, [store.plan_behind(run)])
    return Report(Ledger(runs), SECTIONS, case, standings, plans=plans, is_as_issued=issued)


def _write(store: Store, report: Report, suffix: str = "", plotly_file: str = "") -> ReportFiles:
    """A comparison, or the days as issued, leaves the plain report of those days alone."""
    stem = report.span.replace(" to ", "_").replace(" as issued", "_issued") + suffix
    document = Document(report)
    files = {f"{stem}.html": document.page(plotly_file), f"{stem}.xlsx": document.workbook()}
    write_files(store.reports, files)
    page, workbook = (store.reports / name for name in files)
    return ReportFiles(page, workbook, *document.sentences())


def _as_stored(case: Case, store: Store, first: date, last: date) -> tuple[list[Run], list[DayStanding]]:
    standings = []
    for status in day_statuses(case, store, first, last):
        is_kept = status.state == "stale" and status.issued and case.settings.schedule.keep_issued
        standings.append(DayStanding(status.day, "kept as issued" if is_kept else status.state, status.reason))
    # A backfill may be under way, and a day that is called missing must not be counted.
    runs, _ = _whole_runs(store.read, [each.day for each in standings if each.state != "missing"])
    return list(runs.values()), standings


def _as_issued(store: Store, first: date, last: date) -> tuple[list[Run], list[DayStanding]]:
    runs, damage = _whole_runs(store.last_issued, days_between(first, last))
    states = dict.fromkeys(runs, "issued") | dict.fromkeys(damage, "damaged")
    standings = [
        DayStanding(day, states.get(day, "not issued"), str(damage.get(day, ""))) for day in days_between(first, last)
    ]
    return list(runs.values()), standings


def _stored_days(store: Store, first: date | None, last: date | None) -> list[date]:
    if first and last:
        check_days(first, last)
    if not (stored := store.days()):
        raise InputError(f"{store.root} holds no days yet. Dispatch some with run or backfill, or check --out.")
    if not (days := [day for day in stored if (first or day) <= day <= (last or day)]):
        raise InputError(
            f"{store.root} holds no day from {first or 'its start'} to {last or 'its end'}; it has "
            f"{span(stored[0], stored[-1])}. Choose days among those, or backfill these first."
        )
    return days


def _refuse_unissued(store: Store, days: list[date]) -> NoReturn:
    raise InputError(
        f"No day of {span(days[0], days[-1])} in {store.root} was issued: only run and redispatch issue a day. "
        "Leave out --issued to report them as they are stored."
    )


def _whole_runs(
    read: Callable[[date], Run | None], days: list[date]
) -> tuple[dict[date, Run], dict[date, DamagedError]]:
    """A damaged day is left out, and the report names it. With no other day, its error stands."""
    runs = {}
    damage = {}
    for day in days:
        try:
            if run := read(day):
                runs[day] = run
        except DamagedError as error:
            damage[day] = error
    if not runs:
        raise next(iter(damage.values()))
    return runs, damage

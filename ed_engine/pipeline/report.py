"""The report of a range of stored days."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ed_engine.inputs.case.loaded import Case, check_days
from ed_engine.model import InputError
from ed_engine.pipeline.status import day_statuses
from ed_engine.reports.document import Document
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.report import DayStanding, Report
from ed_engine.reports.saving import OtherStretch, Saving
from ed_engine.reports.sections import SECTIONS
from ed_engine.reports.words import span
from ed_engine.store import DamagedError, Run, Store
from ed_engine.store.disk import write_files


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
    case: Case, store: Store, first: date | None, last: date | None, against: Against | None = None
) -> ReportFiles:
    """An end that is left open is the store's own."""
    days = _stored_days(store, first, last)
    statuses = day_statuses(case, store, first or days[0], last or days[-1])
    # A backfill may be under way, and a day that is called missing must not be counted.
    ledger = Ledger(_whole_runs(store, [status.day for status in statuses if status.state != "missing"]))
    standings = [DayStanding(status.day, status.state, status.reason) for status in statuses]
    document = Document(Report(ledger, SECTIONS, case, standings, _saving(case, ledger, against) if against else None))

    stem = document.report.span.replace(" to ", "_")
    files = {f"{stem}.html": document.page(), f"{stem}.xlsx": document.workbook()}
    write_files(store.reports, files)
    page, workbook = (store.reports / name for name in files)
    return ReportFiles(page, workbook, *document.sentences())


def write_nightly_report(case: Case, store: Store, day: date) -> ReportFiles:
    return write_report(case, store, day, day)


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


def _whole_runs(store: Store, days: list[date]) -> list[Run]:
    """A damaged day is left out, and the report names it. With no other day, its error stands."""
    runs = []
    for day in days:
        with suppress(DamagedError):
            runs.append(store.read(day))
    return list(filter(None, runs or [store.read(days[0])]))


def _saving(case: Case, ledger: Ledger, against: Against) -> Saving:
    path = against.path
    name = f"the store {'/'.join(path.resolve().parts[-2:])}" if path.is_dir() else path.name
    return Saving.of(ledger, name, against.check(case, path, ledger.days[0], ledger.days[-1], ledger.runs))

"""The report of a range of stored days."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ed_engine.inputs.case.loaded import Case, check_days
from ed_engine.model import InputError
from ed_engine.pipeline.status import day_statuses
from ed_engine.reports.costs import Ledger, OtherStretch, Report, Saving, page_of, workbook_of
from ed_engine.reports.words import span
from ed_engine.store import DamagedError, Run, Store
from ed_engine.store.disk import write_files


@dataclass(frozen=True)
class ReportFiles:
    page: Path
    workbook: Path
    headline: tuple[str, ...]  # the totals, then what needs attention
    comparison: tuple[str, ...]  # empty with nothing to compare with


def write_report(
    case: Case, store: Store, first: date | None, last: date | None, against: Path | None = None
) -> ReportFiles:
    """An end that is left open is the store's own. `against` is another store, or a table of outputs."""
    days = _stored_days(store, first, last)
    first, last = first or days[0], last or days[-1]
    statuses = day_statuses(case, store, first, last)
    # A backfill may be under way, and a day that is called missing must not be counted.
    ledger = Ledger.of(_whole_runs(store, [status.day for status in statuses if status.state != "missing"]))
    saving = _saving(case, ledger, against) if against else None
    report = Report(case, ledger, statuses, saving)

    stem = span(first, last).replace(" to ", "_")
    files = {f"{stem}.html": page_of(report), f"{stem}.xlsx": workbook_of(report)}
    write_files(store.reports, files)
    page, workbook = (store.reports / name for name in files)
    return ReportFiles(page, workbook, tuple(report.headline()), tuple(report.comparison))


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


def _saving(case: Case, ledger: Ledger, other: Path) -> Saving:
    from ed_engine.studies.outside import check_schedule

    stretches = [
        OtherStretch(each.problem, each.output_mw, each.cost, each.loss_mw, each.findings, each.notes)
        for each in check_schedule(case, other, ledger.days[0], ledger.days[-1])
    ]
    name = f"the store {'/'.join(other.resolve().parts[-2:])}" if other.is_dir() else other.name
    return Saving.of(ledger, name, stretches)

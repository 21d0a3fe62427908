"""The report of a range of stored days."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ed_engine import reports
from ed_engine.inputs.case import Case
from ed_engine.model import InputError
from ed_engine.pipeline.status import day_statuses
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page import render_page
from ed_engine.reports.totals import days_table, plants_table, weeks_table
from ed_engine.reports.words import money
from ed_engine.reports.workbook import workbook_of
from ed_engine.store import Store
from ed_engine.store.disk import write_files


@dataclass(frozen=True)
class ReportFiles:
    page: Path
    workbook: Path
    headline: tuple[str, ...]
    comparison: tuple[str, ...]


def write_report(
    case: Case, store: Store, first: date | None, last: date | None, against: Path | None = None
) -> ReportFiles:
    days = [day for day in store.days() if (first or day) <= day <= (last or day)]
    if not days:
        raise InputError(f"{store.root} holds no day to report. Dispatch some first, with run or backfill.")
    first, last = first or days[0], last or days[-1]
    ledger = Ledger.of([run for day in days if (run := store.read(day))])
    standing = {status.day: str(status.state) for status in day_statuses(case, store, first, last)}
    tables = {"Weeks": weeks_table(ledger), "Days": days_table(ledger, standing), "Plants": plants_table(ledger)}
    page = render_page(Path(reports.__file__).with_name("cost_report.html"), title=case.name, tables=tables.values())
    files = {f"{first}_{last}.html": page, f"{first}_{last}.xlsx": workbook_of(tables)}
    write_files(store.reports, files)
    page_file, workbook_file = (store.reports / name for name in files)
    return ReportFiles(page_file, workbook_file, (f"Cost {money(ledger['cost'].sum(), ledger.currency)}.",), ())

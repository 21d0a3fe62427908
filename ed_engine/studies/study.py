"""What if: the base and each scenario over the same days, each in a store of its own."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ed_engine.model.horizon import days_between
from ed_engine.pipeline.backfill.progress import logged_days, logged_progress
from ed_engine.pipeline.backfill.walk import BackfillResult, DayRange, Walk, backfill
from ed_engine.pipeline.backfill.workers import Workers
from ed_engine.pipeline.summary import Summary
from ed_engine.reports.study.outcome import Outcome
from ed_engine.reports.study.page import study_page
from ed_engine.reports.study.side_by_side import SideBySide
from ed_engine.reports.words import counted
from ed_engine.store import Store
from ed_engine.store.disk import write_files
from ed_engine.studies.scenarios import Scenario, Study

PAGE_FILE, SUMMARY_FILE = "study.html", "summary.parquet"

Settle = Callable[[Walk, DayRange], None]

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class StudyResult:
    side_by_side: SideBySide
    backfills: tuple[BackfillResult, ...]  # the base first
    folder: Path


def _backfill(study: Study, scenario: Scenario, workers: Workers | None, settle: Settle) -> BackfillResult:
    """A day that is current is kept, and one whose inputs and start are the base's is copied from it."""
    log.info(f"Dispatching {scenario.case.name}")
    is_base = scenario is study.base
    return backfill(
        scenario.case,
        scenario.store,
        study.first,
        study.last,
        workers=workers,
        settle=settle,
        reuse=[Store.beside(study.base.case.path, None) if is_base else study.base.store],
        follow_store=False,
        is_checked=True,
        on_day=logged_days(study.first, study.last),
        progress=logged_progress(),
    )


def run_study(study: Study, workers: Workers | None = None, settle: Settle = Walk.settle) -> StudyResult:
    """The summary and the page are replaced only when every scenario is whole. A flow passes `settle` as a task."""
    everyone = (study.base, *study.scenarios)
    backfills = tuple(_backfill(study, scenario, workers, settle) for scenario in everyone)

    days = days_between(study.first, study.last)
    outcomes = tuple(Outcome.of(each.case.name, filter(None, map(each.store.read, days))) for each in everyone)
    fuel_units = {name: fuel.unit for each in reversed(everyone) for name, fuel in each.case.settings.fuels.items()}
    currency = study.base.case.currency
    side_by_side = SideBySide(outcomes, study.first, study.last, currency, fuel_units, study.changes, study.notes)
    files = {PAGE_FILE: study_page(side_by_side), SUMMARY_FILE: side_by_side.summary_parquet()}
    write_files(study.folder, files)
    return StudyResult(side_by_side, backfills, study.folder)


def summarise_study(result: StudyResult) -> Summary:
    side_by_side, table = result.side_by_side, result.side_by_side.costs()
    solved, reused = (sum(len(getattr(each, days)) for each in result.backfills) for days in ("solved", "reused"))
    current = sum(len(each.days) for each in result.backfills) - solved - reused
    short = [
        f"{outcome.name} is short or in surplus on {counted(days, 'day')}."
        for outcome in side_by_side.outcomes
        if (days := sum(record.is_alarming for record in outcome.records))
    ]
    return Summary(
        title=side_by_side.title,
        headings=[column.heading[0].lower() + column.heading[1:] for column in table.columns],
        rows=[list(row) for row in table.rows(len(table))],
        totals=[
            *map(side_by_side.sentence, side_by_side.scenarios),
            f"Days solved: {solved:,}. Copied, as nothing touched them: {reused:,}. Already current: {current:,}.",
        ],
        attention=[*short, *side_by_side.warnings()],
        needs_attention=bool(side_by_side.warnings()),
        is_short=bool(short),
        files=(("Page", result.folder / PAGE_FILE), ("Summary", result.folder / SUMMARY_FILE)),
    )

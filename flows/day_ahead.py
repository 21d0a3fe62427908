"""The nightly flow."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run
from prefect.states import Completed

from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.pipeline.backfill.progress import logged_progress
from ed_engine.pipeline.day import DayAhead
from ed_engine.pipeline.status import day_ahead_of
from ed_engine.store import Store
from flows.outcome import FLOW_OPTIONS, finish_day
from flows.steps import TASKS


@flow(name="day-ahead", **FLOW_OPTIONS)
def day_ahead(
    case_file: str,
    day: date | None = None,
    store: str | None = None,
    unattended: bool = False,
    force: bool = False,
    report: bool = True,
    method: str | None = None,
    metered: str | None = None,
) -> Any:
    """Dispatch one day, audit it, and publish it.

    Args:
        case_file: The path of the case file.
        day: By default the day after this run was scheduled for, however late it starts.
        store: The folder of the store. By default out/ beside the case file.
        unattended: Fill in missed days first, and wait for late files.
        force: Write a new revision even if the day is current.
        report: End with the day's report.
        method: By default the case's.
        metered: The path of a table of readings to start from, with unit and output_mw.
    """
    path = find_case_file(case_file)
    if day is None:
        timezone = read_settings(path).timezone
        day = day_ahead_of(flow_run.scheduled_start_time, timezone)
        has_begun = day < day_ahead_of(datetime.now(UTC), timezone)
        # It may have been issued while Prefect was down, and redispatched since.
        if has_begun and not force and Store.beside(path, store).issues(day):
            return Completed(name="Skipped", message=f"This run is late: {day} is already issued, and has begun.")
    job = DayAhead(path, Path(store) if store else None, TASKS, logged_progress(), method)
    readings = Path(metered) if metered else None
    return finish_day(job.run(day, unattended=unattended, force=force, report=report, metered=readings))

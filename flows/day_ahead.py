"""The nightly flow."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.runtime import flow_run

from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.pipeline.backfill.progress import logged_progress
from ed_engine.pipeline.day import DayAhead
from ed_engine.pipeline.status import day_ahead_of
from ed_engine.pipeline.summary import summarise_day
from flows.outcome import FLOW_OPTIONS, finish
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
    """
    path = find_case_file(case_file)
    day = day or day_ahead_of(flow_run.scheduled_start_time, read_settings(path).timezone)
    job = DayAhead(path, Path(store) if store else None, TASKS, logged_progress(), method)
    result = job.run(day, unattended=unattended, force=force, report=report)
    is_short = any(record.is_short for record in (*result.filled_in, result.run.record))
    return finish(result, summarise_day(result), is_short=is_short, case_file=path)

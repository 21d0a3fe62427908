"""The redispatch flow."""

from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

from prefect import flow

from ed_engine.inputs.case_file import find_case_file
from ed_engine.pipeline import redispatch as pipeline
from ed_engine.pipeline.backfill.progress import logged_progress
from flows.outcome import FLOW_OPTIONS, finish_day
from flows.steps import TASKS


@flow(name="redispatch", **FLOW_OPTIONS)
def redispatch(
    case_file: str,
    at: str | None = None,
    day: date | None = None,
    store: str | None = None,
    metered: str | None = None,
    report: bool = True,
    method: str | None = None,
) -> Any:
    """Plan the rest of an issued day again, and issue it as a new revision.

    Args:
        case_file: The path of the case file.
        at: The time to start from, in the case's zone: "2025-05-05 12:00", or "12:00". By default now.
        day: The day of a time that has no date. By default today.
        store: The folder of the store. By default out/ beside the case file.
        metered: The path of a table of readings, with unit and output_mw. By default units are where the plan has them.
        report: End with the day's report.
        method: By default the case's.
    """
    result = pipeline.redispatch(
        find_case_file(case_file),
        at or datetime.now(UTC),
        day=day,
        store_folder=Path(store) if store else None,
        metered=Path(metered) if metered else None,
        method=method,
        report=report,
        steps=TASKS,
        progress=logged_progress(),
    )
    return finish_day(result)

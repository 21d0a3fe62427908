"""`ed-engine run`."""

from datetime import UTC, datetime
from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli.options import (
    CASE_HERE,
    DONE,
    UNBALANCED,
    CaseFile,
    Day,
    Force,
    Metered,
    Method,
    StoreFolder,
    UsePrefect,
    text_of,
)
from flows.cli.orchestration import orchestrated
from flows.cli.terminal import print_summary, say


def run(
    case: CaseFile = CASE_HERE,
    *,
    date: Day = None,
    metered: Metered = None,
    out: StoreFolder = None,
    unattended: Annotated[bool, Parameter(negative=())] = False,
    method: Method = None,
    force: Force = False,
    report: bool = True,
    prefect: UsePrefect = None,
) -> int:
    """Dispatch one day ahead, and issue it with each station's instructions.

    Parameters
    ----------
    date
        The day, as YYYY-MM-DD. By default tomorrow in the case's zone.
    unattended
        For cron: fill in missed days first, and wait for late files.
    report
        End with the day's report.
    """
    from ed_engine.inputs.case_file import find_case_file, read_settings
    from ed_engine.pipeline.backfill.progress import logged_progress
    from ed_engine.pipeline.day import DayAhead, DayResult
    from ed_engine.pipeline.status import day_ahead_of
    from ed_engine.pipeline.summary import summarise_day

    began, case_file = datetime.now(UTC), find_case_file(case)

    def as_flow() -> Any:
        from flows.day_ahead import day_ahead

        return day_ahead(str(case_file), date, text_of(out), unattended, force, report, method, text_of(metered))

    def directly() -> DayResult:
        day = date or day_ahead_of(began, read_settings(case_file).timezone)
        job = DayAhead(case_file, out, progress=logged_progress(), method=method)
        return job.run(day, unattended=unattended, force=force, report=report, metered=metered)

    result = orchestrated(prefect, case_file, as_flow, directly)
    if result.was_current:
        say(f"{result.day} is already current, so it is not solved again. --force writes a new revision.")
    print_summary(summarise_day(result))
    return UNBALANCED if any(record.is_alarming for record in (*result.filled_in, result.run.record)) else DONE

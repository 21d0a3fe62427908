"""`ed-engine redispatch`."""

from datetime import UTC, datetime
from typing import Any

from flows.cli.options import (
    CASE_HERE,
    DONE,
    UNBALANCED,
    CaseFile,
    Day,
    Metered,
    Method,
    StoreFolder,
    UsePrefect,
    text_of,
)
from flows.cli.orchestration import orchestrated
from flows.cli.terminal import print_summary


def redispatch(
    case: CaseFile = CASE_HERE,
    *,
    at: str,
    date: Day = None,
    metered: Metered = None,
    out: StoreFolder = None,
    method: Method = None,
    report: bool = True,
    prefect: UsePrefect = None,
) -> int:
    """Plan the rest of an issued day again, as after a trip, and say what changes for each station.

    Parameters
    ----------
    at
        The time to start from, in the case's zone: "2025-05-05 12:00", 12:00, or now.
    date
        The day of a time that has no date. By default today.
    report
        End with the day's report.
    """
    from ed_engine.inputs.case_file import find_case_file
    from ed_engine.pipeline import redispatch as pipeline
    from ed_engine.pipeline.backfill.progress import logged_progress
    from ed_engine.pipeline.summary import summarise_day

    case_file = find_case_file(case)
    moment = datetime.now(UTC).isoformat(" ", "minutes") if at == "now" else at

    def as_flow() -> Any:
        from flows.redispatch import redispatch as flow

        return flow(str(case_file), moment, date, text_of(out), text_of(metered), report, method)

    def directly() -> Any:
        return pipeline.redispatch(
            case_file,
            moment,
            day=date,
            store_folder=out,
            metered=metered,
            method=method,
            report=report,
            progress=logged_progress(),
        )

    result = orchestrated(prefect, case_file, as_flow, directly)
    print_summary(summarise_day(result))
    return UNBALANCED if result.run.record.is_alarming else DONE

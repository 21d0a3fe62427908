"""`ed-engine backfill`."""

from contextlib import ExitStack
from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli.options import (
    CASE_HERE,
    DONE,
    UNBALANCED,
    CaseFile,
    DaskAddress,
    FirstDay,
    Force,
    LastDay,
    Method,
    StoreFolder,
    UsePrefect,
    Workers,
    text_of,
)
from flows.cli.orchestration import orchestrated
from flows.cli.terminal import print_summary


def backfill(
    case: CaseFile = CASE_HERE,
    *,
    start: Annotated[FirstDay, Parameter(required=True)],
    end: Annotated[LastDay, Parameter(required=True)],
    out: StoreFolder = None,
    workers: Workers = 1,
    dask: DaskAddress = None,
    method: Method = None,
    force: Force = False,
    prefect: UsePrefect = None,
) -> int:
    """Replay each day of a range, skipping those that are current."""
    assert start is not None
    assert end is not None

    def as_flow() -> Any:
        from ed_engine.inputs.case_file import find_case_file
        from flows.backfill import backfill as flow

        return flow(str(find_case_file(case)), start, end, text_of(out), workers, dask, force, method)

    def directly() -> Any:
        from ed_engine.pipeline.backfill.workers import start_workers

        with ExitStack() as stack:
            # Processes start up during the slow imports. A cluster is sought only once the case is known to be good.
            team = None if dask else stack.enter_context(start_workers(workers, dask))
            from ed_engine.inputs.case.loaded import load_case
            from ed_engine.pipeline.backfill import walk
            from ed_engine.pipeline.backfill.progress import logged_days, logged_progress
            from ed_engine.pipeline.status import store_of

            loaded = load_case(case).with_method(method)
            walk.check_backfill(loaded, start, end)
            return walk.backfill(
                loaded,
                store_of(loaded, out),
                start,
                end,
                force=force,
                workers=stack.enter_context(start_workers(workers, dask)) if dask else team,
                on_day=logged_days(start, end),
                progress=logged_progress(),
                is_checked=True,
            )

    result = orchestrated(prefect, case, as_flow, directly)
    from ed_engine.pipeline.summary import summarise_backfill

    print_summary(summarise_backfill(result))
    return UNBALANCED if any(day.alarming for day in result.days) else DONE

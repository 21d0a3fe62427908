"""`ed-engine backfill`."""

from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli.options import (
    CASE_HERE,
    DONE,
    UNBALANCED,
    CaseFile,
    FirstDay,
    Force,
    LastDay,
    Method,
    StoreFolder,
    UsePrefect,
)
from flows.cli.orchestration import orchestrated
from flows.cli.terminal import print_summary, show


def backfill(
    case: CaseFile = CASE_HERE,
    *,
    start: Annotated[FirstDay, Parameter(required=True)],
    end: Annotated[LastDay, Parameter(required=True)],
    out: StoreFolder = None,
    workers: int = 1,
    dask: str | None = None,
    method: Method = None,
    force: Force = False,
    prefect: UsePrefect = None,
) -> int:
    """Dispatch each day of a range, skipping those that are current.

    Parameters
    ----------
    workers
        How many processes solve side by side.
    dask
        The address of a Dask scheduler to solve on instead, such as tcp://127.0.0.1:8786.
    """
    assert start is not None
    assert end is not None

    def as_flow() -> Any:
        from ed_engine.inputs.case_file import find_case_file
        from flows.backfill import backfill as flow

        return flow(str(find_case_file(case)), start, end, str(out) if out else None, workers, dask, force, method)

    def directly() -> Any:
        from ed_engine.pipeline.backfill.workers import start_workers

        with start_workers(workers, dask) as team:
            # These imports are slow, and the workers start up meanwhile.
            from ed_engine.inputs.case.loaded import load_case
            from ed_engine.pipeline.backfill import walk as steps
            from ed_engine.pipeline.backfill.progress import logged_days, logged_progress
            from ed_engine.pipeline.status import store_of

            loaded = load_case(case).with_method(method)
            store, on_day = store_of(loaded, out), logged_days(start, end)
            return steps.backfill(
                loaded, store, start, end, force=force, workers=team, on_day=on_day, progress=logged_progress()
            )

    result = orchestrated(prefect, case, as_flow, directly)
    from ed_engine.pipeline.summary import summarise_backfill

    print_summary(summarise_backfill(result))
    show(f"Files: {result.store.root / 'schedule'} and {result.store.root / 'intervals'}")
    return UNBALANCED if any(day.unserved_mwh or day.surplus_mwh for day in result.days) else DONE

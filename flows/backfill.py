"""The backfill flow. A task is a block of days, so Prefect's overhead does not swamp a year."""

from datetime import date
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from ed_engine.inputs.case.loaded import load_case
from ed_engine.pipeline.backfill import walk as steps
from ed_engine.pipeline.backfill.progress import logged_days, logged_progress
from ed_engine.pipeline.backfill.workers import start_workers
from ed_engine.pipeline.status import store_of
from ed_engine.pipeline.summary import summarise_backfill
from flows.cluster import dask_tasks
from flows.outcome import FLOW_OPTIONS, finish


@task(name="dispatch and publish", task_run_name="publish {block}", cache_policy=NO_CACHE, persist_result=False)
def settle(walk: steps.Walk, block: steps.DayRange) -> None:
    walk.settle(block)


@flow(name="backfill", **FLOW_OPTIONS)
def backfill(
    case_file: str,
    start: date,
    end: date,
    store: str | None = None,
    workers: int = 1,
    dask: str | None = None,
    force: bool = False,
    method: str | None = None,
) -> Any:
    """Dispatch each day of a range, skipping those that are current.

    Args:
        case_file: The path of the case file.
        start: The first day.
        end: The last day, included.
        store: The folder of the store. By default out/ beside the case file.
        workers: How many processes solve side by side.
        dask: The address of a Dask scheduler to solve on instead.
        force: Write a new revision of every day, even one that was issued.
        method: By default the case's.
    """
    case = load_case(case_file).with_method(method)
    steps.check_backfill(case, start, end)
    with start_workers(workers, dask, dask_tasks) as team:
        result = steps.backfill(
            case,
            store_of(case, store),
            start,
            end,
            force=force,
            workers=team,
            settle=settle,
            on_day=logged_days(start, end),
            progress=logged_progress(),
            is_checked=True,
        )
    return finish(result, summarise_backfill(result), case_file=case.path)

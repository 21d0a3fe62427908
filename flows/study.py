"""The study flow. A task is a block of one scenario's days, as in a backfill."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow

from ed_engine.pipeline.backfill.workers import start_workers
from ed_engine.studies.scenarios import load_study
from ed_engine.studies.study import run_study, summarise_study
from flows.backfill import settle
from flows.cluster import dask_tasks
from flows.outcome import FLOW_OPTIONS, finish


@flow(name="study", **FLOW_OPTIONS)
def study(
    scenarios: list[str], case_file: str, start: date, end: date, out: str, workers: int = 1, dask: str | None = None
) -> Any:
    """Backfill the base and each scenario at its own costs, and set them side by side.

    Args:
        scenarios: The paths of the scenario files.
        case_file: The path of the base's case file.
        start: The first day.
        end: The last day, included.
        out: The study's folder. The case's own store is left alone.
        workers: How many processes solve side by side.
        dask: The address of a Dask scheduler to solve on instead.
    """
    loaded = load_study(Path(case_file), list(map(Path, scenarios)), start, end, Path(out))
    with start_workers(workers, dask, dask_tasks) as team:
        result = run_study(loaded, team, settle)
    return finish(result, summarise_study(result), case_file=loaded.base.case.path)

"""The study flow. A task is one scenario."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from ed_engine.pipeline.backfill.walk import BackfillResult
from ed_engine.pipeline.backfill.workers import Workers, start_workers
from ed_engine.studies.scenarios import Scenario, Study, load_study
from ed_engine.studies.study import backfill_scenario, run_study, summarise_study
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
        result = run_study(loaded, team, _as_task)
    return finish(result, summarise_study(result), case_file=loaded.base.case.path)


def _as_task(loaded: Study, scenario: Scenario, workers: Workers | None) -> BackfillResult:
    """The task takes no arguments, as Prefect would search through a whole case for results of other tasks."""

    @task(name=f"backfill {scenario.case.name}", cache_policy=NO_CACHE, persist_result=False)
    def backfill() -> BackfillResult:
        return backfill_scenario(loaded, scenario, workers)

    return backfill()

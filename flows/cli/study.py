"""`ed-engine study`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from flows.cli.options import CASE_HERE, DONE, UNBALANCED, CaseFile, DaskAddress, FirstDay, LastDay, UsePrefect, Workers
from flows.cli.orchestration import orchestrated
from flows.cli.terminal import print_summary


def study(
    *scenarios: Path,
    case: CaseFile = CASE_HERE,
    start: Annotated[FirstDay, Parameter(required=True)],
    end: Annotated[LastDay, Parameter(required=True)],
    out: Path,
    workers: Workers = 1,
    dask: DaskAddress = None,
    prefect: UsePrefect = None,
) -> int:
    """Ask what if: dispatch scenarios beside the case, each at its own costs.

    Parameters
    ----------
    scenarios
        Case files that extend the case, each named by its file.
    out
        The folder for study.html, summary.parquet and a store for each scenario. The case's own store is left alone.
    """
    assert start is not None
    assert end is not None

    def as_flow() -> Any:
        from ed_engine.inputs.case_file import find_case_file
        from flows.study import study as flow

        return flow(list(map(str, scenarios)), str(find_case_file(case)), start, end, str(out), workers, dask)

    def directly() -> Any:
        from ed_engine.pipeline.backfill.workers import start_workers
        from ed_engine.studies.scenarios import load_study
        from ed_engine.studies.study import run_study

        loaded = load_study(case, scenarios, start, end, out)
        with start_workers(workers, dask) as team:
            return run_study(loaded, team)

    result = orchestrated(prefect, case, as_flow, directly)
    from ed_engine.studies.study import summarise_study

    summary = summarise_study(result)
    print_summary(summary)
    return UNBALANCED if summary.is_short else DONE

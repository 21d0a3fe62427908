"""`ed-engine solve`."""

from pathlib import Path

from ed_engine.model import InputError
from flows.cli.options import CASE_HERE, DONE, UNBALANCED, CaseFile, FirstDay, LastDay, Method
from flows.cli.terminal import print_summary, show, warn


def solve(
    case: CaseFile = CASE_HERE, *, out: Path, start: FirstDay = None, end: LastDay = None, method: Method = None
) -> int:
    """Dispatch one horizon, by default all the demand.

    Parameters
    ----------
    out
        The folder for schedule.parquet, the other tables, and run.json.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.inputs.describe import warnings_of
    from ed_engine.pipeline.backfill.progress import logged_progress
    from ed_engine.pipeline.dispatch import audit_run, dispatch
    from ed_engine.pipeline.ingest import whole_job
    from ed_engine.pipeline.summary import summarise_run

    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Name a folder with --out.")
    loaded = load_case(case).with_method(method)
    for warning in warnings_of(loaded):
        warn(warning)
    job = whole_job(loaded, start, end)
    run = audit_run(dispatch(job, logged_progress()))
    run.write(out)
    print_summary(summarise_run(run))
    show(f"Files: {out} ({', '.join(run.files())})")
    return UNBALANCED if run.record.is_alarming else DONE

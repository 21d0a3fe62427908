"""Day after day, with no store."""

from collections.abc import Iterator
from datetime import date

from ed_engine.inputs.case.loaded import Case
from ed_engine.model import Progress
from ed_engine.model.horizon import days_between
from ed_engine.pipeline.backfill.walk import check_backfill
from ed_engine.pipeline.dispatch import audit_run, dispatch
from ed_engine.pipeline.ingest import job_for
from ed_engine.pipeline.midnight import follow
from ed_engine.store import Run


def dispatch_days(case: Case, first: date, last: date, *, progress: Progress | None = None) -> Iterator[Run]:
    """The runs that a backfill would publish into an empty store."""
    check_backfill(case, first, last)
    runs: dict[date, Run] = {}
    before = None
    for day in days_between(first, last):
        job = follow(case, job_for(case, day), before, runs.get, is_current=True)
        runs[day] = audit_run(dispatch(job, progress))
        before = runs[day].record
        yield runs[day]

"""Days that another store has already solved."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from ed_engine.pipeline.job import Job
from ed_engine.store import DamagedError, Run, Store


def plans_from_same_inputs(stores: Sequence[Store], job: Job, day: date) -> Iterator[Run]:
    """Only day-ahead plans, since what happened on the day is no part of the inputs."""
    for store in stores:
        with suppress(DamagedError):
            run = store.read(day)
            if run and run.record.inputs == job.inputs and not (run.record.redispatches or run.record.readings):
                yield run


def reused(stores: Sequence[Store], job: Job, day: date) -> Run | None:
    """A copy of one that starts as the job does, under the job's own name and number."""
    for run in plans_from_same_inputs(stores, job, day):
        if job.starts_as(run.record):
            return run.under(replace(run.record, run_id=job.run_id, case=job.case_name, issued=False))
    return None

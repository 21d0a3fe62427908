"""One day ahead, from its files to the store."""

import logging
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from ed_engine.inputs.case.loaded import Case, load_case
from ed_engine.inputs.case_file import read_settings
from ed_engine.inputs.describe import warnings_of
from ed_engine.model import DispatchError, Progress
from ed_engine.model.horizon import HOUR_S, ONE_DAY, days_between
from ed_engine.pipeline.ingest import job_for
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.metered import metered, read_metered
from ed_engine.pipeline.midnight import follow
from ed_engine.pipeline.retry import RetryPolicy
from ed_engine.pipeline.steps import DayResult, Steps
from ed_engine.pipeline.stored import start_of, whole_run, writer_for
from ed_engine.store import DamagedError, Readings, RunRecord, Store

__all__ = ["DayAhead", "DayResult", "Steps"]

UNATTENDED_RETRY_FOR_S = HOUR_S

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class DayAhead:
    case_file: Path
    store_folder: Path | None = None
    steps: Steps = field(default_factory=Steps)
    progress: Progress | None = None
    method: str | None = None

    def run(
        self,
        day: date,
        *,
        unattended: bool = False,
        force: bool = False,
        report: bool = True,
        metered: Path | None = None,
    ) -> DayResult:
        """An unattended run first fills in missed days, and waits for late files even if the case sets no time."""
        schedule = read_settings(self.case_file).schedule
        default_s = UNATTENDED_RETRY_FOR_S if unattended else 0.0
        retry = RetryPolicy(default_s if schedule.retry_for is None else schedule.retry_for, schedule.retry_every)

        store = Store.beside(self.case_file, self.store_folder)
        missed = retry.run(lambda _: missed_days(store, day, schedule.catch_up_days)) if unattended else []
        filled_in, troubles = self._fill_in(missed)
        ingested = self.steps.ingest_demand(self._load, day, retry)
        if troubles:  # the file that was waited for may have brought their rows too
            filled_in, troubles = self._fill_in(missed)
        for warning in warnings_of(ingested.case):
            log.warning(warning)
        job = replace(self.steps.assemble(ingested, self.steps.fix_hydro(ingested)), issued=True)
        readings = read_metered(metered, job.problem) if metered else None
        result = retry.run(
            lambda _: self._publish(ingested.case, day, job, readings, force=force, unattended=unattended)
        )
        result = replace(result, filled_in=filled_in, troubles=(*troubles, *result.troubles))
        return result.with_report(self.steps) if report else result

    def _load(self) -> Case:
        return load_case(self.case_file).with_method(self.method)

    def _publish(
        self, case: Case, day: date, job: Job, readings: Readings | None, *, force: bool, unattended: bool
    ) -> DayResult:
        store = Store.beside(case.path, self.store_folder)
        with writer_for(case, store, [day], force=force) as writer:
            before, troubles = start_of(writer, day, unattended=unattended)
            run = whole_run(writer, day)
            stored = None if force or run is None else run.record
            job = replace(follow(case, job, before, store.read), revision=store.next_revision(day))
            job = metered(job, readings or (stored.readings if stored else None))
            is_current = bool(stored and job.is_answered_by(stored) and stored.readings == job.readings)
            if run and is_current:
                if job.issued:
                    writer.issue(day, run)
            else:
                if run and run.record.redispatches:
                    troubles += (
                        f"{day} is planned anew from midnight, in place of its redispatch {run.record.run_id}.",
                    )
                run = self.steps.audit(self.steps.dispatch(job, self.progress))
                self.steps.publish(writer, day, run)
        return DayResult(case, store, day, run, is_current, troubles=(*troubles, *writer.troubles))

    def _fill_in(self, missed: list[date]) -> tuple[tuple[RunRecord, ...], tuple[str, ...]]:
        """A missed day that fails is reported, and costs no other day."""
        filled_in, troubles, case = [], list[str](), None
        for day in missed:
            log.info(f"Filling in {day} first, which was missed.")
            try:
                case = case or self._load()
                result = self._publish(case, day, job_for(case, day), None, force=False, unattended=True)
                filled_in.append(result.run.record)
                troubles += result.troubles
            except (DispatchError, OSError) as error:
                troubles.append(f"{day} was missed, and could not be filled in: {error}")
                log.info(troubles[-1])
        return tuple(filled_in), tuple(troubles)


def missed_days(store: Store, day: date, most: int) -> list[date]:
    """The days between the last whole stored day and `day`; the latest `most` of them."""
    earlier = [stored for stored in store.days() if stored < day]
    if not earlier:
        return []
    first = next((stored + ONE_DAY for stored in reversed(earlier) if _is_whole(store, stored)), earlier[0])
    return days_between(max(first, day - timedelta(days=most)), day - ONE_DAY)


def _is_whole(store: Store, day: date) -> bool:
    try:
        return store.read(day) is not None
    except DamagedError:
        return False

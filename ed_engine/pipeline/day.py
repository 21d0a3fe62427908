"""One day ahead, from its files to the store."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

from ed_engine.inputs.case.loaded import Case, load_case
from ed_engine.inputs.case_file import read_settings
from ed_engine.inputs.describe import warnings_of
from ed_engine.model import DispatchError, Progress
from ed_engine.model.horizon import HOUR_S, ONE_DAY, days_between
from ed_engine.pipeline.dispatch import Dispatched, audit_run, dispatch
from ed_engine.pipeline.ingest import Ingested, fix_hydro, ingest_demand, job_for
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.retry import RetryPolicy
from ed_engine.pipeline.status import store_of
from ed_engine.pipeline.stored import end_of_day_before, whole_run
from ed_engine.store import DamagedError, Run, RunRecord, Store, StoredState, StoreWriter

UNATTENDED_RETRY_FOR_S = HOUR_S

log = logging.getLogger(__name__)


def await_demand(load: Callable[[], Case], day: date, retry: RetryPolicy) -> Ingested:
    """Read the files afresh on each try. A forecast stands in only when the waiting is over."""
    return retry.run(lambda is_last: ingest_demand(load(), day, may_forecast=is_last))


def report_day(case: Case, store: Store, day: date) -> tuple[Path, Path]:
    from ed_engine.pipeline.report import write_report

    files = write_report(case, store, day, day)
    return files.page, files.workbook


@dataclass(frozen=True)
class Steps:
    """The steps of a day. A flow swaps in the same functions as tasks."""

    ingest_demand: Callable[[Callable[[], Case], date, RetryPolicy], Ingested] = await_demand
    fix_hydro: Callable[[Ingested], Job] = fix_hydro
    dispatch: Callable[[Job, Progress | None], Dispatched] = dispatch
    audit: Callable[[Dispatched], Run] = audit_run
    publish: Callable[[StoreWriter, date, Run], None] = StoreWriter.publish
    report: Callable[[Case, Store, date], tuple[Path, Path]] = report_day


@dataclass(frozen=True, eq=False)
class DayResult:
    case: Case
    store: Store
    day: date
    run: Run
    was_current: bool
    filled_in: tuple[RunRecord, ...] = ()  # missed days that were dispatched first
    troubles: tuple[str, ...] = ()  # what went wrong without costing the day
    reports: tuple[Path, ...] = ()


@dataclass(frozen=True, eq=False)
class DayAhead:
    case_file: Path
    store_folder: Path | None = None
    steps: Steps = field(default_factory=Steps)
    progress: Progress | None = None
    method: str | None = None

    def run(self, day: date, *, unattended: bool = False, force: bool = False, report: bool = True) -> DayResult:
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
        job = self.steps.fix_hydro(ingested)
        result = retry.run(lambda _: self._publish(ingested.case, day, job, force=force, unattended=unattended))
        result = replace(result, filled_in=filled_in, troubles=(*troubles, *result.troubles))
        return self._with_report(result) if report else result

    def _load(self) -> Case:
        return load_case(self.case_file).with_method(self.method)

    def _publish(self, case: Case, day: date, job: Job, *, force: bool = False, unattended: bool = False) -> DayResult:
        store = store_of(case, self.store_folder)
        with StoreWriter.open(store, case.name, case.timezone) as writer:
            end, troubles = _start_of(writer, day, unattended=unattended)
            job = replace(job.after(end), revision=store.next_revision(day))
            stored = whole_run(writer, day)
            if stored and not force and job.is_answered_by(stored.record):
                return DayResult(case, store, day, stored, was_current=True, troubles=troubles)
            dispatched = self.steps.dispatch(job, self.progress)
            run = self.steps.audit(dispatched)
            self.steps.publish(writer, day, run)
        return DayResult(case, store, day, run, was_current=False, troubles=troubles)

    def _with_report(self, result: DayResult) -> DayResult:
        try:
            return replace(result, reports=self.steps.report(result.case, result.store, result.day))
        except (DispatchError, OSError) as error:
            return replace(result, troubles=(*result.troubles, f"The day is published, but its report is not: {error}"))

    def _fill_in(self, missed: list[date]) -> tuple[tuple[RunRecord, ...], tuple[str, ...]]:
        """A missed day that fails is reported, and costs no other day."""
        filled_in, troubles, case = [], list[str](), None
        for day in missed:
            log.info(f"Filling in {day} first, which was missed.")
            try:
                case = case or self._load()
                result = self._publish(case, day, job_for(case, day), unattended=True)
                filled_in.append(result.run.record)
                troubles += result.troubles
            except (DispatchError, OSError) as error:
                troubles.append(f"{day} was missed, and could not be filled in: {error}")
                log.info(troubles[-1])
        return tuple(filled_in), tuple(troubles)


def _start_of(writer: StoreWriter, day: date, *, unattended: bool) -> tuple[StoredState | None, tuple[str, ...]]:
    """The end of the day before, or a word on why there is none. With nobody to ask, the night goes ahead."""
    untied = f"so {day} starts from the case's own state, and its midnight ramp is not checked."
    try:
        end = end_of_day_before(writer, day)
    except DamagedError:
        if not unattended:
            raise
        return None, (f"{writer.store.latest(day - ONE_DAY)} is damaged, {untied}",)
    follows_a_hole = end is None and any(stored < day for stored in writer.store.days())
    return end, (f"{day - ONE_DAY} is not stored, {untied}",) if follows_a_hole else ()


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

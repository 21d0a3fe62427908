"""Many days in order: skip what is current, and publish the rest.

With workers, blocks of days are drafted side by side, each from a guess of its starting state. The walk then goes
through the days in order, and solves again each draft whose guess was wrong. So it publishes what it would alone.
"""

import logging
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from ed_engine.inputs.case.loaded import Case
from ed_engine.inputs.describe import warnings_of
from ed_engine.model import Progress
from ed_engine.model.horizon import days_between
from ed_engine.pipeline.backfill.block import Drafts
from ed_engine.pipeline.backfill.orders import Orders, blocks_of
from ed_engine.pipeline.backfill.reuse import plans_from_same_inputs, reused
from ed_engine.pipeline.backfill.workers import Workers
from ed_engine.pipeline.dispatch import audit_run, dispatch
from ed_engine.pipeline.ingest import job_for
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.metered import metered
from ed_engine.pipeline.midnight import follow
from ed_engine.pipeline.status import DayStatus
from ed_engine.pipeline.stored import start_of, whole_run, writer_for
from ed_engine.pipeline.verdicts import Verdicts
from ed_engine.solvers.support import refuse_unsupported
from ed_engine.store import Run, RunRecord, Store, StoreWriter

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class DayRange:
    jobs: dict[date, Job]
    stored: dict[date, Run]
    drafts: Callable[[], Drafts] = dict

    def __str__(self) -> str:
        return f"{min(self.jobs)} to {max(self.jobs)}"


@dataclass
class BackfillResult:
    case: Case
    store: Store
    days: list[DayStatus] = field(default_factory=list)
    solved: list[date] = field(default_factory=list)
    reused: list[date] = field(default_factory=list)  # copied from another store
    kept: list[date] = field(default_factory=list)  # stale, and left as they were issued
    replayed: list[date] = field(default_factory=list)  # issued, and now replaced as the current revision
    findings: list[str] = field(default_factory=list)  # the first of each day that has any


@dataclass(eq=False)
class Walk:
    """Carries the true state from one day to the next."""

    case: Case
    writer: StoreWriter
    before: RunRecord | None
    force: bool
    reuse: Sequence[Store]
    on_day: Callable[[date], None] | None
    progress: Progress | None

    def __post_init__(self) -> None:
        self.result = BackfillResult(self.case, self.writer.store)
        self._orders = Orders(self.before.end_state if self.before else None)
        self._before_is_current = False

    def plan(self, days: list[date], workers: Workers | None) -> DayRange:
        store, jobs, stored = self.writer.store, {}, {}
        for day in days:
            jobs[day] = replace(job_for(self.case, day), revision=store.next_revision(day))
            if (run := whole_run(self.writer, day)) and not self.force:
                stored[day] = run
        planned = DayRange(jobs, stored)
        if workers and (orders := self._orders.of(jobs, lambda day: self._likely(jobs[day], day, stored.get(day)))):
            return replace(planned, drafts=workers.submit(orders))
        return planned

    def settle(self, days: DayRange) -> None:
        drafts, store = days.drafts(), self.writer.store
        drafted, used = len(drafts), 0
        for day, planned in days.jobs.items():
            run = days.stored.get(day)
            job = follow(self.case, planned, self.before, store.read, is_current=self._before_is_current)
            job = metered(job, run.record.readings if run else None)
            is_current = bool(run and job.is_answered_by(run.record))
            if run and not is_current and self._is_kept(day, run):
                self.result.kept.append(day)
            elif run is None or not is_current:
                if run and store.is_issued(day, run):
                    self.result.replayed.append(day)
                run, is_current = self._new_run(job, day, draft := drafts.pop(day, None)), True
                used += run is draft
                self.writer.publish(day, run)
            self.before, self._before_is_current = run.record, is_current
            status = DayStatus.of(day, run.record, *(() if is_current else ("stale", "It is kept as it was issued.")))
            self.result.days.append(replace(status, issued=store.is_issued(day, run)))
            self.result.findings += run.record.findings[:1]
            if self.on_day:
                self.on_day(day)
        self._orders.learn(drafted, used)

    def _new_run(self, job: Job, day: date, draft: Run | None) -> Run:
        if copy := reused(self.reuse, job, day):
            self.result.reused.append(day)
            return copy
        self.result.solved.append(day)
        is_plain = not (job.corrections or job.readings)  # a draft knows nothing of those
        if draft and is_plain and job.is_answered_by(draft.record):
            return draft
        return audit_run(dispatch(job, self.progress))

    def _likely(self, job: Job, day: date, stored: Run | None) -> RunRecord | None:
        """A run that will probably stand for the day, so that no worker need draft it."""
        if stored and (job.has_inputs_of(stored.record) or self._is_kept(day, stored)):
            return stored.record
        return next((other.record for other in plans_from_same_inputs(self.reuse, job, day)), None)

    def _is_kept(self, day: date, run: Run) -> bool:
        return self.case.settings.schedule.keep_issued and self.writer.store.is_issued(day, run)


def check_backfill(case: Case, first: date, last: date) -> None:
    """Refuse now, before anything is written, what would stop the backfill half way."""
    refuse_unsupported(case.check_inputs(first, last).problem)
    job_for(case, last)  # its lookahead lies beyond the range
    for warning in warnings_of(case):
        log.warning(warning)


def backfill(
    case: Case,
    store: Store,
    first: date,
    last: date,
    *,
    force: bool = False,
    workers: Workers | None = None,
    settle: Callable[[Walk, DayRange], None] = Walk.settle,
    on_day: Callable[[date], None] | None = None,
    progress: Progress | None = None,
    reuse: Sequence[Store] = (),
    follow_store: bool = True,
    is_checked: bool = False,
) -> BackfillResult:
    """A day is copied from a store in `reuse` if that has it from the same inputs and the same start.

    Without `follow_store`, the first day starts from the case's own state, whatever the store holds before it.
    """
    if not is_checked:
        check_backfill(case, first, last)
    with writer_for(case, store, days_between(first, last), force=force) as writer:
        before, untied = start_of(writer, first) if follow_store else (None, ())
        walk = Walk(case, writer, before, force, reuse, on_day, progress)
        # Only a few blocks are under way at once, which keeps memory flat however long the range.
        under_way: deque[DayRange] = deque()
        for days in blocks_of(case, days_between(first, last), workers.count if workers else 1):
            under_way.append(walk.plan(days, workers))
            if len(under_way) > (2 * workers.count if workers else 0):
                settle(walk, under_way.popleft())
        while under_way:
            settle(walk, under_way.popleft())
        if follow_store and not writer.troubles:  # so that the next `status` need not find it all out again
            current = {status.day: status.verdict for status in walk.result.days if status.state == "current"}
            Verdicts(case, store, list(current)).keep(current)
    for trouble in (*untied, *writer.troubles):
        log.warning(trouble)
    if (replayed := walk.result.replayed) and not force:
        log.warning(
            f"Issued days were replayed: {len(replayed):,}, from {replayed[0]}. Their instructions stand, and "
            "report --issued shows them. To leave such days alone, set keep_issued = true under [schedule]."
        )
    return walk.result

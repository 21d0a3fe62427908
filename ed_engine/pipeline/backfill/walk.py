"""Many days in order: skip what is current, and publish the rest.

With workers, blocks of days are drafted side by side, each from a guess of its starting state. The walk then goes
through the days in order, and solves again each draft whose guess was wrong. So it publishes what it would alone.
"""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date

from ed_engine.inputs.case.loaded import Case
from ed_engine.inputs.describe import warnings_of
from ed_engine.model import Progress
from ed_engine.model.horizon import DAY_S, ONE_DAY, days_between
from ed_engine.pipeline.backfill.block import Drafts, Order
from ed_engine.pipeline.backfill.workers import Workers
from ed_engine.pipeline.dispatch import audit_run, dispatch
from ed_engine.pipeline.ingest import job_for
from ed_engine.pipeline.job import Job
from ed_engine.pipeline.status import DayStatus
from ed_engine.pipeline.stored import end_of_day_before, whole_run
from ed_engine.solvers.support import refuse_unsupported
from ed_engine.store import RunRecord, Store, StoreWriter

_LONGEST_BLOCK_DAYS = 28
_CLOSING_BLOCK_DAYS = 10
_UNIT_INTERVALS_PER_BLOCK = 1_000_000

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Block:
    jobs: dict[date, Job]
    stored: dict[date, RunRecord]
    drafts: Callable[[], Drafts] = dict

    def __str__(self) -> str:
        return f"{min(self.jobs)} to {max(self.jobs)}"


@dataclass
class BackfillResult:
    case: Case
    store: Store
    days: list[DayStatus] = field(default_factory=list)
    solved: list[date] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # the first of each day that has any


class Walk:
    """Carries the true state from one day to the next."""

    def __init__(
        self,
        case: Case,
        writer: StoreWriter,
        first: date,
        *,
        force: bool,
        on_day: Callable[[date], None] | None,
        progress: Progress | None,
    ) -> None:
        self.result = BackfillResult(case, writer.store)
        self._case, self._writer, self._force = case, writer, force
        self._on_day, self._progress = on_day, progress
        self._end = self._end_before_first = end_of_day_before(writer, first)
        self._last_planned: tuple[Job, RunRecord | None] | None = None

    def plan(self, days: list[date], workers: Workers | None) -> Block:
        store, jobs, stored = self._writer.store, {}, {}
        for day in days:
            jobs[day] = replace(job_for(self._case, day), revision=store.next_revision(day))
            if (run := whole_run(self._writer, day)) and not self._force:
                stored[day] = run.record
        block = Block(jobs, stored)
        orders = self._orders(block) if workers else []
        return replace(block, drafts=workers.submit(orders)) if workers and orders else block

    def settle(self, block: Block) -> None:
        drafts = block.drafts()
        for day, planned in block.jobs.items():
            job, record = planned.after(self._end), block.stored.get(day)
            if not (record and job.is_answered_by(record)):
                run = drafts.pop(day, None)
                if not (run and job.is_answered_by(run.record)):
                    run = audit_run(dispatch(job, self._progress))
                self._writer.publish(day, run)
                record = run.record
                self.result.solved.append(day)
            self._end = record.end_state
            self.result.days.append(DayStatus.of(day, record))
            self.result.findings += record.findings[:1]
            if self._on_day:
                self._on_day(day)

    def _orders(self, block: Block) -> list[Order]:
        """The days whose inputs have changed. One that only starts elsewhere is found, and solved, by the walk."""
        orders: list[Order] = []
        for day, job in block.jobs.items():
            record = block.stored.get(day)
            unchanged = record if record and record.fingerprint == job.fingerprint else None
            if not unchanged and self._last_planned is None:
                orders.append(Order(day, job, self._end_before_first))
            elif not unchanged and self._last_planned:
                job_before, unchanged_before = self._last_planned
                if not unchanged_before and not orders:
                    # A day forgets its start within hours, so the day before, from any start, is a good guess.
                    orders.append(Order(day - ONE_DAY, job_before))
                orders.append(Order(day, job, unchanged_before.end_state if unchanged_before else None))
            self._last_planned = job, unchanged
        return orders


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
    settle: Callable[[Walk, Block], None] = Walk.settle,
    on_day: Callable[[date], None] | None = None,
    progress: Progress | None = None,
) -> BackfillResult:
    check_backfill(case, first, last)
    with StoreWriter.open(store, case.name, case.timezone) as writer:
        walk = Walk(case, writer, first, force=force, on_day=on_day, progress=progress)
        # Only a few blocks are under way at once, which keeps memory flat however long the range.
        under_way: deque[Block] = deque()
        for days in _blocks(case, days_between(first, last), workers.count if workers else 1):
            under_way.append(walk.plan(days, workers))
            if len(under_way) > (2 * workers.count if workers else 0):
                settle(walk, under_way.popleft())
        while under_way:
            settle(walk, under_way.popleft())
    return walk.result


def _blocks(case: Case, days: list[date], worker_count: int) -> Iterator[list[date]]:
    """Blocks of equal length, the same number for each worker."""
    per_day = DAY_S // case.interval_s * len(case.sources.plants.units)
    longest = max(1, min(_LONGEST_BLOCK_DAYS, _UNIT_INTERVALS_PER_BLOCK // per_day))
    count = min(-(-len(days) // (longest * worker_count)) * worker_count, len(days))
    for index in range(count):
        block = days[index * len(days) // count : (index + 1) * len(days) // count]
        # Workers drift apart over a long range, and short blocks at its end let them finish together.
        is_tapered = 1 < worker_count < count <= index + worker_count
        length = _CLOSING_BLOCK_DAYS if is_tapered else len(block)
        yield from (block[first : first + length] for first in range(0, len(block), length))

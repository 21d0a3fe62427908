"""Which days the workers draft, in which blocks, and from which guess of their start."""

import logging
from collections.abc import Callable, Iterator, Mapping
from datetime import date

from ed_engine.inputs.case.loaded import Case
from ed_engine.model.horizon import DAY_S, ONE_DAY
from ed_engine.pipeline.backfill.block import Order
from ed_engine.pipeline.job import Job
from ed_engine.store import RunRecord, StoredState

_FEWEST_TO_JUDGE_BY = 10
_LONGEST_BLOCK_DAYS = 28
_CLOSING_BLOCK_DAYS = 10
_UNIT_INTERVALS_PER_BLOCK = 1_000_000

log = logging.getLogger(__name__)


class Orders:
    def __init__(self, end_before_first: StoredState | None) -> None:
        self._end_before_first = end_before_first
        self._last: tuple[Job, RunRecord | None] | None = None
        self._wasted = 0  # drafts since the last that was used

    def of(self, jobs: Mapping[date, Job], likely: Callable[[date], RunRecord | None]) -> list[Order]:
        """The days that have no likely run. One that only starts elsewhere is found, and solved, by the walk."""
        orders: list[Order] = []
        for day, job in jobs.items() if self._wasted < _FEWEST_TO_JUDGE_BY else ():
            record = likely(day)
            if not record and self._last is None:
                orders.append(Order(day, job, self._end_before_first))
            elif not record and self._last:
                job_before, record_before = self._last
                if not record_before and not orders:
                    # Most days forget their start within hours, so the day before, from any start, is a good guess.
                    orders.append(Order(day - ONE_DAY, job_before))
                orders.append(Order(day, job, record_before.end_state if record_before else None))
            self._last = job, record
        return orders

    def learn(self, drafted: int, used: int) -> None:
        """A large reservoir never forgets its start. No guess can be right then, and waiting for drafts only costs."""
        if drafted and self._wasted < _FEWEST_TO_JUDGE_BY:
            self._wasted = 0 if used else self._wasted + drafted
            if self._wasted >= _FEWEST_TO_JUDGE_BY:
                log.info("Each day depends on the start of the one before, so the rest are solved in turn.")


def blocks_of(case: Case, days: list[date], worker_count: int) -> Iterator[list[date]]:
    """Blocks of equal length, the same number for each worker."""
    per_day = DAY_S // case.interval_s * case.sources.width
    longest = max(1, min(_LONGEST_BLOCK_DAYS, _UNIT_INTERVALS_PER_BLOCK // per_day))
    count = min(-(-len(days) // (longest * worker_count)) * worker_count, len(days))
    for index in range(count):
        block = days[index * len(days) // count : (index + 1) * len(days) // count]
        # Workers drift apart over a long range, and short blocks at its end let them finish together.
        is_tapered = 1 < worker_count < count <= index + worker_count
        length = _CLOSING_BLOCK_DAYS if is_tapered else len(block)
        yield from (block[first : first + length] for first in range(0, len(block), length))

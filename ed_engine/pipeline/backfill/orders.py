"""Which days the workers draft, and from which guess of their start."""

import logging
from collections.abc import Callable, Mapping
from datetime import date

from ed_engine.model.horizon import ONE_DAY
from ed_engine.pipeline.backfill.block import Order
from ed_engine.pipeline.job import Job
from ed_engine.store import RunRecord, StoredState

_FEWEST_TO_JUDGE_BY = 10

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

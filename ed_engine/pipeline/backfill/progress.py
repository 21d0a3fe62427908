"""Progress as a log line now and then, which reads well in a terminal, a service's journal and Prefect alike."""

import logging
import time
from collections.abc import Callable
from datetime import date

from ed_engine.model import Progress, relative_gap

_EVERY_S = 3.0

log = logging.getLogger(__name__)


class _Pace:
    """Lines grow sparser as the work goes on, so that ten minutes do not fill a screen."""

    def __init__(self) -> None:
        self._began = self._last = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    def is_due(self) -> bool:
        is_due = time.monotonic() - self._last >= min(max(_EVERY_S, self.elapsed_s / 5), 60.0)
        if is_due:
            self._last = time.monotonic()
        return is_due


def logged_progress() -> Progress:
    pace = _Pace()

    def tell(objective: float, lower_bound: float | None) -> None:
        if pace.is_due():
            gap = relative_gap(objective, lower_bound)
            proof = "no bound yet" if gap is None else f"gap {gap:.4%}"
            log.info(f"Searching, {pace.elapsed_s:.0f} s: best {objective:,.2f}, {proof}")

    return tell


def logged_days(first: date, last: date) -> Callable[[date], None]:
    pace, total = _Pace(), (last - first).days + 1

    def tell(day: date) -> None:
        done = (day - first).days + 1
        if done == total:
            log.info(f"Day {done:,} of {total:,} ({day}), done in {pace.elapsed_s:.1f} s")
        elif pace.is_due():
            log.info(f"Day {done:,} of {total:,} ({day}), about {pace.elapsed_s * (total - done) / done:.0f} s left")

    return tell

"""The only place that reads the clock: to report progress, and for the final stop."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ed_engine.model import Progress

_REPORT_EVERY_S = 1.0


class Watch:
    def __init__(self, time_limit_s: float, progress: Progress | None) -> None:
        self.objective = np.inf
        self.lower_bound = -np.inf
        self._progress = progress
        self._deadline_s = time.monotonic() + time_limit_s
        self._report_at_s = time.monotonic() + _REPORT_EVERY_S

    def has_time(self) -> bool:
        """Whether the search may go on. Long loops ask often, so this is also where progress is reported."""
        now_s = time.monotonic()
        if now_s >= self._report_at_s:
            self._report_at_s = now_s + _REPORT_EVERY_S
            self.report()
        return now_s < self._deadline_s

    @contextmanager
    def paused(self) -> Iterator[None]:
        began_s = time.monotonic()
        yield
        self._deadline_s += time.monotonic() - began_s

    def report(self) -> None:
        if self._progress and self.objective < np.inf:
            self._progress(
                self.objective, min(self.lower_bound, self.objective) if self.lower_bound > -np.inf else None
            )

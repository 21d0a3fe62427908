"""Trying again where waiting may help."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ed_engine.inputs.durations import format_duration
from ed_engine.model import NotArrivedError
from ed_engine.store import StoreError

Result = TypeVar("Result")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RetryPolicy:
    retry_for_s: float = 0.0
    retry_every_s: float = 60.0

    def run(self, attempt: Callable[[bool], Result]) -> Result:
        """Call `attempt(is_last)` until it succeeds. Late files and I/O errors are retried; bad input is not."""
        deadline, said = time.monotonic() + self.retry_for_s, ""
        while (left_s := deadline - time.monotonic()) > 0:
            try:
                return attempt(False)
            except (NotArrivedError, StoreError, OSError) as error:
                if str(error) != said:
                    said, every = str(error), format_duration(self.retry_every_s)
                    log.warning(f"{said} Trying again every {every}, for up to {format_duration(self.retry_for_s)}.")
                time.sleep(min(self.retry_every_s, left_s))
        return attempt(True)

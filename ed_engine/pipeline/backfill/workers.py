"""Where the blocks of a backfill are drafted."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Protocol

from ed_engine.model import InputError
from ed_engine.pipeline.backfill.block import Drafts, Order
from ed_engine.pipeline.backfill.cluster import DaskWorkers
from ed_engine.pipeline.backfill.processes import ProcessWorkers

_MOST_PROCESSES = 61  # the most that Windows allows in a pool


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def submit(self, orders: list[Order]) -> Callable[[], Drafts]:
        """Start drafting. The result waits for the drafts, and is empty if the worker was lost."""


def start_workers(
    count: int, dask: str | None, connect: Callable[[str], AbstractContextManager[Workers]] = DaskWorkers.at
) -> AbstractContextManager[Workers | None]:
    """None stands for solving in this process."""
    if not 1 <= count <= _MOST_PROCESSES:
        raise InputError(f"--workers is {count}. Use from 1 to {_MOST_PROCESSES} processes, or --dask for more.")
    if dask and count > 1:
        raise InputError("--workers and --dask both say where to solve. Give one of them.")
    if dask:
        return connect(dask)
    return ProcessWorkers.started(count) if count > 1 else nullcontext()

"""Processes on this machine that draft the blocks of a backfill."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager

from ed_engine.pipeline.backfill.block import Drafts, Order, draft_block

log = logging.getLogger(__name__)


class ProcessWorkers:
    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = self._new_pool()

    @classmethod
    @contextmanager
    def started(cls, count: int) -> Iterator["ProcessWorkers"]:
        others = set(multiprocessing.active_children())
        workers = cls(count)
        try:
            yield workers
        finally:
            # A worker holds nothing worth saving, and after a failure its block is not worth waiting for.
            for process in set(multiprocessing.active_children()) - others:
                process.terminate()
            workers._pool.shutdown(cancel_futures=True)

    def submit(self, orders: list[Order]) -> Callable[[], Drafts]:
        try:
            future = self._pool.submit(draft_block, orders)
        except BrokenProcessPool:
            log.warning("A worker was lost, so the workers are started again.")
            self._pool.shutdown()
            self._pool = self._new_pool()
            future = self._pool.submit(draft_block, orders)

        def drafts() -> Drafts:
            try:
                return future.result()
            except BrokenProcessPool:
                log.warning(f"A worker was lost, so the days up to {orders[-1].day} are solved here instead.")
                return {}

        return drafts

    def _new_pool(self) -> ProcessPoolExecutor:
        # A forked child would inherit the store's lock, and keep it after its parent was killed.
        pool = ProcessPoolExecutor(self.count, multiprocessing.get_context("spawn"), _prepare_worker)
        for _ in range(self.count):
            pool.submit(int)  # a pool starts a process only when it has something to do
        return pool


def _prepare_worker() -> None:
    from threadpoolctl import threadpool_limits

    # The workers already share the cores. The variable reaches the libraries that are not loaded yet.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

"""An existing Dask cluster that drafts the blocks of a backfill."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from ed_engine.model import DispatchError, InputError
from ed_engine.pipeline.backfill.block import Drafts, Order, draft_block

CONNECT_S = 15
_EMPTY_CLUSTER_PATIENCE_S = 30.0
_POLL_S = 2.0

log = logging.getLogger(__name__)


class DaskWorkers:
    """Dask runs a lost worker's block again. If the cluster itself goes, the days are solved here."""

    def __init__(self, client: Any, start: Callable[[list[Order]], Any]) -> None:
        self.count = max(1, sum(client.nthreads().values()))
        self._client, self._start, self._is_gone = client, start, False

    @classmethod
    @contextmanager
    def at(cls, address: str) -> Iterator["DaskWorkers"]:
        def connect() -> Any:
            from distributed import Client

            return Client(address, timeout=CONNECT_S, set_as_default=False)

        with connected(address, connect) as client:
            yield cls(client, lambda orders: client.submit(draft_block, orders, pure=False))

    def submit(self, orders: list[Order]) -> Callable[[], Drafts]:
        if self._is_gone or self._client.status != "running":
            return dict
        future = self._start(orders)

        def drafts() -> Drafts:
            try:
                return self._wait_for(future)
            except Exception as error:  # whatever the cluster did, the walk can do without it
                log.warning(f"Dask did not return the days up to {orders[-1].day}, so they are solved here: {error}")
                return {}

        return drafts

    def _wait_for(self, future: Any) -> Drafts:
        deadline = time.monotonic() + _EMPTY_CLUSTER_PATIENCE_S
        while not self._is_gone:
            try:
                return dict(future.result(timeout=_POLL_S))
            except TimeoutError:
                if self._client.nthreads():
                    deadline = time.monotonic() + _EMPTY_CLUSTER_PATIENCE_S
                self._is_gone = time.monotonic() > deadline
        raise DispatchError("the cluster has no workers.")


@contextmanager
def connected(address: str, connect: Callable[[], AbstractContextManager[Any]]) -> Iterator[Any]:
    if not find_spec("prefect_dask"):
        raise InputError('--dask needs the dask extra. Install it with: pip install "ed-engine[dask]"')
    with ExitStack() as stack:
        try:
            connection = stack.enter_context(connect())
        except (OSError, ValueError) as error:
            raise DispatchError(f"No Dask scheduler answers at {address}: {error}. Check the address.") from None
        yield connection

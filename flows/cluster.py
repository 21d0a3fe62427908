"""A backfill's blocks as prefect-dask tasks."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from ed_engine.pipeline.backfill.block import Drafts, Order, draft_block
from ed_engine.pipeline.backfill.cluster import CONNECT_S, DaskWorkers, connected


@task(name="draft", cache_policy=NO_CACHE, persist_result=False)
def draft(orders: list[Order]) -> Drafts:
    return draft_block(orders)


@contextmanager
def dask_tasks(address: str) -> Iterator[DaskWorkers]:
    def connect() -> Any:
        from prefect_dask import DaskTaskRunner

        return DaskTaskRunner(address=address, client_kwargs={"timeout": CONNECT_S})

    with connected(address, connect) as runner:
        yield DaskWorkers(runner.client, lambda orders: runner.submit(draft, {"orders": orders}))

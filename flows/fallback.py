"""Running a flow from a command, so that nothing Prefect does can cost the work."""

import inspect
import logging
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TypeVar

from prefect.events.worker import EventsWorker
from prefect.exceptions import Abort, Pause
from prefect.logging.handlers import APILogWorker
from prefect.utilities.asyncutils import run_coro_as_sync

from ed_engine.model import DispatchError
from flows.notify import notify
from flows.outcome import ATTEMPT, Attempt
from flows.server import client
from flows.server.embedded import embedded_server
from flows.server.ports import free_port

Result = TypeVar("Result")

log = logging.getLogger("ed_engine.flows")


def flow_or_else(
    as_flow: Callable[[], Result],
    directly: Callable[[], Result],
    case_file: Path,
    *,
    needs_server: bool,
    is_one_flow: bool,
) -> Result:
    """If Prefect fails, say so, and keep the flow's result, or do the work directly if it has none yet."""
    attempt = Attempt()
    ATTEMPT.set(attempt)
    with ExitStack() as stack:
        try:
            if needs_server:
                stack.enter_context(embedded_server(free_port() or 0, is_temporary=True)).start()
                stack.callback(_send_what_is_queued)
            stack.enter_context(client.impatient_client())
            client.check_api()
            return as_flow()
        except (Exception, Abort, Pause) as error:
            if attempt.has_begun and isinstance(error, DispatchError | OSError | MemoryError):
                raise
            failure = _own_failure_behind(error)
            results: list[Result] = attempt.results if is_one_flow else []
            sequel = "Its record of this run is incomplete." if results or failure else "Running without it."
            fault = f"{client.fault_of(error)} {sequel}"
            log.warning(fault)
            if attempt.has_begun:
                notify(case_file, "Prefect failed during a run", " ".join(map(str, filter(None, [fault, failure]))))
    if failure:
        raise failure
    return results[0] if results else directly()


def _own_failure_behind(error: BaseException | None) -> DispatchError | None:
    """The work may have failed first, and Prefect only in recording that."""
    while error is not None and not isinstance(error, DispatchError):
        error = error.__context__
    return error


def _send_what_is_queued() -> None:
    """Logs and task states travel in the background, and would be lost if the server went first."""

    async def drain() -> None:
        for worker in (APILogWorker, EventsWorker):
            if inspect.isawaitable(draining := worker.drain_all(timeout=client.PATIENCE_S)):
                await draining

    run_coro_as_sync(drain())

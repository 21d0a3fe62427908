"""A Prefect server of our own, on loopback, for as long as a command needs it."""

import inspect
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import httpx
from filelock import FileLock
from prefect.client.orchestration import get_client
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings
from prefect.utilities.asyncutils import run_coro_as_sync

from ed_engine.model import DispatchError

_START_S = 300
_HISTORY_S = 10


@dataclass(frozen=True)
class Server:
    url: str
    process: "subprocess.Popen[bytes]"
    log_file: Path


def why_unreachable() -> str | None:
    """What is wrong with the configured API, if anything."""
    with get_client(sync_client=True, httpx_settings={"timeout": 10}) as client:
        error = client.api_healthcheck()
    return None if error is None else str(error) or type(error).__name__


@contextmanager
def embedded_server(port: int = 0, *, is_temporary: bool = True) -> Iterator[Server]:
    """A temporary server has no UI and fires no schedules. Both kinds keep their history in Prefect's own home."""
    for name in ("NO_PROXY", "no_proxy"):  # a proxy must not be asked for our own loopback
        os.environ[name] = ",".join(filter(None, [os.environ.get(name, os.environ.get(name.swapcase())), "127.0.0.1"]))
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    defaults: dict[Any, Any] = {
        "server.ui.show_promotional_content": False,
        "server.ui.static_directory": str(home / "ui"),
    }
    with ExitStack() as stack:
        stack.enter_context(temporary_settings(set_defaults=defaults))
        # Two processes that migrate a new database at once both fail.
        with FileLock(home / "ed-engine-start.lock"):
            server = stack.enter_context(_started(port, home / "ed-engine-server.log", is_temporary=is_temporary))
            _wait_until_healthy(server)
        stack.enter_context(temporary_settings(updates={"api.url": f"{server.url}/api"}))
        stack.callback(_send_what_is_queued, server)
        yield server


@contextmanager
def _started(port: int, log_file: Path, *, is_temporary: bool) -> Iterator[Server]:
    settings = get_current_settings().to_environment_variables(exclude_unset=True)
    # -P keeps a flows/ package in the working directory from shadowing ours.
    command = [sys.executable, "-P", "-m", "flows.server.child", str(port), "temporary" if is_temporary else "full"]
    own = {"PREFECT_SERVER_UI_API_URL": "/api"} | ({"PREFECT_SERVER_UI_ENABLED": "false"} if is_temporary else {})
    with log_file.open("wb") as log:
        # In a session of its own, Ctrl+C does not stop it before the run's last state has reached it.
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | own | settings,
            start_new_session=True,
        )
    with process:  # leaving closes its standard input, and waits for it to end
        assert process.stdout is not None
        if not (bound := process.stdout.readline().decode().strip()):
            raise DispatchError(f"Prefect's server cannot listen on 127.0.0.1:{port}. Choose another --port.")
        yield Server(f"http://127.0.0.1:{bound}", process, log_file)


def _wait_until_healthy(server: Server) -> None:
    deadline = time.monotonic() + _START_S
    while server.process.poll() is None and time.monotonic() < deadline:
        try:
            if httpx.get(f"{server.url}/api/health", timeout=2, trust_env=False).is_success:
                return
        except httpx.TransportError:
            pass
        time.sleep(0.1)
    raise DispatchError(f"Prefect's server did not start; {server.log_file} says why. --no-prefect runs without it.")


def _send_what_is_queued(server: Server) -> None:
    """Logs and task states travel in the background, and would be lost, noisily, if the server went first."""

    async def drain() -> None:
        for worker in (APILogWorker, EventsWorker):
            if inspect.isawaitable(draining := worker.drain_all(timeout=_HISTORY_S)):
                await draining

    if server.process.poll() is None:
        run_coro_as_sync(drain())

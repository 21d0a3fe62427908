"""A Prefect server of our own, on loopback, for as long as a command needs it."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import httpx
from filelock import FileLock
from prefect.settings import get_current_settings, temporary_settings

from flows.server import home as homes

_START_S = 300


class ServerError(Exception):
    pass


class Server:
    """A temporary server has no UI and fires no schedules. Both kinds keep the same history."""

    def __init__(self, port: int, *, is_temporary: bool) -> None:
        self.port = port
        self.is_temporary = is_temporary
        self.url = f"http://127.0.0.1:{port}"
        self.process: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        home = homes.own_home()
        log_file = home / homes.LOG_FILE
        # Two processes that migrate a new database at once both fail.
        with FileLock(home / "start.lock", timeout=_START_S), log_file.open("ab") as log:
            homes.adopt_history(home)
            # -P keeps a flows/ package in the working directory from shadowing ours.
            kind = "temporary" if self.is_temporary else "full"
            command = [sys.executable, "-P", "-m", "flows.server.child", str(self.port), kind]
            environment = self._environment() | homes.settings_for(home)
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, env=environment, **apart_from_console()
            )
            if not self._becomes_healthy():
                self.stop()
                raise ServerError(f"its server did not start, and {log_file} says why")

    def stop(self) -> None:
        if self.process:
            self.process.communicate()  # closes its standard input, and waits for it to end
            self.process = None

    def _environment(self) -> dict[str, str]:
        own = {
            "PREFECT_SERVER_UI_API_URL": "/api",
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": self.url,
        } | ({"PREFECT_SERVER_UI_ENABLED": "false"} if self.is_temporary else {})
        return os.environ | get_current_settings().to_environment_variables(exclude_unset=True) | own

    def _becomes_healthy(self) -> bool:
        deadline = time.monotonic() + _START_S
        with httpx.Client(timeout=2, trust_env=False) as client:
            while self.is_running and time.monotonic() < deadline:
                try:
                    if client.get(f"{self.url}/api/health").is_success:
                        return True
                except httpx.TransportError:
                    pass
                time.sleep(0.1)
        return False


@contextmanager
def embedded_server(port: int, *, is_temporary: bool) -> Iterator[Server]:
    """Points Prefect at a server that the caller starts, and stops it at the end."""
    for name in ("NO_PROXY", "no_proxy"):  # a proxy must not be asked for our own loopback
        os.environ[name] = ",".join(filter(None, [os.environ.get(name, os.environ.get(name.swapcase())), "127.0.0.1"]))
    server = Server(port, is_temporary=is_temporary)
    try:
        with temporary_settings(updates={"api.url": f"{server.url}/api"}):
            yield server
    finally:
        server.stop()


def apart_from_console() -> dict[str, Any]:
    """So that Ctrl+C does not stop the server before the run's last state has reached it."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}

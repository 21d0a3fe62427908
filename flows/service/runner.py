"""Serving a case's deployments until told to stop, through whatever happens to Prefect."""

import asyncio
import logging
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from contextvars import copy_context
from datetime import UTC, datetime
from pathlib import Path
from typing import cast
from uuid import UUID
from zoneinfo import ZoneInfo

from cronsim import CronSim
from prefect.runner import Runner
from prefect.settings import get_current_settings

from ed_engine.inputs.settings import CaseSettings
from ed_engine.store import Store
from flows.notify import NOTIFY_VARIABLE, prepare_to_notify
from flows.server.client import check_api, fault_of, impatient_client
from flows.server.embedded import Server
from flows.service.deployments import close_interrupted_runs, deployments_of
from flows.service.watch import Watch

log = logging.getLogger("ed_engine.flows")


class _Runner(Runner):
    async def astop(self) -> None:
        """Prefect's stop misses a Pending run whose process is yet to start, and then waits for all of that run."""
        await super().astop()
        while True:  # until the event loop ends with the runner
            await asyncio.sleep(0.2)
            await self.cancel_all()


def serve_case(case_file: Path, settings: CaseSettings, store: Store, server: Server | None) -> None:
    """`server` is ours to run, if there is no configured API."""
    os.chdir(store.root)  # Prefect puts a run's working directory first, where a flows/ package would shadow ours
    os.environ[NOTIFY_VARIABLE] = settings.schedule.notify or ""
    every_s = get_current_settings().runner.poll_frequency
    watch = Watch(case_file, settings, store, began=datetime.now(UTC))
    stopping = threading.Event()
    try:
        if server:
            keep_running = _keeper(server)
            keep_running()
            _repeat(keep_running, every_s, stopping)
        _repeat(lambda: watch.look(datetime.now(UTC)), every_s, stopping)
        _serve_until_stopped(watch, every_s)
    finally:
        stopping.set()


def _serve_until_stopped(watch: Watch, every_s: float) -> None:
    """Prefect's runner ends itself after a few failed polls, so it is started again when the API is back."""
    said = ""
    while True:
        # Pausing on shutdown would delete the runs that a stop makes late. One run at a time keeps them in order.
        runner = _Runner(pause_on_shutdown=False, limit=1)
        try:
            ids = deploy(runner, watch)
            said = ""
            _run(runner)
        except Exception as error:
            if not runner.stopping and fault_of(error) != said:
                said = fault_of(error)
                log.warning(f"{said} Trying again every {every_s} s; the nights do not wait for it.")
        else:
            with suppress(Exception), impatient_client() as client:  # or else the next start does it
                close_interrupted_runs(client, ids, watch.case_file)
        if runner.stopping:
            return
        time.sleep(every_s)


def deploy(runner: Runner, watch: Watch) -> list[UUID]:
    settings = watch.settings
    with impatient_client() as client:
        check_api()
        deployments = deployments_of(client, watch.case_file, settings, watch.store)
        ids = [cast(UUID, runner.add_deployment(deployment)) for deployment in deployments]
        if fault := prepare_to_notify(watch.case_file):
            log.warning(fault)
        close_interrupted_runs(client, ids, watch.case_file)
    watch.nightly_id = ids[0]
    upcoming = next(CronSim(settings.schedule.cron, datetime.now(ZoneInfo(settings.timezone))))
    log.info(f"Serving {deployments[0].name}. The next run is due at {upcoming:%Y-%m-%d %H:%M} {settings.timezone}.")
    return ids


def _run(runner: Runner) -> None:
    """Ctrl+C stops it as SIGTERM does, so `runner.stopping` tells a stop from a fault."""
    handlers = {number: signal.signal(number, runner.handle_sigterm) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):  # noqa: PTH123
            asyncio.run(runner.start())  # which prints tracebacks as it gives up
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _keeper(server: Server) -> Callable[[], None]:
    has_failed = False

    def keep_running() -> None:
        nonlocal has_failed
        if server.is_running:
            return
        if server.process:
            log.warning("Prefect's server has stopped. Starting it again.")
        try:
            server.start()
        except Exception as error:
            if not has_failed:
                log.warning(fault_of(error))
            has_failed = True
        else:
            has_failed = False
            log.info(f"The Prefect UI is at {server.url}")

    return keep_running


def _repeat(action: Callable[[], None], every_s: float, stopping: threading.Event) -> None:
    def loop() -> None:
        while not stopping.wait(every_s):
            try:
                action()
            except Exception as error:  # such as a disk that is away for a while
                log.warning(str(error))

    # The context holds Prefect's settings.
    threading.Thread(target=copy_context().run, args=(loop,), daemon=True).start()

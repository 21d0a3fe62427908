"""The nightly service."""

import _thread
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any
from uuid import UUID
from zoneinfo import ZoneInfo

import prefect
from cronsim import CronSim
from filelock import FileLock, Timeout
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.schedules import Cron
from prefect.states import Crashed, Scheduled
from prefect.types.entrypoint import EntrypointType

from ed_engine.inputs.settings import CaseSettings
from ed_engine.model import DispatchError
from ed_engine.pipeline.status import day_ahead_of, last_run_due
from ed_engine.store import Store
from flows.backfill import backfill
from flows.day_ahead import day_ahead
from flows.outcome import NOTIFY_VARIABLE, notify
from flows.report import report
from flows.server.embedded import Server

log = logging.getLogger("ed_engine.flows")


def serve_case(case_file: str, settings: CaseSettings, store: Store, server: Server | None) -> None:
    """Serve the three flows until stopped. `server` is ours, if there is no configured API."""
    os.chdir(store.root)  # Prefect puts a run's working directory first, where a flows/ package would shadow ours
    os.environ[NOTIFY_VARIABLE] = settings.schedule.notify or ""
    shared = {"case_file": case_file, "store": str(store.root)}
    options: dict[str, Any] = {"name": deployment_name(settings), "entrypoint_type": EntrypointType.MODULE_PATH}
    schedule = Cron(settings.schedule.cron, timezone=settings.timezone, slug="nightly")
    deployments: list[Any] = [
        day_ahead.to_deployment(parameters=shared | {"unattended": True}, schedule=schedule, **options),
        backfill.to_deployment(parameters=shared, **options),
        report.to_deployment(parameters=shared, **options),
    ]
    ids = [deployment.apply() for deployment in deployments]
    _close_interrupted_runs(ids, case_file)
    _make_up_for_downtime(ids[0], settings, store)

    upcoming = next(CronSim(settings.schedule.cron, datetime.now(ZoneInfo(settings.timezone))))
    log.info(f"Serving {settings.name}. The next run is at {upcoming:%Y-%m-%d %H:%M} {settings.timezone}.")
    if server:
        threading.Thread(target=_stop_with, args=(server,), daemon=True).start()
    # Pausing would delete the runs that a stop makes late. One run at a time keeps them in order.
    prefect.serve(*deployments, pause_on_shutdown=False, limit=1, print_starting_message=False)
    if server and server.process.poll() is not None:
        raise DispatchError(f"Prefect's server stopped; {server.log_file} says why. Start serve again.")


def deployment_name(settings: CaseSettings) -> str:
    return "".join("-" if letter in "/%&<>" or not letter.isprintable() else letter for letter in settings.name)


@contextmanager
def only_service(store: Store) -> Iterator[None]:
    store.root.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(store.root / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise DispatchError(f"ed-engine serve is already running for {store.root}. Stop that one first.") from None
    with lock:
        yield


def _close_interrupted_runs(deployment_ids: list[UUID], case_file: str) -> None:
    """A power cut leaves runs that say Running for ever."""
    under_way = FlowRunFilter.model_validate({"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}})
    ours = DeploymentFilter.model_validate({"id": {"any_": deployment_ids}})
    with get_client(sync_client=True) as client:
        for run in client.read_flow_runs(flow_run_filter=under_way, deployment_filter=ours):
            message = f"Run {run.name} was under way when the service went down."
            client.set_flow_run_state(run.id, Crashed(message=message), force=True)
            log.warning(message)
            notify(case_file, "a run crashed", message)


def _make_up_for_downtime(deployment_id: UUID, settings: CaseSettings, store: Store) -> None:
    """Prefect plans only three runs ahead, so after a long stop the last one due may never have been made."""
    due = last_run_due(settings, datetime.now(UTC))
    day = day_ahead_of(due, settings.timezone)
    if store.days() and store.latest(day) is None:
        log.info(f"The run that was due at {due:%Y-%m-%d %H:%M} left no schedule for {day}; starting it now.")
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(deployment_id, state=Scheduled(scheduled_time=due.astimezone(UTC)))


def _stop_with(server: Server) -> None:
    server.process.wait()
    _thread.interrupt_main()

"""The deployments of one case."""

import hashlib
import logging
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.responses import DeploymentResponse
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from ed_engine.inputs.settings import CaseSettings
from ed_engine.store import Store
from flows.backfill import backfill
from flows.day_ahead import day_ahead
from flows.notify import notify
from flows.redispatch import redispatch
from flows.report import report
from flows.service.cron import prefect_schedule
from flows.study import study

INTERRUPTED = "It was under way when the service or Prefect went down."
_ON_REQUEST = (redispatch, backfill, report, study)

log = logging.getLogger("ed_engine.flows")


def deployments_of(client: SyncPrefectClient, case_file: Path, settings: CaseSettings, store: Store) -> list[Any]:
    """The nightly one comes first. A pause that was set in the UI stands."""
    name, earlier = _own_name(client, settings, store)
    is_active = not earlier or all(schedule.active for schedule in earlier.schedules)
    schedule = prefect_schedule(settings.schedule.cron, settings.timezone, slug="nightly", active=is_active)
    if earlier and not schedule:
        for outdated in earlier.schedules:
            client.delete_deployment_schedule(earlier.id, outdated.id)

    def deployment(flow: Any, extra: dict[str, Any], **options: Any) -> Any:
        parameters = {"case_file": str(case_file), "store": str(store.root)} | extra
        taken = {key: value for key, value in parameters.items() if key in flow.parameters.properties}
        return flow.to_deployment(name, parameters=taken, entrypoint_type=EntrypointType.MODULE_PATH, **options)

    nightly = deployment(day_ahead, {"unattended": True}, schedule=schedule, paused=bool(earlier and earlier.paused))
    return [nightly, *(deployment(flow, {}) for flow in _ON_REQUEST)]


def is_paused(deployment: DeploymentResponse) -> bool:
    """The UI has a switch for the deployment, and one for its schedule."""
    return deployment.paused or (bool(deployment.schedules) and not any(each.active for each in deployment.schedules))


def close_interrupted_runs(client: SyncPrefectClient, deployment_ids: list[UUID], case_file: Path) -> None:
    """A power cut, or a stop at the wrong moment, leaves runs that say Pending or Running for ever."""
    under_way = FlowRunFilter.model_validate({"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}})
    ours = DeploymentFilter.model_validate({"id": {"any_": deployment_ids}})
    for run in client.read_flow_runs(flow_run_filter=under_way, deployment_filter=ours):
        client.set_flow_run_state(run.id, Crashed(message=INTERRUPTED), force=True)
        log.warning(f"Run {run.name} did not finish. {INTERRUPTED}")
        notify(case_file, "a run crashed", f"Run {run.name} of {case_file}: {INTERRUPTED}")


def _own_name(client: SyncPrefectClient, settings: CaseSettings, store: Store) -> tuple[str, DeploymentResponse | None]:
    """The case's name, with a mark of its store if another case has taken that; and what was deployed under it."""
    plain = "".join("-" if letter in "/%&<>#?" or not letter.isprintable() else letter for letter in settings.name)
    marked = f"{plain}-{hashlib.sha256(bytes(store.root.resolve())).hexdigest()[:6]}"
    if earlier := _nightly_named(client, marked):
        return marked, earlier
    earlier = _nightly_named(client, plain)
    if not earlier or Path(earlier.parameters.get("store") or "").resolve() == store.root.resolve():
        return plain, earlier
    log.warning(
        f"The deployments named {plain} belong to {earlier.parameters.get('case_file')}, so these are named {marked}. "
        "If that is this case's old place, delete those in the UI."
    )
    return marked, None


def _nightly_named(client: SyncPrefectClient, name: str) -> DeploymentResponse | None:
    try:
        return client.read_deployment_by_name(f"{day_ahead.name}/{name}")
    except ObjectNotFound:
        return None

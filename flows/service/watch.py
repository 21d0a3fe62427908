"""Seeing that each night's run happens: through Prefect while that works, and without it when it does not."""

import logging
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.exceptions import ObjectNotFound
from prefect.states import Scheduled

from ed_engine.inputs.settings import CaseSettings
from ed_engine.pipeline.day import DayAhead
from ed_engine.pipeline.status import day_ahead_of, last_run_due
from ed_engine.pipeline.summary import summarise_day
from ed_engine.store import Store
from flows.artifact import as_message
from flows.notify import notify
from flows.server.client import ApiLostError, check_api, fault_of, impatient_client
from flows.service.deployments import is_paused

FAILED_LOOKS = 3  # in a row, before Prefect counts as down
OVERDUE = timedelta(minutes=10)
_MAKE_UP = "make-up"
_SHUTDOWN = "Runner is shutting down."  # Prefect's words for a run that it cancels as the service stops
_CLOCK_CHANGE = timedelta(hours=1)  # Prefect puts a run whose time the clocks skip later than cron does

log = logging.getLogger("ed_engine.flows")


@dataclass
class Watch:
    case_file: Path
    settings: CaseSettings
    store: Store
    began: datetime
    nightly_id: UUID | None = None
    is_paused: bool = False  # when last seen
    settled: datetime | None = None  # the last due time that needs no more care
    failed_looks: int = 0
    waiting_since: tuple[datetime, datetime] | None = None  # a due time, and when its run was first seen not to start

    def look(self, now: datetime) -> None:
        due = last_run_due(self.settings, now)
        try:
            with impatient_client() as client:
                fault = self._ask(client, due, now)
        except Exception as error:
            self.failed_looks += 1
            fault = fault_of(error) if self.failed_looks >= FAILED_LOOKS else None
            if self.failed_looks == FAILED_LOOKS:
                self._tell("Prefect is down", f"{fault} Until it is back, each night is dispatched without it.")
        else:
            if self.failed_looks >= FAILED_LOOKS:
                log.info("Prefect answers again.")
            self.failed_looks = 0
        if fault and not self.is_paused and due != self.settled:
            self.settled = due
            if self._is_owed(due, now):
                self._stand_in(due, fault)

    def _ask(self, client: SyncPrefectClient, due: datetime, now: datetime) -> str | None:
        """Returns why Prefect cannot be left to do the run that was due, if it cannot."""
        if self.nightly_id is None:
            check_api()
            return self._if_overdue(due, now)
        try:
            nightly = client.read_deployment(self.nightly_id)
        except ObjectNotFound:
            raise ApiLostError("the nightly deployment is gone. Restart serve to deploy it again") from None
        was_paused, self.is_paused = self.is_paused, is_paused(nightly)
        if self.is_paused and not was_paused:
            log.warning("The nightly schedule is paused in Prefect. No day is dispatched until it is resumed there.")
        if self.is_paused:
            self.settled = due
        if due == self.settled:
            return None
        runs = self._runs_for(client, due)
        if any(run.state and run.state.is_running() for run in runs):
            return None
        if any(run.state and not run.state.is_final() for run in runs):
            return self._if_overdue(due, now)
        if not all(map(_was_cut_short, runs)) or not self._is_owed(due, now, was_planned=bool(runs)):
            self.settled = due
        elif any(_MAKE_UP in run.tags for run in runs):
            return "Its runs in Prefect did not finish."
        else:
            day = day_ahead_of(due, self.settings.timezone)
            log.info(f"The run for {day}, due at {due:%Y-%m-%d %H:%M}, has not been done; starting it now.")
            state: State[None] = Scheduled(scheduled_time=due.astimezone(UTC))
            client.create_flow_run_from_deployment(self.nightly_id, state=state, tags=[_MAKE_UP])
        return None

    def _runs_for(self, client: SyncPrefectClient, due: datetime) -> list[FlowRun]:
        wanted = {
            "deployment_id": {"any_": [self.nightly_id]},
            "expected_start_time": {"after_": due.astimezone(UTC), "before_": due.astimezone(UTC) + _CLOCK_CHANGE},
        }
        runs = client.read_flow_runs(flow_run_filter=FlowRunFilter.model_validate(wanted))
        return [run for run in runs if {"auto-scheduled", _MAKE_UP} & set(run.tags)]

    def _is_owed(self, due: datetime, now: datetime, *, was_planned: bool = False) -> bool:
        day = day_ahead_of(due, self.settings.timezone)
        if self.store.issues(day):  # tonight's run still brings it up to date, unless it has begun
            return due >= self.began and day == day_ahead_of(now, self.settings.timezone)
        # A service that has never run owes nothing for the night before it began.
        return due >= self.began or was_planned or bool(self.store.days())

    def _if_overdue(self, due: datetime, now: datetime) -> str | None:
        if not self.waiting_since or self.waiting_since[0] != due:
            self.waiting_since = due, now
        is_overdue = now - self.waiting_since[1] > OVERDUE
        return f"Prefect had not started its run after {OVERDUE.seconds // 60} minutes." if is_overdue else None

    def _stand_in(self, due: datetime, fault: str) -> None:
        day = day_ahead_of(due, self.settings.timezone)
        log.info(f"Dispatching {day} without Prefect.")
        try:
            summary = summarise_day(DayAhead(self.case_file, self.store.root).run(day, unattended=True))
        except Exception as error:  # whatever it is, someone must hear of it, and tomorrow must still be watched
            self._tell(f"Failed: {self.settings.name}, {day}", f"{day} could not be dispatched: {error}\n{fault}")
        else:
            body = f"{day} is published, without Prefect. {fault}\n{as_message(summary)}"
            self._tell(f"Published without Prefect: {summary.title}", body)

    def _tell(self, subject: str, body: str) -> None:
        log.warning(body)
        notify(self.case_file, subject, body)


def _was_cut_short(run: FlowRun) -> bool:
    """A run that failed has said why, and one that an operator cancelled stays so."""
    return run.state is not None and (run.state.is_crashed() or run.state.message == _SHUTDOWN)

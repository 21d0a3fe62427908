"""How a flow run shows in Prefect: its name, its logs, its summary artifact, its final state, and who is told."""

import logging
import os
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect.artifacts import create_markdown_artifact
from prefect.client.schemas.objects import State
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run
from prefect.states import Completed

from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.model import DispatchError
from ed_engine.pipeline.moments import moment_of
from ed_engine.pipeline.status import day_ahead_of
from ed_engine.pipeline.steps import DayResult
from ed_engine.pipeline.summary import Summary, set_point_table, summarise_day
from flows.artifact import as_markdown, as_message, as_text
from flows.notify import NOTIFY_VARIABLE, notify, prepare_to_notify
from flows.server.client import fault_of, impatient_client

log = logging.getLogger("ed_engine.flows")


@dataclass
class Attempt:
    """How far a flow got, for a caller that must carry on if Prefect does not."""

    has_begun: bool = False
    results: list[Any] = field(default_factory=list)


ATTEMPT: ContextVar[Attempt] = ContextVar("attempt")


def finish_day(result: DayResult) -> State[Any]:
    summary = summarise_day(result)._replace(details=(set_point_table(result.run),))
    return finish(result, summary, case_file=result.case.path)


def finish(result: object, summary: Summary, *, case_file: Path) -> State[Any]:
    """A published shortfall or warning is no failure, but it gets a state of its own, and someone is told."""
    ATTEMPT.get(Attempt()).results.append(result)
    name = "Shortfall" if summary.is_short else "NeedsAttention" if summary.needs_attention else "Completed"
    log.info(f"Prefect flow {flow_run.flow_name}, run {flow_run.name}: {name}")
    summary = summary._replace(files=tuple((label, path.absolute()) for label, path in summary.files))
    unsent = []
    with impatient_client():
        if name != "Completed" and (fault := notify(case_file, f"{name}: {summary.title}", as_message(summary))):
            unsent.append(fault)
        try:
            markdown = as_markdown(summary._replace(attention=[*unsent, *summary.attention]))
            create_markdown_artifact(markdown, key=f"{flow_run.flow_name}-summary", description=as_text(summary.title))
        except Exception as error:
            log.warning(f"The run's summary is not in Prefect. {fault_of(error)}")
    said = summary.totals if name == "Completed" else [*summary.attention[:1], *unsent]
    return Completed(name=name, message=" ".join(said), data=result)


def _run_name() -> str:
    """The case, and the day, days or moment that the run is for."""
    given = flow_run.parameters
    case = Path(given["case_file"]).stem
    when = [given.get("day")]
    with suppress(DispatchError, OSError):  # the run itself will say what is wrong
        settings = read_settings(find_case_file(given["case_file"]))
        case = settings.name
        if flow_run.flow_name == "day-ahead":
            when = [given.get("day") or day_ahead_of(flow_run.scheduled_start_time, settings.timezone)]
        elif flow_run.flow_name == "redispatch":
            moment = moment_of(given.get("at") or datetime.now(UTC), settings.timezone, given.get("day"))
            when = [f"{moment:%Y-%m-%d %H:%M}"]
    span = " to ".join(str(given[name]) for name in ("start", "end") if given.get(name))
    return " ".join(map(str, filter(None, [case, *when, span])))


def _begin(flow: Any, flow_run: Any, state: State[Any]) -> None:
    ATTEMPT.get(Attempt()).has_begun = True
    if fault := prepare_to_notify(flow_run.parameters.get("case_file", "")):
        log.warning(fault)


def _tell_of_failure(flow: Any, flow_run: Any, state: State[Any]) -> None:
    case_file = flow_run.parameters.get("case_file", "")
    notify(case_file, f"{flow.name} {state.name}", f"Run {flow_run.name} of {case_file}: {state.message}")


class _ToFlowRun(APILogHandler):
    def emit(self, record: logging.LogRecord) -> None:
        if flow_run.id:
            super().emit(record)


def _without_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], DispatchError):
        record.exc_info = None
    return True


logging.getLogger("ed_engine").setLevel(logging.INFO)
logging.getLogger("ed_engine").addHandler(_ToFlowRun())
for _name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine"):
    logging.getLogger(_name).addFilter(_without_traceback)

if NOTIFY_VARIABLE in os.environ:  # a run of `serve`, whose log would get a line for each batch that the API misses
    logging.raiseExceptions = False

FLOW_OPTIONS: dict[str, Any] = {
    "flow_run_name": _run_name,
    "persist_result": False,
    "on_running": [_begin],
    "on_failure": [_tell_of_failure],
    "on_crashed": [_tell_of_failure],
    "on_cancellation": [_tell_of_failure],
}

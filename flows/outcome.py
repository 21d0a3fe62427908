"""How a flow run shows in Prefect: its logs, its summary artifact, its final state, and who is told."""

import logging
import os
import re
from pathlib import Path
from typing import Any

from prefect.artifacts import create_markdown_artifact
from prefect.blocks.core import Block
from prefect.client.schemas.objects import State
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run
from prefect.states import Completed

from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.model import DispatchError
from ed_engine.pipeline.summary import Summary

# `serve` puts the case's block here, for the night when the case file itself cannot be read.
NOTIFY_VARIABLE = "ED_ENGINE_NOTIFY"

log = logging.getLogger("ed_engine.flows")


def finish(result: object, summary: Summary, *, is_short: bool, case_file: Path) -> State[Any]:
    """A published shortfall is no failure, but it gets a state of its own, and someone is told."""
    create_markdown_artifact(
        _markdown(summary), key=f"{flow_run.flow_name}-summary", description=as_text(summary.title)
    )
    name = "Shortfall" if is_short else "NeedsAttention" if summary.needs_attention else "Completed"
    log.info(f"Prefect flow {flow_run.flow_name}, run {flow_run.name}: {name}")
    if name == "Completed":
        return Completed(message=" ".join(summary.totals), data=result)
    notify(case_file, f"{name}: {summary.title}", "\n".join([*summary.attention, *summary.totals]))
    return Completed(name=name, message=summary.attention[0], data=result)


def notify(case_file: Path | str, subject: str, body: str) -> None:
    try:
        slug = read_settings(find_case_file(case_file)).schedule.notify
    except (DispatchError, OSError):
        slug = os.environ.get(NOTIFY_VARIABLE)
    if slug:
        try:
            block: Any = Block.load(slug)
            block.notify(body, subject=f"ed-engine: {subject}")
        except Exception as error:  # a schedule that is published must not fail over its messenger
            log.warning(f"The notification block {slug} could not be used: {error}")


def as_text(text: str) -> str:
    """Names from users' files must not act as Markdown or HTML."""
    return re.sub(r"[\\`*_\[\]<>|&#!~]", lambda match: f"&#{ord(match[0])};", " ".join(text.split()))


def _markdown(summary: Summary) -> str:
    table = [[*map(as_text, summary.headings)], [":--", *["--:"] * (len(summary.headings) - 1)]]
    table += [[*map(as_text, row)] for row in summary.rows]
    return "\n\n".join(
        [
            f"### {as_text(summary.title)}",
            *map(as_text, summary.totals),
            *(f"- {as_text(sentence)}" for sentence in summary.attention),
            "\n".join(f"| {' | '.join(row)} |" for row in table),
        ]
    )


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

FLOW_OPTIONS: dict[str, Any] = {
    "persist_result": False,
    "on_failure": [_tell_of_failure],
    "on_crashed": [_tell_of_failure],
    "on_cancellation": [_tell_of_failure],
}

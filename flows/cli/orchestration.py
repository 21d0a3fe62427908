"""Deciding whether a command runs as a Prefect flow."""

import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from flows.cli.terminal import say
from flows.server.configured import configured_api_url

Result = TypeVar("Result")


def orchestrated(
    wanted: bool | None,
    case_file: Path,
    as_flow: Callable[[], Result],
    directly: Callable[[], Result],
    *,
    is_one_flow: bool = True,
) -> Result:
    """Do the work as a flow if that is wanted, or an API is configured; directly otherwise, or if Prefect fails."""
    if wanted is False:
        return directly()
    quieten_prefect()
    url = configured_api_url()
    if not (wanted or url):
        return directly()
    if not url:
        from ed_engine.inputs.case_file import find_case_file, read_settings

        read_settings(find_case_file(case_file))  # a mistake there need not wait for a server
        say("Starting a temporary Prefect server on loopback. This takes a while; --no-prefect does without it.")
    from flows.fallback import flow_or_else

    return flow_or_else(as_flow, directly, case_file, needs_server=not url, is_one_flow=is_one_flow)


def quieten_prefect() -> None:
    """Prefect's own log goes to its API. The terminal gets our messages, once. Call this before importing Prefect."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    os.environ.setdefault("PREFECT_LOGGING_INTERNAL_LEVEL", "CRITICAL")
    logging.raiseExceptions = False

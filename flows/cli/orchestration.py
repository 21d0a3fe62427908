"""Deciding whether a command runs as a Prefect flow, and providing the API if it does."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ed_engine.model import DispatchError
from flows.cli.terminal import say, warn
from flows.server.configured import configured_api_url


@contextmanager
def prefect_if_wanted(wanted: bool | None, case_file: Path) -> Iterator[bool]:
    """Yields whether to run as a flow. Unless Prefect was asked for by name, an API that is down costs no night."""
    # Prefect's own log goes to its API. The terminal gets our messages, once.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    url = None if wanted is False else configured_api_url()
    if not (wanted or url):
        yield False
        return
    from flows.server.embedded import embedded_server, why_unreachable

    if not url:
        from ed_engine.inputs.case_file import find_case_file, read_settings

        read_settings(find_case_file(case_file))  # a mistake there need not wait for a server
        say("Starting a temporary Prefect server on loopback. This takes a while; --no-prefect does without it.")
        with embedded_server():
            yield True
    elif (trouble := why_unreachable()) is None:
        yield True
    elif wanted:
        raise DispatchError(f"The Prefect API at {url} does not answer: {trouble}. Start it, or use --no-prefect.")
    else:
        warn(f"The Prefect API at {url} does not answer: {trouble}. Running without it.")
        yield False

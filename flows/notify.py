"""Telling someone, through the notification block that the case names."""

import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import httpx
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.exceptions import ObjectNotFound

from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.model import DispatchError
from flows.server.client import fault_of, impatient_client

# `serve` puts the case's block here, for the night when the case file itself cannot be read.
NOTIFY_VARIABLE = "ED_ENGINE_NOTIFY"

log = logging.getLogger("ed_engine.flows")

# A block is kept by the API, and is needed most when the API has gone.
_last_loaded: dict[str, Any] = {}


class BlockError(Exception):
    pass


def notify(case_file: Path | str, subject: str, body: str) -> str | None:
    """Returns why the message could not be sent, which it also logs. A published day never fails over its messenger."""
    if not (slug := _slug_of(case_file)):
        return None
    try:
        block = _block(slug)
        with block.raise_on_failure():
            block.notify(body, subject=f"ed-engine: {subject}")
    except Exception as error:
        fault = f"The notification through {slug} was not sent. {_reason(error)}"
        log.warning(fault)
        return fault
    return None


def prepare_to_notify(case_file: Path | str) -> str | None:
    """Load the case's block while the API answers. Returns what is wrong with it, if anything."""
    try:
        if slug := _slug_of(case_file):
            _block(slug)
    except BlockError as error:
        return f"Nobody will be told of a failure. {error}"
    return None


def _slug_of(case_file: Path | str) -> str | None:
    with suppress(DispatchError, OSError):
        return read_settings(find_case_file(case_file)).schedule.notify
    return os.environ.get(NOTIFY_VARIABLE)


def _block(slug: str) -> Any:
    try:
        with impatient_client():
            block = Block.load(slug)
    except Exception as error:
        if isinstance(error.__cause__, ObjectNotFound):
            raise BlockError(f"Prefect has no block {slug}. Create it under Blocks in the UI.") from None
        if slug not in _last_loaded:
            raise BlockError(f"The block {slug} cannot be loaded. {fault_of(error)}") from None
        return _last_loaded[slug]
    if not isinstance(block, NotificationBlock):
        raise BlockError(f"{slug} is not a block that sends notifications. Name another as notify under [schedule].")
    _last_loaded[slug] = block
    return block


def _reason(error: Exception) -> str:
    if isinstance(error, BlockError):
        return str(error)
    if isinstance(error, httpx.HTTPStatusError):  # whose own message holds the webhook's secret address
        return f"Its receiver answered {error.response.status_code} {error.response.reason_phrase}."
    said = " ".join(str(getattr(error, "log", error)).split())
    return f"The block says: {said.rstrip('.') or type(error).__name__}."

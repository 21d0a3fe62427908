"""A client that soon gives up on an API in trouble. Prefect's own retries every call for a minute, or for ever."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

import httpx
from prefect.client.orchestration import SyncPrefectClient
from prefect.context import SyncClientContext
from prefect.settings import get_current_settings

PATIENCE_S = 10.0


class ApiLostError(Exception):
    pass


class _CircuitBreaker:
    """Once the API has given no proper answer for a while, every later call fails at once."""

    def __init__(self) -> None:
        self.unanswered_since: float | None = None
        self.fault = "it does not answer"

    def before(self, request: httpx.Request) -> None:
        if self.unanswered_since is None:
            self.unanswered_since = time.monotonic()
        elif time.monotonic() - self.unanswered_since > PATIENCE_S:
            raise ApiLostError(self.fault)

    def after(self, response: httpx.Response) -> None:
        if response.is_server_error or response.status_code in (408, 429):
            self.fault = _refusal(response)
            response.headers.pop("Retry-After", None)  # which may ask for hours
        else:
            self.unanswered_since = None


class _ImpatientContext(SyncClientContext):
    def __init__(self) -> None:
        breaker = _CircuitBreaker()
        hooks = {"request": [breaker.before], "response": [breaker.after]}
        super().__init__({"timeout": 2 * PATIENCE_S, "event_hooks": hooks})
        self._httpx_settings = None  # so that get_client() hands this client to all of Prefect


@contextmanager
def impatient_client() -> Iterator[SyncPrefectClient]:
    """Inside it, flows, blocks and artifacts use this client too."""
    current = SyncClientContext.get()
    with current if isinstance(current, _ImpatientContext) else _ImpatientContext() as context:
        yield context.client


def check_api() -> None:
    """The health check needs no password, so ask for something that does."""
    with impatient_client() as client:
        client.read_flows(limit=1)


def fault_of(error: BaseException) -> str:
    """What went wrong with Prefect, as a sentence."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ApiLostError):
            return f"The Prefect API at {api_address()} cannot be used: {cause}."
        if isinstance(cause, httpx.HTTPStatusError):
            return fault_of(ApiLostError(_refusal(cause.response)))
        if isinstance(cause, httpx.TransportError):
            return fault_of(ApiLostError(f"it does not answer ({str(cause) or type(cause).__name__})"))
        if isinstance(cause, BaseExceptionGroup):
            return fault_of(cause.exceptions[0])
        cause = cause.__cause__ or cause.__context__
    return f"Prefect failed: {(str(error) or type(error).__name__).rstrip('.')}."


def api_address() -> str:
    return re.sub(r"//[^/]*@", "//", get_current_settings().api.url or "")


def _refusal(response: httpx.Response) -> str:
    if response.status_code in (401, 403):
        return "it refuses the password. Check PREFECT_API_AUTH_STRING, or PREFECT_API_KEY for Prefect Cloud"
    advice = ". Check PREFECT_API_URL, which usually ends in /api" if response.status_code in (404, 405) else ""
    return f"it answers {response.status_code} {response.reason_phrase}{advice}"

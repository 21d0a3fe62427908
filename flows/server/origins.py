"""Keeping web pages away from our server. Any page that the user opens can send requests to loopback."""

from collections.abc import Awaitable, Callable
from typing import Any

Asgi = Callable[[Any, Any, Any], Awaitable[None]]

_LOOPBACK = (b"127.0.0.1", b"localhost", b"[::1]")


def own_origin_only(app: Asgi) -> Asgi:
    """CORS only hides replies: it does not stop a form's POST, a websocket, or a name that resolves to loopback."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or _is_own(dict(scope["headers"])):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await send({"type": "http.response.start", "status": 403, "headers": [(b"content-type", b"text/plain")]})
            await send({"type": "http.response.body", "body": b"This server answers only its own pages, on loopback."})

    return guarded


def _is_own(headers: dict[bytes, bytes]) -> bool:
    """Any port will do, since a tunnel may use another."""
    host = headers.get(b"host", b"").lower()
    is_loopback = host in _LOOPBACK or host.rpartition(b":")[0] in _LOOPBACK
    return is_loopback and headers.get(b"origin") in (None, b"http://" + host)

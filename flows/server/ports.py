"""Choosing the port of our own server."""

import socket


def free_port(wanted: int = 0) -> int | None:
    """`wanted` if it is free; any free port for 0."""
    try:
        with socket.create_server(("127.0.0.1", wanted)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        return None

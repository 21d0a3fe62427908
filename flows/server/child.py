"""The server process. It serves on loopback until its standard input closes, so it cannot outlive its parent."""

import os
import socket
import sys
import threading
import time

from flows.server.origins import own_origin_only

_SHUTDOWN_S = 10


def main(port: int, *, is_temporary: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    orphaned = threading.Event()
    # On Windows, a read that waits on descriptor 0 itself blocks libraries as they load.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_parent, args=(lifeline, orphaned), daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    app = own_origin_only(create_app(ephemeral=is_temporary, final=True))
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=2))

    def stop_when_orphaned() -> None:
        orphaned.wait()
        server.should_exit = True

    threading.Thread(target=stop_when_orphaned, daemon=True).start()
    server.run([listener])


def _end_with_parent(lifeline: int, orphaned: threading.Event) -> None:
    os.read(lifeline, 1)
    orphaned.set()
    time.sleep(_SHUTDOWN_S)
    os._exit(1)


if __name__ == "__main__":
    main(int(sys.argv[1]), is_temporary=sys.argv[2] == "temporary")

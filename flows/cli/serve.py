"""`ed-engine serve`."""

import socket
from contextlib import ExitStack

from ed_engine.model import DispatchError, InputError, NotArrivedError
from flows.cli.options import CASE_HERE, CaseFile, StoreFolder
from flows.cli.terminal import say, warn
from flows.server.configured import configured_api_url

_USUAL_PORT = 4200


def serve(case: CaseFile = CASE_HERE, *, out: StoreFolder = None, port: int | None = None) -> None:
    """Run the day ahead every night, on the case's cron and in its zone.

    Parameters
    ----------
    port
        For the Prefect server and UI that are started on loopback when no API is configured. By default 4200, or any
        free port if that is taken.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.inputs.case_file import find_case_file, read_settings
    from ed_engine.store import Store

    if port is not None and not 0 <= port < 2**16:
        raise InputError(f"--port is {port}. A port is from 0 to 65535.")
    case_file = find_case_file(case).absolute()
    settings, store = read_settings(case_file), Store.beside(case_file, out.absolute() if out else None)
    store.check_owner(settings.name, settings.timezone)
    try:
        load_case(case_file)
    except NotArrivedError as late:
        warn(f"{late} Each run will wait for it.")

    from flows.serve import only_service, serve_case
    from flows.server.embedded import embedded_server, why_unreachable

    with only_service(store), ExitStack() as stack:
        server = None
        if url := configured_api_url():
            if trouble := why_unreachable():
                raise DispatchError(f"The Prefect API at {url} does not answer: {trouble}. Start it first.")
            say(f"Using the Prefect API at {url}")
        else:
            say("Starting a Prefect server on loopback. This takes a while.")
            server = stack.enter_context(embedded_server(_default_port() if port is None else port, is_temporary=False))
            say(f"The Prefect UI is at {server.url}")
        serve_case(str(case_file), settings, store, server)


def _default_port() -> int:
    try:
        socket.create_server(("127.0.0.1", _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT

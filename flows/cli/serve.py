"""`ed-engine serve`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ed_engine.model import DispatchError, InputError, NotArrivedError
from flows.cli.options import CASE_HERE, CaseFile, StoreFolder
from flows.cli.orchestration import quieten_prefect
from flows.cli.terminal import say, warn
from flows.server.configured import configured_api_url
from flows.server.ports import free_port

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

    quieten_prefect()
    with _only_service(store.root):
        from flows.server.client import api_address
        from flows.server.embedded import embedded_server
        from flows.service.runner import serve_case

        if configured_api_url():
            say(f"Using the Prefect API at {api_address()}")
            serve_case(case_file, settings, store, None)
            return
        free = (free_port(_USUAL_PORT) or free_port()) if port is None else free_port(port)
        if not free:
            raise DispatchError(f"Prefect's server cannot listen on 127.0.0.1:{port}. Choose another --port.")
        say("Starting a Prefect server on loopback. This takes a while.")
        with embedded_server(free, is_temporary=False) as server:
            serve_case(case_file, settings, store, server)


@contextmanager
def _only_service(store_folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    store_folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(store_folder / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise DispatchError(f"ed-engine serve is already running for {store_folder}. Stop that one first.") from None
    with lock:
        yield

import logging
import os
import signal
from typing import NamedTuple

import pytest

# Two test workers on two cores leave no room for BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def own_prefect_home(tmp_path_factory):
    """No test may reach the developer's own Prefect API or history."""
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))


class Done(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run ed-engine in this process."""
    from flows.cli import main

    def run(*arguments):
        capsys.readouterr()
        return Done(main([str(argument) for argument in arguments]), *capsys.readouterr())

    log, on_terminate = logging.getLogger("ed_engine"), signal.getsignal(signal.SIGTERM)
    handlers = list(log.handlers)
    yield run
    log.handlers, log.propagate = handlers, True
    signal.signal(signal.SIGTERM, on_terminate)

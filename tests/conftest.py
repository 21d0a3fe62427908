import logging
import os
import signal
import tempfile
from typing import NamedTuple

import pytest

# Two test workers on two cores leave no room for BLAS threads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# No test may reach the developer's own Prefect API or history. Prefect reads these as it is imported.
for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
_PREFECT_HOME = tempfile.TemporaryDirectory(prefix="prefect-", ignore_cleanup_errors=True)
os.environ |= {"PREFECT_HOME": _PREFECT_HOME.name, "DO_NOT_TRACK": "1"}


def pytest_unconfigure():
    _PREFECT_HOME.cleanup()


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

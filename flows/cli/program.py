"""Calling a command, and turning whatever stops it into a message and an exit code."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from types import FrameType

from cyclopts import CycloptsError

from ed_engine.model import DispatchError, InputError
from flows.cli import terminal
from flows.cli.arguments import as_meant, mistake_in
from flows.cli.commands import app_for
from flows.cli.options import BAD_INPUT, FAILED

_INTERRUPTED = 130
_EXIT_S = 10


def main(arguments: Sequence[str] | None = None) -> int:
    """With no arguments it is the program, and takes them from the command line."""
    code = _call(as_meant(sys.argv[1:] if arguments is None else arguments))
    if arguments is None and "prefect" in sys.modules:
        # At exit Prefect sends what it has queued, and tries for minutes if its API has gone.
        deadline = threading.Timer(_EXIT_S, os._exit, [code])
        deadline.daemon = True
        deadline.start()
    return code


def _call(arguments: Sequence[str]) -> int:
    # A short command is mostly imports, and searching those for garbage, now and at exit, took a sixth of its time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    terminal.prepare()
    signal.signal(signal.SIGTERM, _interrupt)
    try:
        return app_for(arguments)(arguments, exit_on_error=False, print_error=False) or 0
    except CycloptsError as error:
        terminal.fail(mistake_in(arguments, error))
        return BAD_INPUT
    except InputError as error:
        for problem in error.problems:
            terminal.fail(problem)
        return BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        sys.stdout = None
        return 0
    except (DispatchError, OSError, MemoryError) as error:
        terminal.fail(str(error) or "Out of memory. Solve fewer days at once, or use backfill.")
        return FAILED
    except KeyboardInterrupt:
        terminal.say("Stopped. What was published is whole; run the command again to go on.")
        return _INTERRUPTED


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt

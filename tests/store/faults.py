"""Writing to a store in a process that dies, or finds the disk full, at a chosen step."""

import errno
import multiprocessing
import os
import shutil
import signal
import sys
import time
from functools import partial
from itertools import count
from pathlib import Path
from unittest.mock import patch

from ed_engine import load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.status import store_of
from ed_engine.store import Store, StoreError, StoreWriter

REFUSED = 7


def start(target, *arguments):
    """Forked from one server that has done the imports, so that each process starts at once."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["pandas", "pytest", "ed_engine.pipeline.backfill.walk", "scipy.sparse", "piqp"])
    process = context.Process(target=target, args=arguments)
    process.start()
    return process


def exit_code(target, *arguments):
    process = start(target, *arguments)
    process.join(120)
    return process.exitcode


def run(case_file, store, first, last):
    case = load_case(case_file)
    try:
        backfill(case, store_of(case, store), first, last)
    except StoreError:
        sys.exit(REFUSED)


def run_with_room_for(size_bytes, *arguments):
    """The kernel itself cuts each write short."""
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size_bytes, size_bytes))
    run(*arguments)


def hold_lock(root):
    with StoreWriter.open(Store(root), "test", "UTC"):
        time.sleep(120)


class Killed(BaseException):
    """No handler that tidies up catches it, so the disk is left as a kill would leave it."""


def killed_at_each_step(before, scratch, act, fault="kill"):
    """Copies of the store `before`, each as `act(root)` leaves it when it fails one step later than the last.

    Every call that changes the store is a step. A full disk stays full, but lets files be deleted.
    """
    error = Killed() if fault == "kill" else OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    calls = {"fsync": lambda descriptor: None, "mkdir": os.mkdir, "replace": os.replace}
    calls |= {"rmdir": os.rmdir, "unlink": os.unlink} if fault == "kill" else {}
    for step in count(1):
        root, steps = shutil.copytree(before, scratch / f"step{step}"), count(1)

        def failing(call, *arguments, steps=steps, step=step, **options):
            if not (call is calls["mkdir"] and Path(arguments[0]).exists()) and next(steps) >= step:
                raise error
            return call(*arguments, **options)

        try:
            with patch.multiple(os, **{name: partial(failing, call) for name, call in calls.items()}):
                act(root)
        except (Killed, StoreError):
            yield root
        else:
            assert step > 5
            return


def contents(store):
    """Every name in the store, and the bytes of every table and sheet."""
    paths = (path for path in store.rglob("*") if path.suffix != ".lock")
    return {path.relative_to(store): path.suffix in (".parquet", ".csv") and path.read_bytes() for path in paths}

"""Writing to a store in a process that dies, or finds the disk full, at a chosen step."""

import errno
import multiprocessing
import os
import shutil
import signal
import sys
import time
from contextlib import ExitStack
from itertools import count as counting
from unittest.mock import patch

from ed_engine import load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.status import store_of
from ed_engine.store import Store, StoreError, StoreWriter

_STEPS = ("os.mkdir", "os.rename", "os.rmdir", "os.remove", "test.fsync")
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


def run_until_step(step, fault, case_file, store, first, last):
    """Every call that changes the store is a step. A full disk stays full, but lets files be deleted."""
    count, real_fsync = 0, os.fsync

    def fsync(descriptor):
        sys.audit("test.fsync")
        real_fsync(descriptor)

    def watch(event, arguments):
        nonlocal count
        creates = event == "open" and str(store) in str(arguments[0]) and arguments[2] & os.O_CREAT
        if creates or event in _STEPS:
            count += 1
            if count == step and fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if count >= step and event not in ("os.rmdir", "os.remove"):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    os.fsync = fsync
    sys.addaudithook(watch)
    run(case_file, store, first, last)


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


def killed_at_each_step(before, scratch, act):
    """Copies of the store `before`, each as `act(root)` leaves it when it dies one step later than the last."""
    for step in counting(1):
        root, steps = shutil.copytree(before, scratch / f"step{step}"), counting(1)

        def dying(call, steps=steps, step=step):
            def guarded(*arguments, **options):
                if next(steps) >= step:
                    raise Killed
                return call(*arguments, **options)

            return guarded

        try:
            with ExitStack() as patches:
                patches.enter_context(patch("os.fsync", dying(lambda descriptor: None)))
                for name in ("replace", "rmdir", "unlink"):
                    patches.enter_context(patch(f"os.{name}", dying(getattr(os, name))))
                act(root)
        except Killed:
            yield root
        else:
            assert step > 5
            return


def contents(store):
    """Every name in the store, and the bytes of every table and sheet."""
    paths = (path for path in store.rglob("*") if path.suffix != ".lock")
    return {path.relative_to(store): path.suffix in (".parquet", ".csv") and path.read_bytes() for path in paths}

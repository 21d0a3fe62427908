"""One writer at a time."""

import logging
from pathlib import Path

from filelock import FileLock, Timeout

from ed_engine.store.errors import StoreError

log = logging.getLogger(__name__)


def locked(root: Path, wait_s: float) -> FileLock:
    """The operating system's lock, which ends with its process however that ends."""
    lock = FileLock(root / "writer.lock", thread_local=False)
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            if wait_s:
                log.info(f"Another command is writing to {root}; waiting up to {wait_s:g} s for it.")
            lock.acquire(timeout=wait_s)
    except Timeout:
        raise StoreError(
            f"Another ed-engine command is writing to {root}, and a store takes one writer at a time. "
            "Run this again when it has finished."
        ) from None
    return lock

"""Writing so that a crash or a power cut leaves either the old file or the new one."""

import errno
import os
import re
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ed_engine.store.errors import StoreError

WINDOWS_WAIT_S = 10.0
_DRAFT = re.compile(r"\..+\.\d+\.draft")
_ABANDONED_AFTER_S = 600
_NOT_OFFERED = (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS, errno.ENOTTY)


def write_synced(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        _sync(file.fileno())


def sync_folder(folder: Path) -> None:
    """Make the names in a folder durable. Windows cannot open a folder, and journals them itself."""
    if sys.platform != "win32":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            with _if_offered():  # some network drives sync only files, and their server keeps the names
                _sync(descriptor)
        finally:
            os.close(descriptor)


def move_into_place(source: Path, target: Path, wait_s: float = WINDOWS_WAIT_S) -> None:
    deadline = time.monotonic() + (wait_s if sys.platform == "win32" else 0.0)
    while True:
        try:
            source.replace(target)
            return
        except PermissionError:
            # Windows refuses while a reader or a virus scanner has the file open.
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.1)


def names_in(folder: Path | str) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208 - several times as quick over ten years of days
    except (FileNotFoundError, NotADirectoryError):
        return []


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Replace the named files, in order, and none of them until all are safely written."""
    drafts = {name: folder / f".{name}.{os.getpid()}.draft" for name in contents}
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        _sweep(folder)
        try:
            for name, content in contents.items():
                write_synced(drafts[name], content)
            for name, draft in drafts.items():
                move_into_place(draft, folder / name)
            sync_folder(folder)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(
            f"Cannot write to {error.filename or folder}: {error.strerror or error}. "
            "No file is left half written; mend that, and run the command again."
        ) from error


def _sweep(folder: Path) -> None:
    """Remove the drafts of a command that was killed. One that is recent may be another command's."""
    for name in filter(_DRAFT.fullmatch, names_in(folder)):
        with suppress(OSError):
            if time.time() - (folder / name).stat().st_mtime > _ABANDONED_AFTER_S:
                (folder / name).unlink()


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's own cache
        import fcntl

        with suppress(OSError):  # not every file system offers it, and fsync reports a real fault
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


@contextmanager
def _if_offered() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _NOT_OFFERED:
            raise

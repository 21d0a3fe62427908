"""Publishing into a store.

A run is written under .staging/DAY/, synced, and renamed into runs/: that is the commit. Its two tables then replace
the day's current copies. The staging folder goes last, so one that is left over names a day to finish.
"""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout

from ed_engine.store.disk import explained, move_into_place, sync_folder, write_synced
from ed_engine.store.errors import DamagedError, StoreError
from ed_engine.store.reader import Store
from ed_engine.store.run import TABLES, Run
from ed_engine.store.schemas import FORMAT_VERSION

LOCK_WAIT_S = 30.0

log = logging.getLogger(__name__)


class StoreWriter:
    """The one holder of a store's lock."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._staging = store.root / ".staging"

    @classmethod
    @contextmanager
    def open(cls, store: Store, case_name: str, timezone: str, wait_s: float = LOCK_WAIT_S) -> Iterator["StoreWriter"]:
        """Take the lock, claim the store for this case, and finish whatever a crash left undone."""
        store.check_owner(case_name, timezone)
        with explained(store.root):
            store.root.mkdir(parents=True, exist_ok=True)
            lock = _locked(store, wait_s)
        try:
            writer = cls(store)
            with explained(store.root):
                writer._claim(case_name, timezone)
                writer._recover()
            yield writer
        finally:
            lock.release()

    @classmethod
    def tidy(cls, store: Store, case_name: str, timezone: str) -> None:
        """For commands that only read: finish after a crash if the store is free and writable, else leave it."""
        store.check_owner(case_name, timezone)
        if cls(store)._unfinished_days():
            with suppress(StoreError), cls.open(store, case_name, timezone, wait_s=0):
                pass

    def publish(self, day: date, run: Run) -> None:
        staged, revisions = self._staging / day.isoformat(), self.store.revisions_folder(day)
        with explained(self.store.root):
            try:
                (staged / "run").mkdir(parents=True)
                for name, content in run.files().items():
                    write_synced(staged / "run" / name, content)
                sync_folder(staged / "run")
                # The copies are written before the commit too, so that a full disk stops all of it or none.
                self._stage_copies(staged, day, run)
                revisions.mkdir(exist_ok=True)
                sync_folder(revisions.parent)
                move_into_place(staged / "run", revisions / run.record.run_id)
            except OSError:
                shutil.rmtree(staged, ignore_errors=True)
                raise
            sync_folder(revisions)
            self._install_copies(staged, day)

    def mend_copies(self, day: date, run: Run) -> None:
        """Restore current copies that have been damaged or deleted from their revision, which is whole."""
        if wrong := self.store.wrong_copies(day, run):
            with explained(self.store.root):
                self._rewrite_copies(day, run)
            for path in wrong:
                log.warning(f"{path} was damaged or missing, and is restored from revision {run.record.run_id}.")

    def _claim(self, case_name: str, timezone: str) -> None:
        self.store.check_owner(case_name, timezone)  # again, now that no other writer can be claiming it
        for name in (self._staging.name, "runs", *TABLES):
            (self.store.root / name).mkdir(exist_ok=True)
        if not self.store.owner_file.exists():
            owner = {"format_version": FORMAT_VERSION, "case": case_name, "timezone": timezone}
            write_synced(self._staging / "store.json", f"{json.dumps(owner, indent=2)}\n".encode())
            move_into_place(self._staging / "store.json", self.store.owner_file)
            sync_folder(self.store.root)

    def _recover(self) -> None:
        for day in self._unfinished_days():
            run = None
            with suppress(DamagedError):  # reported by whichever command needs that day
                run = self.store.read(day)
            if run and self.store.wrong_copies(day, run):
                self._rewrite_copies(day, run)
                log.info(f"Finished publishing {day}, which an earlier command had left undone.")
            shutil.rmtree(self._staging / day.isoformat(), ignore_errors=True)

    def _unfinished_days(self) -> list[date]:
        """Those with a staging folder, and those whose copy is gone, as after a power cut."""
        staged = {date.fromisoformat(path.name) for path in self._staging.glob("????-??-??")}
        uncopied = {day for day in self.store.days() for table in TABLES if not self.store.copy_of(table, day).exists()}
        return sorted(staged | uncopied)

    def _rewrite_copies(self, day: date, run: Run) -> None:
        staged = self._staging / day.isoformat()
        staged.mkdir(exist_ok=True)
        self._stage_copies(staged, day, run)
        self._install_copies(staged, day)

    def _stage_copies(self, staged: Path, day: date, run: Run) -> None:
        for table in TABLES:
            write_synced(staged / table, run.parquet[table])
            self.store.copy_of(table, day).parent.mkdir(exist_ok=True)

    def _install_copies(self, staged: Path, day: date) -> None:
        for table in TABLES:
            move_into_place(staged / table, self.store.copy_of(table, day))
        shutil.rmtree(staged)


def _locked(store: Store, wait_s: float) -> FileLock:
    """The operating system's lock, which ends with its process however that ends."""
    lock = FileLock(store.root / "writer.lock", thread_local=False)
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            if wait_s:
                log.info(f"Another command is writing to {store.root}; waiting up to {wait_s:g} s for it.")
            lock.acquire(timeout=wait_s)
    except Timeout:
        raise StoreError(
            f"Another ed-engine command is writing to {store.root}, and a store takes one writer at a time. "
            "Run this again when it has finished."
        ) from None
    return lock

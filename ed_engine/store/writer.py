"""Publishing into a store.

A run is written under .staging/DAY/, synced, and renamed into runs/: that is the commit. The files that follow from it
then replace the day's own. The staging folder goes last.
"""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from ed_engine.store import derived
from ed_engine.store.derived import Contents, Drafts
from ed_engine.store.disk import explained, move_into_place, sync_folder, write_synced
from ed_engine.store.errors import StoreError
from ed_engine.store.lock import locked
from ed_engine.store.migration import days_to_widen, widened_copies
from ed_engine.store.owner import Owner, path_from
from ed_engine.store.reader import Store
from ed_engine.store.run import Run
from ed_engine.store.schemas import FORMAT_VERSION
from ed_engine.store.staging import IN_EVERY_RUN, staged, unfinished_days
from ed_engine.store.tables import LAYOUT

LOCK_WAIT_S = 30.0
READER_WAIT_S = 5.0

log = logging.getLogger(__name__)


class StoreWriter:
    """The one holder of a store's lock."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.warnings: list[str] = []
        self._unfinished: dict[date, list[Path]] = {}  # the days that are unfinished, and the files in the way

    @classmethod
    @contextmanager
    def open(cls, store: Store, case_name: str, timezone: str, wait_s: float = LOCK_WAIT_S) -> Iterator["StoreWriter"]:
        """Take the lock, claim the store for this case, and finish whatever a crash left undone."""
        store.check_owner(case_name, timezone)
        with explained(store.root):
            store.root.mkdir(parents=True, exist_ok=True)
            lock = locked(store.root, wait_s)
        try:
            writer = cls(store)
            with explained(store.root):
                writer._unfinished = {day: [] for day in unfinished_days(store)}
                writer._claim(case_name, timezone)
                for day in list(writer._unfinished):
                    writer._finish(day)
            yield writer
        finally:
            lock.release()

    @classmethod
    def tidy(cls, store: Store, case_name: str, timezone: str) -> None:
        """For commands that only read: finish after a crash if the store is free and writable, else leave it."""
        store.check_owner(case_name, timezone)
        owner = store.owner()
        is_half_widened = owner and owner.format_version == FORMAT_VERSION and not owner.layout
        if is_half_widened or unfinished_days(store):
            with suppress(StoreError), cls.open(store, case_name, timezone, wait_s=0) as writer:
                for trouble in writer.troubles:
                    log.warning(trouble)

    @property
    def troubles(self) -> tuple[str, ...]:
        """What the user should know, though it cost no day."""
        return tuple(self.warnings) + tuple(
            f"{path} is out of date, because it cannot be replaced: another program may have it open. "
            "Close it, and the next command replaces it."
            for paths in self._unfinished.values()
            for path in paths
        )

    def belong_to(self, case_file: Path) -> None:
        with explained(self.store.root):
            owner = Owner.read(self.store.owner_file)
            self._write_owner(replace(owner, case_file=path_from(self.store.root, case_file)))

    def publish(self, day: date, run: Run) -> None:
        """A run whose record says so is issued by the same commit."""
        revisions, contents = self.store.revisions_folder(day), derived.copies(self.store, day, run)
        if run.record.issued:
            contents = derived.instructions(self.store, day, run) | contents
        with explained(self.store.root):
            with staged(self.store, day) as folder:
                (folder / "run").mkdir()
                for name, content in run.files().items():
                    write_synced(folder / "run" / name, content)
                sync_folder(folder / "run")
                # These are written before the commit too, so that a full disk stops all of it or none.
                drafts = Drafts.written(folder, contents)
                revisions.mkdir(exist_ok=True)
                sync_folder(revisions.parent)
                if run.record.issued:
                    sync_folder(self.store.staging)  # nothing else would tell, after a power cut, that sheets are owed
                move_into_place(folder / "run", revisions / run.record.run_id)
            sync_folder(revisions)
            self._install(day, drafts)

    def issue(self, day: date, run: Run) -> None:
        """Issue the current revision as it stands, or restore its instructions. Its mark is the commit."""
        with explained(self.store.root):
            if contents := derived.differing(derived.instructions(self.store, day, run)):
                with staged(self.store, day) as folder:
                    drafts = Drafts.written(folder, contents)
                    sync_folder(self.store.staging)
                self._install(day, drafts)
                sync_folder(self.store.issues_folder(day))

    def mend_copies(self, day: date, run: Run) -> None:
        """Restore current copies that have been damaged or deleted from their revision, which is whole."""
        if day not in self._unfinished and (wrong := self.store.wrong_copies(day, run)):
            with explained(self.store.root):
                self._replace(day, derived.copies(self.store, day, run))
            for path in wrong:
                log.warning(f"{path} was damaged or missing, and is restored from revision {run.record.run_id}.")

    def _claim(self, case_name: str, timezone: str) -> None:
        self.store.check_owner(case_name, timezone)  # again, now that no other writer can be claiming it
        for name in (self.store.staging.name, "runs", *IN_EVERY_RUN):
            (self.store.root / name).mkdir(exist_ok=True)
        owner = replace(self.store.owner() or Owner(case_name, timezone), format_version=FORMAT_VERSION)
        if owner.layout != LAYOUT and (days := days_to_widen(self.store)):
            self._write_owner(replace(owner, layout=""))  # first, so that an older release leaves the store alone
            log.info(f"Bringing the current tables of {self.store.root} up to date with this release's columns.")
            for day in days:
                self._replace(day, widened_copies(self.store, day))
        self._write_owner(replace(owner, layout=LAYOUT))

    def _write_owner(self, owner: Owner) -> None:
        if derived.differing({self.store.owner_file: owner.to_json()}):
            write_synced(self.store.staging / "store.json", owner.to_json())
            move_into_place(self.store.staging / "store.json", self.store.owner_file)
            sync_folder(self.store.root)

    def _finish(self, day: date) -> None:
        """Bring all that follows from the day's revisions into line with them."""
        contents = widened_copies(self.store, day) | derived.owed_instructions(self.store, day)
        with staged(self.store, day) as folder:
            drafts = Drafts.written(folder, contents)
        self._unfinished[day] = drafts.install(wait_s=0)
        if not self._unfinished[day]:
            del self._unfinished[day]
            shutil.rmtree(folder)
            if contents:
                log.info(f"Finished publishing {day}, which an earlier command had left undone.")

    def _replace(self, day: date, contents: Contents) -> None:
        if contents:
            with staged(self.store, day) as folder:
                drafts = Drafts.written(folder, contents)
            self._install(day, drafts)

    def _install(self, day: date, drafts: Drafts) -> None:
        if drafts.install(READER_WAIT_S) or day in self._unfinished:
            self._finish(day)
        else:
            shutil.rmtree(self.store.staging / day.isoformat())

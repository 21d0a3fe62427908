"""The files that follow from a day's revisions: its current tables, and the instructions as last issued."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ed_engine.store.disk import move_into_place, names_in, write_synced
from ed_engine.store.errors import DamagedError
from ed_engine.store.instructions import instruction_files
from ed_engine.store.reader import Store
from ed_engine.store.run import Run
from ed_engine.store.schemas import to_parquet
from ed_engine.store.tables import LAYOUT, TABLES

Contents = dict[Path, bytes | None]  # None: there must be no such file


def copies(store: Store, day: date, run: Run) -> Contents:
    """Each with today's columns, so that readers find the same ones on every day."""
    own = run.parquet if run.record.layout == LAYOUT else {name: to_parquet(run.table(name)) for name in run.parquet}
    return {store.copy_of(table, day): own.get(table) for table in TABLES}


def instructions(store: Store, day: date, run: Run) -> Contents:
    """With the mark that the run is issued, which comes first."""
    folder = store.instructions(day)
    revision = len({run.record.run_id, *(path.name for path in store.issues(day))})
    earlier: Contents = {folder / name: None for name in names_in(folder) if name.endswith(".csv")}
    sheets = {folder / name: content for name, content in instruction_files(run, revision).items()}
    return {store.issues_folder(day) / run.record.run_id: b"", **earlier, **sheets}


def owed_instructions(store: Store, day: date) -> Contents:
    """Those that are not as last issued. Damage is for whichever command needs that day to report."""
    with suppress(DamagedError):
        current = store.read(day)
        if run := current if current and current.record.issued else store.last_issued(day):
            return differing(instructions(store, day, run))
    return {}


def differing(contents: Contents) -> Contents:
    return {path: own for path, own in contents.items() if own != (path.read_bytes() if path.is_file() else None)}


@dataclass(frozen=True)
class Drafts:
    """Files that are safely on the disk, and only have to be moved to where they belong."""

    draft_of: dict[Path, Path | None]

    @classmethod
    def written(cls, folder: Path, contents: Contents) -> "Drafts":
        draft_of: dict[Path, Path | None] = {}
        for number, (target, content) in enumerate(contents.items()):
            if content is not None:
                write_synced(draft := folder / str(number), content)
                target.parent.mkdir(parents=True, exist_ok=True)
                draft_of[target] = draft
            elif target.exists():
                draft_of[target] = None
        return cls(draft_of)

    def install(self, wait_s: float) -> list[Path]:
        """Returns the files that could not be replaced, as on Windows while a reader has them open."""
        deadline, held = time.monotonic() + wait_s, []
        for target, draft in self.draft_of.items():
            try:
                if draft:
                    move_into_place(draft, target, deadline - time.monotonic())
                else:
                    target.unlink(missing_ok=True)
            except PermissionError:
                held.append(target)
        return held

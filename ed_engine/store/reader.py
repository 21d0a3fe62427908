"""Reading a store. It takes no lock, because a committed revision never changes."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pyarrow as pa

from ed_engine.model import InputError
from ed_engine.store.disk import names_in
from ed_engine.store.errors import DamagedError
from ed_engine.store.owner import Owner
from ed_engine.store.run import Run
from ed_engine.store.schemas import from_parquet
from ed_engine.store.tables import LAYOUT, TABLES, widened

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_RUN_ID = re.compile(r"\d{8}-(\d+)-[0-9a-f]+")


@dataclass(frozen=True)
class Store:
    root: Path

    @classmethod
    def beside(cls, case_file: Path, folder: Path | str | None) -> "Store":
        """The store in `folder`, by default out/ beside the case file."""
        return cls(case_file.parent / "out" if folder is None else Path(folder).expanduser())

    @property
    def owner_file(self) -> Path:
        return self.root / "store.json"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def staging(self) -> Path:
        return self.root / ".staging"

    def owner(self) -> Owner | None:
        """Without store.json, the stored runs still say whose they are."""
        if self.owner_file.exists():
            return Owner.read(self.owner_file)
        for day in self.days():
            with suppress(DamagedError):
                if run := self.read(day):
                    return Owner(run.record.case, run.record.timezone, format_version=run.record.format_version)
        return None

    def check_owner(self, case_name: str, timezone: str) -> None:
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{self.root} is a file, and a store is a folder. Choose another --out.")
        if (owner := self.owner()) and (owner.case, owner.timezone) != (case_name, timezone):
            raise InputError(
                f'The store {self.root} belongs to the case "{owner.case}" in {owner.timezone}, and this is '
                f'"{case_name}" in {timezone}. Give it a store of its own with --out.'
            )

    def days(self) -> list[date]:
        """Every day that has a committed revision, in order."""
        return list(self.run_ids())

    def run_ids(self) -> dict[date, str]:
        """Of each day's current revision, in order."""
        runs = self.root / "runs"
        found = {name: _run_ids_in(f"{runs}/{name}") for name in sorted(names_in(runs)) if _DAY.fullmatch(name)}
        return {date.fromisoformat(name): run_ids[-1] for name, run_ids in found.items() if run_ids}

    def revisions(self, day: date) -> list[Path]:
        """Their folders, oldest first."""
        folder = self.revisions_folder(day)
        return [folder / name for name in _run_ids_in(folder)]

    def latest(self, day: date) -> Path | None:
        """The folder of the day's current revision."""
        revisions = self.revisions(day)
        return revisions[-1] if revisions else None

    def next_revision(self, day: date) -> int:
        return max(map(_number_of, _run_ids_in(self.revisions_folder(day))), default=0) + 1

    def read(self, day: date) -> Run | None:
        """The current revision, checked against its checksums; None if the day is not stored."""
        folder = self.latest(day)
        return Run.read(folder) if folder else None

    def issues(self, day: date) -> list[Path]:
        """The revisions that were issued, oldest first."""
        return [self.revisions_folder(day) / name for name in _run_ids_in(self.issues_folder(day))]

    def is_issued(self, day: date, run: Run) -> bool:
        return run.record.issued or (self.issues_folder(day) / run.record.run_id).exists()

    def last_issued(self, day: date) -> Run | None:
        issues = self.issues(day)
        return Run.read(issues[-1]) if issues else None

    def plan_behind(self, run: Run) -> Run | None:
        """The day-ahead plan that a redispatched run revised."""
        if not (run.record.redispatches and run.record.day):
            return None
        revised = Run.read(self.root / "runs" / run.record.day / run.record.redispatches[0].revises)
        return self.plan_behind(revised) or revised

    def wrong_copies(self, day: date, run: Run) -> list[Path]:
        """The day's current tables that are not this run's, or should not be there."""
        return [path for table in TABLES if not _is_copy(path := self.copy_of(table, day), table, run)]

    def revisions_folder(self, day: date) -> Path:
        return self.root / "runs" / day.isoformat()

    def issues_folder(self, day: date) -> Path:
        """It holds an empty file named for each revision that was issued."""
        return self.root / "issued" / day.isoformat()

    def instructions(self, day: date) -> Path:
        return self.root / "instructions" / day.isoformat()

    def copy_of(self, table: str, day: date) -> Path:
        return self.root / f"{table}/date={day}/part-0.parquet"


def _run_ids_in(folder: Path | str) -> list[str]:
    return sorted(filter(_RUN_ID.fullmatch, names_in(folder)), key=_number_of)


def _number_of(run_id: str) -> int:
    return int(run_id.split("-")[1])


def _is_copy(path: Path, table: str, run: Run) -> bool:
    content = path.read_bytes() if path.is_file() else None
    if content == run.parquet.get(table):
        return True
    if content is None or run.record.layout == LAYOUT:
        return False
    # A copy that was widened is compared by its values, since another version of Arrow would write other bytes.
    try:
        return bool(widened(table, from_parquet(content)).equals(run.table(table)))
    except (pa.ArrowException, OSError, ValueError, KeyError):
        return False

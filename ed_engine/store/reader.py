"""Reading a store. It takes no lock, because a committed revision never changes."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from ed_engine.model import InputError
from ed_engine.store.errors import DamagedError
from ed_engine.store.record import check_format
from ed_engine.store.run import TABLES, Run

_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_RUN_ID = re.compile(r"\d{8}-(\d+)-[0-9a-f]+")


def run_id(day: date, revision: int, fingerprint: str) -> str:
    """Revisions are counted, not timed, so a clock that is set back cannot bring an old one back."""
    return f"{day:%Y%m%d}-{revision:03d}-{fingerprint[:8]}"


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

    def check_owner(self, case_name: str, timezone: str) -> None:
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{self.root} is a file, and a store is a folder. Choose another --out.")
        if (owner := self._owner()) is None:
            return
        owner_name, owner_zone = owner
        if (owner_name, owner_zone) != (case_name, timezone):
            raise InputError(
                f'The store {self.root} belongs to the case "{owner_name}" in {owner_zone}, and this is '
                f'"{case_name}" in {timezone}. Give it a store of its own with --out.'
            )

    def days(self) -> list[date]:
        """Every day that has a committed revision, in order."""
        days = (date.fromisoformat(name) for name in _names_in(self.root / "runs") if _DAY.fullmatch(name))
        return sorted(day for day in days if self._revisions(day))

    def latest(self, day: date) -> Path | None:
        """The folder of the day's current revision."""
        revisions = self._revisions(day)
        return self.revisions_folder(day) / revisions[max(revisions)] if revisions else None

    def next_revision(self, day: date) -> int:
        return max(self._revisions(day), default=0) + 1

    def read(self, day: date) -> Run | None:
        """The current revision, checked against its checksums; None if the day is not stored."""
        folder = self.latest(day)
        return Run.read(folder) if folder else None

    def wrong_copies(self, day: date, run: Run) -> list[Path]:
        """The files under schedule/ and intervals/ that are not this run's tables."""
        copies = {self.copy_of(table, day): run.parquet[table] for table in TABLES}
        return [path for path, content in copies.items() if not path.is_file() or path.read_bytes() != content]

    def revisions_folder(self, day: date) -> Path:
        return self.root / "runs" / day.isoformat()

    def copy_of(self, table: str, day: date) -> Path:
        return self.root / table / f"date={day}" / "part-0.parquet"

    def _owner(self) -> tuple[str, str] | None:
        """The case's name and zone. Without store.json, the stored runs still say whose they are."""
        if self.owner_file.exists():
            try:
                owner = json.loads(self.owner_file.read_bytes())
                check_format(owner["format_version"], self.owner_file)
                return owner["case"], owner["timezone"]
            except (ValueError, KeyError, TypeError):
                raise DamagedError(f"{self.owner_file} is damaged. Delete it; the next run writes it again.") from None
        for day in self.days():
            with suppress(DamagedError):
                if run := self.read(day):
                    return run.record.case, run.record.timezone
        return None

    def _revisions(self, day: date) -> dict[int, str]:
        matches = map(_RUN_ID.fullmatch, _names_in(self.revisions_folder(day)))
        return {int(match[1]): match[0] for match in matches if match}


def _names_in(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except (FileNotFoundError, NotADirectoryError):
        return []

"""store.json: the case that a store belongs to, and the columns that its current tables have."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

from ed_engine.store.errors import DamagedError
from ed_engine.store.record import check_format
from ed_engine.store.schemas import FORMAT_VERSION


@dataclass(frozen=True)
class Owner:
    case: str
    timezone: str
    case_file: str | None = None  # from the store's folder, so that the two can be moved together
    layout: str = ""  # none until every current table has been widened to it
    format_version: int = FORMAT_VERSION

    @classmethod
    def read(cls, path: Path) -> "Owner":
        try:
            keys = json.loads(path.read_bytes())
            check_format(version := keys["format_version"], path)
            return cls(keys["case"], keys["timezone"], keys.get("case_file"), keys.get("layout", ""), version)
        except (ValueError, KeyError, TypeError):
            raise DamagedError(f"{path} is damaged. Delete it; the next run writes it again.") from None

    def to_json(self) -> bytes:
        return f"{json.dumps({'format_version': self.format_version, **vars(self)}, indent=2)}\n".encode()

    def other_file(self, root: Path, case_file: Path) -> Path | None:
        """The store's own case file, if that is still there and is not this one. One that is gone has been moved."""
        if self.case_file is None:
            return None
        own = (root.resolve() / self.case_file).resolve()
        return own if own.is_file() and not (case_file.is_file() and own.samefile(case_file)) else None


def path_from(root: Path, case_file: Path) -> str:
    try:
        return Path(os.path.relpath(case_file.resolve(), root.resolve())).as_posix()
    except ValueError:  # on another drive
        return case_file.resolve().as_posix()

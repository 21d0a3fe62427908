"""A run: its record and its tables, as the bytes that go on disk."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa

from ed_engine.store.disk import explained, write_files
from ed_engine.store.errors import DamagedError
from ed_engine.store.record import RunRecord, digest
from ed_engine.store.schemas import FORMAT_VERSION, from_parquet, to_parquet
from ed_engine.store.tables import LAYOUT, TABLES, schema_of, widened, with_run_id


@dataclass(frozen=True, eq=False)
class Run:
    record: RunRecord
    parquet: dict[str, bytes]  # by table; only those that it has

    @classmethod
    def of(cls, record: RunRecord, tables: Mapping[str, pa.Table]) -> "Run":
        """Seal the tables under the record's checksums."""
        parquet = {name: to_parquet(table) for name, table in tables.items()}
        sha256 = {name: digest(content) for name, content in parquet.items()}
        return cls(replace(record, sha256=sha256, format_version=FORMAT_VERSION, layout=LAYOUT), parquet)

    @classmethod
    def read(cls, folder: Path) -> "Run":
        """Raises DamagedError, naming the file, unless all are as they were written."""
        path = folder / "run.json"
        try:
            record, parquet = RunRecord.from_json(path.read_bytes()), {}
            for table in filter(record.sha256.__contains__, TABLES):
                path = folder / f"{table}.parquet"
                parquet[table] = path.read_bytes()
                if digest(parquet[table]) != record.sha256[table]:
                    raise ValueError("its checksum does not match")
        except FileNotFoundError:
            raise DamagedError(f"{path} is damaged: it is gone.") from None
        except ValueError:
            raise DamagedError(f"{path} is damaged: it is not what was written.") from None
        return cls(record, parquet)

    def table(self, name: str) -> pa.Table:
        """With today's columns, and with no rows if the run has no such table."""
        if name not in self.parquet:
            return schema_of(name, self.record.timezone).empty_table()
        return widened(name, from_parquet(self.parquet[name]))

    @property
    def schedule(self) -> pa.Table:
        return self.table("schedule")

    @property
    def intervals(self) -> pa.Table:
        return self.table("intervals")

    def under(self, record: RunRecord) -> "Run":
        """The same schedule as another run, such as a revision of another store."""
        return Run.of(record, {name: with_run_id(self.table(name), record.run_id) for name in self.parquet})

    def files(self) -> dict[str, bytes]:
        """The record comes last, since it vouches for the tables."""
        tables = {f"{table}.parquet": content for table, content in self.parquet.items()}
        return tables | {"run.json": self.record.to_json()}

    def write(self, folder: Path) -> None:
        """An earlier run's table that this one lacks is removed, so that it is not taken for part of this one."""
        earlier: set[str] = set()
        with suppress(OSError, ValueError):
            earlier.update(RunRecord.from_json((folder / "run.json").read_bytes()).sha256)
        write_files(folder, self.files())
        with explained(folder):
            for table in earlier.intersection(TABLES) - self.parquet.keys():
                (folder / f"{table}.parquet").unlink(missing_ok=True)

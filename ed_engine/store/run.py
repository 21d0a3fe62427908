"""A run: its record and its two tables, as the bytes that go on disk."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from ed_engine.store.disk import write_files
from ed_engine.store.errors import DamagedError
from ed_engine.store.record import RunRecord, digest
from ed_engine.store.schemas import from_parquet

TABLES = ("schedule", "intervals")


@dataclass(frozen=True, eq=False)
class Run:
    record: RunRecord
    parquet: dict[str, bytes]  # by table

    @classmethod
    def read(cls, folder: Path) -> "Run":
        """Raises DamagedError, naming the file, unless all three are as they were written."""
        path = folder / "run.json"
        try:
            record, parquet = RunRecord.from_json(path.read_bytes()), {}
            for table in TABLES:
                path = folder / f"{table}.parquet"
                parquet[table] = path.read_bytes()
                if digest(parquet[table]) != record.sha256[table]:
                    raise ValueError("its checksum does not match")
        except FileNotFoundError:
            raise DamagedError(f"{path} is damaged: it is gone.") from None
        except ValueError:
            raise DamagedError(f"{path} is damaged: it is not what was written.") from None
        return cls(record, parquet)

    @property
    def schedule(self) -> pa.Table:
        return from_parquet(self.parquet["schedule"])

    @property
    def intervals(self) -> pa.Table:
        return from_parquet(self.parquet["intervals"])

    def files(self) -> dict[str, bytes]:
        """The record comes last, since it vouches for the tables."""
        return {f"{table}.parquet": self.parquet[table] for table in TABLES} | {"run.json": self.record.to_json()}

    def write(self, folder: Path) -> None:
        write_files(folder, self.files())

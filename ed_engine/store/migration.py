"""Widening a store's current tables to today's columns. Its revisions are never touched."""

from contextlib import suppress
from datetime import date

import pyarrow as pa

from ed_engine.store.derived import Contents, copies, differing
from ed_engine.store.errors import DamagedError
from ed_engine.store.reader import Store
from ed_engine.store.schemas import from_parquet, to_parquet
from ed_engine.store.tables import TABLES, widened


def days_to_widen(store: Store) -> list[date]:
    """Newest first. pandas and DuckDB take their columns from the first file, so they can read at every step."""
    return store.days()[::-1]


def widened_copies(store: Store, day: date) -> Contents:
    """A day whose revision is damaged keeps what its copies hold."""
    with suppress(DamagedError):
        if run := store.read(day):
            return differing(copies(store, day, run))
    contents: Contents = {}
    for table in TABLES:
        with suppress(pa.ArrowException, OSError, ValueError, KeyError):
            path = store.copy_of(table, day)
            contents[path] = to_parquet(widened(table, from_parquet(path.read_bytes())))
    return differing(contents)

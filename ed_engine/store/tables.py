"""The tables of a run, put together from the columns of each rule."""

import hashlib
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from ed_engine.store import format_1
from ed_engine.store.rules import RULES, Solved
from ed_engine.store.schemas import Column, number, text, to_table


def _gather_columns() -> dict[str, tuple[Column, ...]]:
    """Released columns keep their places, for programs that read by position."""
    gathered: dict[str, list[Column]] = {table: [] for table in format_1.COLUMNS}
    for rule in RULES:
        for table, columns in rule.COLUMNS.items():
            gathered.setdefault(table, []).extend(columns)
    ordered = {}
    for table, own in gathered.items():
        by_name = {column.name: column for column in (number("hours"), *own, text("run_id"))}
        ordered[table] = tuple(by_name[name] for name in dict.fromkeys([*format_1.COLUMNS.get(table, ()), *by_name]))
    return ordered


_COLUMNS = _gather_columns()

TABLES = tuple(_COLUMNS)
# It changes whenever a column is added, which tells a store that its current tables need widening.
LAYOUT = hashlib.sha256(repr([(table, [c.name for c in own]) for table, own in _COLUMNS.items()]).encode()).hexdigest()[
    :8
]


@cache
def schema_of(table: str, timezone: str) -> pa.Schema:
    start = pa.field("start", pa.timestamp("us", timezone), nullable=False)
    return pa.schema([start, *(pa.field(column.name, column.type, column.nullable) for column in _COLUMNS[table])])


def tables_of(solved: Solved, run_id: str) -> dict[str, pa.Table]:
    """Only the tables that a rule in use has rows for."""
    gathered: dict[str, dict[str, Any]] = {}
    for rule in RULES:
        for table, columns in rule.columns_of(solved).items():
            gathered.setdefault(table, {}).update(columns)
    timezone = solved.problem.horizon.timezone
    return {
        table: _completed(table, columns | {"run_id": _repeated(run_id, np.size(columns["start"]))}, timezone)
        for table, columns in gathered.items()
    }


def widened(table: str, stored: pa.Table) -> pa.Table:
    """With today's columns, whichever release wrote it."""
    timezone = stored.schema.field("start").type.tz
    schema = schema_of(table, timezone)
    if stored.schema == schema:
        return stored
    return _completed(table, {name: stored[name] for name in stored.column_names if name in schema.names}, timezone)


def with_run_id(table: pa.Table, run_id: str) -> pa.Table:
    at = table.schema.get_field_index("run_id")
    return table.set_column(at, table.schema.field(at), _repeated(run_id, len(table)))


def _repeated(run_id: str, rows: int) -> pa.Array:
    return pa.repeat(pa.scalar(run_id, pa.string()), rows)


def _completed(table: str, columns: dict[str, Any], timezone: str) -> pa.Table:
    rows = len(columns["run_id"])
    absent = {own.name: _constant(own.otherwise, own.type, rows) for own in _COLUMNS[table] if own.name not in columns}
    return to_table(columns | absent, schema_of(table, timezone))


@lru_cache(maxsize=16)
def _constant(value: float | None, kind: pa.DataType, rows: int) -> pa.Array:
    return pa.repeat(pa.scalar(value, kind), rows)

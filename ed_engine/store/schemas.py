"""Columns, and writing them as Parquet. docs/outputs.md says what each column means."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ed_engine.model import Floats

FORMAT_VERSION = 2
_TEXT = pa.string()


class Column(NamedTuple):
    name: str
    type: pa.DataType
    nullable: bool
    otherwise: float | None = None  # its value where its rule is not used, and in revisions older than the column


class Labels(NamedTuple):
    """Text that is chosen by index, which is far quicker than a string for each row. "" and −1 stand for null."""

    choices: Sequence[str]
    chosen: Any

    def to_arrow(self) -> pa.Array:
        chosen = np.ravel(self.chosen)
        choices = pa.array([*(choice or None for choice in self.choices), None], _TEXT)
        return choices.take(np.where(chosen < 0, len(self.choices), chosen))


def number(name: str, *, nullable: bool = False, otherwise: float | None = None) -> Column:
    return Column(name, pa.float64(), nullable, otherwise)


def text(name: str, *, nullable: bool = False) -> Column:
    return Column(name, _TEXT, nullable)


def flag(name: str) -> Column:
    return Column(name, pa.bool_(), nullable=False)


def to_table(columns: Mapping[str, Any], schema: pa.Schema) -> pa.Table:
    """Refuses a column that is absent, extra, of another type, or NaN where the schema allows no null."""
    if unmatched := columns.keys() ^ set(schema.names):
        raise ValueError(f"These columns do not match the schema: {sorted(unmatched)}")
    return pa.Table.from_arrays([_array(columns[field.name], field) for field in schema], schema=schema)


def to_parquet(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    repeating = [name for name, kind in zip(table.column_names, table.schema.types, strict=True) if kind == _TEXT]
    pq.write_table(table, sink, use_dictionary=repeating, write_statistics=["start"])
    return bytes(sink.getvalue())


@lru_cache(maxsize=4)  # a redispatch, a midnight and a report each ask for the same few tables many times
def from_parquet(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def _array(values: Any, field: pa.Field) -> pa.Array:
    kind = field.type
    if isinstance(values, Labels):
        values = values.to_arrow()
    elif isinstance(values, np.ndarray) and values.dtype == np.float64 and kind == pa.float64():
        values = _numbers(values.ravel())
    elif not isinstance(values, pa.Array | pa.ChunkedArray):
        values = pa.array(values.ravel() if isinstance(values, np.ndarray) else values, kind, from_pandas=True)
    if values.type != kind or (values.null_count and not field.nullable):
        raise ValueError(f"The column {field.name} must be {kind}{'' if field.nullable else ' with no gaps'}.")
    return values


def _numbers(values: Floats) -> pa.Array:
    """NaN is null. Arrow's own conversion tests each value apart, and takes several times as long."""
    is_known = values == values
    validity = None if is_known.all() else pa.py_buffer(np.packbits(is_known, bitorder="little"))
    return pa.Array.from_buffers(pa.float64(), len(values), [validity, pa.py_buffer(values)])

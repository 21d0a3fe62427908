"""The columns of the two tables of a run. docs/outputs.md says what each means."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

FORMAT_VERSION = 1


def _number(name: str, *, nullable: bool = False) -> pa.Field:
    return pa.field(name, pa.float64(), nullable)


def _text(name: str, *, nullable: bool = False) -> pa.Field:
    return pa.field(name, pa.string(), nullable)


def _start(timezone: str) -> pa.Field:
    return pa.field("start", pa.timestamp("us", timezone), nullable=False)


@cache
def schedule_schema(timezone: str) -> pa.Schema:
    return pa.schema(
        [
            _start(timezone),
            _number("hours"),
            _text("unit"),
            _text("kind"),
            _number("output_mw"),
            _number("cost"),
            _text("binding"),
            _text("run_id"),
            pa.field("online", pa.bool_(), nullable=False),
            _number("available_mw"),
            _number("capacity_mw", nullable=True),
            _number("reserve_mw"),
            _number("start_cost"),
            _number("capacity_value", nullable=True),
            _number("ramp_value", nullable=True),
            _number("water_value", nullable=True),
        ]
    )


@cache
def intervals_schema(timezone: str) -> pa.Schema:
    powers = ("demand_mw", "thermal_mw", "hydro_mw", "loss_mw", "unserved_mw", "surplus_mw")
    options = ("renewable_mw", "curtailed_mw", "reserve_required_mw", "reserve_mw", "reserve_short_mw", "start_cost")
    return pa.schema(
        [
            _start(timezone),
            *map(_number, ("hours", *powers, "cost", "price")),
            _text("run_id"),
            *map(_number, options),
            _number("reserve_price", nullable=True),
            _text("demand_source"),
            _text("cause", nullable=True),
            _text("cause_detail", nullable=True),
        ]
    )


def to_parquet(columns: Mapping[str, Any], schema: pa.Schema) -> bytes:
    """Refuses a column that is absent, extra, of another type, or NaN where the schema allows no null."""
    if set(columns) != set(schema.names):
        raise ValueError(f"These columns do not match the schema: {sorted(set(columns) ^ set(schema.names))}")
    arrays = [_array(columns[field.name], field) for field in schema]
    sink = pa.BufferOutputStream()
    repeating = [field.name for field in schema if field.type == pa.string()]
    pq.write_table(pa.table(arrays, schema=schema), sink, use_dictionary=repeating, write_statistics=["start"])
    return bytes(sink.getvalue())


def from_parquet(content: bytes) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)


def _array(values: Any, field: pa.Field) -> pa.Array:
    array = values if isinstance(values, pa.Array) else pa.array(values, field.type, from_pandas=True)
    if array.type != field.type or (array.null_count and not field.nullable):
        raise ValueError(f"The column {field.name} must be {field.type}{'' if field.nullable else ' with no gaps'}.")
    return array

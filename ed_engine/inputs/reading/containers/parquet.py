"""Parquet, as a grid whose first row is the column names."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ed_engine.inputs.reading.cells import TEXT, Cells, Origins, Sheet
from ed_engine.inputs.reading.containers.limits import check_bytes, check_cells


def read_parquet(content: bytes, source: str) -> Sheet:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
    facts = file.metadata
    check_cells(source, facts.num_rows, facts.num_columns)
    check_bytes(source, sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups)), "unpacks to")
    table = file.read(use_threads=False)
    table.validate(full=True)
    columns = [
        Cells.joined(
            [Cells.of(["" if name.startswith("__index_level_") else name]), typed_cells(column.combine_chunks())]
        )
        for name, column in zip(table.column_names, table.columns, strict=True)
        if not pa.types.is_nested(column.type) and "binary" not in str(column.type)
    ]
    return Sheet(source, columns, Origins.of(source, np.arange(len(table) + 1)), "Parquet")


def typed_cells(column: pa.Array) -> Cells:
    if pa.types.is_timestamp(column.type) and column.type.tz:
        in_utc = column.cast(pa.timestamp(column.type.unit)).cast(TEXT)
        return Cells.of(pc.binary_join_element_wise(in_utc, pa.scalar("Z", TEXT), pa.scalar("", TEXT)))
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    return Cells.of(column.cast(TEXT), pa.types.is_floating(column.type) or pa.types.is_decimal(column.type))

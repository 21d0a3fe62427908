"""Filling a long sheet of numbers row by row.

XlsxWriter goes cell by cell, and takes as long over a year of a large fleet as dispatching it does. So it writes only
the first and the last row, which settle the styles and the sheet's extent, and the rows between are put in here.
"""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from ed_engine.reports.page import Table

_FROM_CELLS = 50_000
_ROWS_AT_ONCE = 256
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_ROW = re.compile(r'<row r="2".*?</row>', re.DOTALL)


def is_bulk(table: Table) -> bool:
    """A column of times, then only arrays of numbers."""
    times, *others = table.columns
    return (
        len(table) * len(others) >= _FROM_CELLS
        and len(table) > 2
        and isinstance(times.values[0], datetime)
        and all(column.format and np.isfinite(np.asarray(column.values, float)).all() for column in others)
    )


def with_rows_between(workbook: bytes, tables: Mapping[int, Table]) -> bytes:
    """`tables` are by the number of their sheet, from 1."""
    by_part = {f"xl/worksheets/sheet{number}.xml": table for number, table in tables.items()}
    content = io.BytesIO()
    with ZipFile(io.BytesIO(workbook)) as source, ZipFile(content, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            with target.open(name, "w") as part:
                text = source.read(name).decode()
                for piece in _filled(text, by_part[name]) if name in by_part else [text]:
                    part.write(piece.encode())
    return content.getvalue()


def _filled(sheet: str, table: Table) -> Iterator[str]:
    first_row = next(_FIRST_ROW.finditer(sheet))
    styles = re.findall(r'<c r="\w+" s="(\d+)"', first_row[0])
    template = '<row r="%d">' + "".join(f'<c s="{style}"><v>%.15g</v></c>' for style in styles) + "</row>"
    times, *others = table.columns
    days = [(time.replace(tzinfo=None) - _EXCEL_DAY_ZERO) / timedelta(days=1) for time in times.values]
    rows = np.column_stack([np.arange(len(table)) + 2, days, *(column.values for column in others)])[1:-1]
    yield sheet[: first_row.end()]
    for at in range(0, len(rows), _ROWS_AT_ONCE):
        yield "".join(template % tuple(row) for row in rows[at : at + _ROWS_AT_ONCE].tolist())
    yield sheet[first_row.end() :]

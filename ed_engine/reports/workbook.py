"""Tables as the sheets of an Excel workbook: real numbers and dates, and text that is never a formula."""

import io
from collections.abc import Callable, Mapping
from datetime import date, datetime
from functools import cache
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from ed_engine.reports.page import Column, Table

_MOST_ROWS, _MOST_COLUMNS = 1_048_576 - 2, 16_384  # Excel's own, less the rows of headings and totals
_MOST_CELLS, _MOST_CELLS_IN_MEMORY = 5_000_000, 200_000
_WIDEST, _WIDEST_HEADING = 110, 18  # characters; longer text wraps
_LINE_PT, _COLUMNS_A_PAGE = 15, 14
_LOOKS: dict[str, dict[str, Any]] = {
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F5F99", "valign": "vcenter"},
    "body": {"valign": "top"},
    "total": {"bold": True, "top": 1},
}


def fits(table: Table) -> bool:
    rows = len(table)
    columns = len(table.columns)
    return rows <= _MOST_ROWS and columns <= _MOST_COLUMNS and rows * columns <= _MOST_CELLS


def encode_workbook(sheets: Mapping[str, Table]) -> bytes:
    """A large one goes row by row through temporary files, since XlsxWriter holds some 200 bytes for each cell."""
    content = io.BytesIO()
    is_large = sum(len(table) * len(table.columns) for table in sheets.values()) > _MOST_CELLS_IN_MEMORY
    with Workbook(content, {"constant_memory" if is_large else "in_memory": True, "remove_timezone": True}) as book:
        style = cache(lambda kind, numbers, look: book.add_format(_excel_format(kind, numbers) | _LOOKS[look]))
        for name, table in sheets.items():
            _write_sheet(book.add_worksheet(name), table, style)
    return content.getvalue()


def _write(sheet: Any, row: int, at: int, value: Any, style: Any) -> None:
    """Each value as what it is."""
    if isinstance(value, date):
        sheet.write_datetime(row, at, value, style)
    elif not isinstance(value, str):
        sheet.write_number(row, at, value, style)
    elif not value:
        sheet.write_blank(row, at, None, style)
    elif value.startswith("<r>") and value.endswith("</r>"):
        # XlsxWriter would take this for its own markup, but escapes the fragments of a rich string.
        sheet.write_rich_string(row, at, value[0], value[1], value[2:], style)
    else:
        sheet.write_string(row, at, value, style)
        if len(value) > _WIDEST and row:  # not every spreadsheet fits a row to its text
            sheet.set_row(row, _LINE_PT * (len(value) // _WIDEST + 1))


def _excel_format(kind: type, number_format: str) -> dict[str, Any]:
    align = {"align": "right"} if number_format else {"align": "left", "indent": 1}
    if issubclass(kind, str):
        return align | {"text_wrap": True}
    if issubclass(kind, date):
        return align | {"num_format": "yyyy-mm-dd hh:mm" if issubclass(kind, datetime) else "yyyy-mm-dd"}
    decimals = "0" * int(number_format[-2])
    return {"num_format": f"#,##0.{decimals}".rstrip(".") + "%" * number_format.endswith("%")}


def _write_sheet(sheet: Any, table: Table, style: Callable[[type, str, str], Any]) -> None:
    sheet.set_row(0, _LINE_PT * 3)
    for at, column in enumerate(table.columns):
        sheet.set_column(at, at, _width(column))
        _write(sheet, 0, at, column.heading, style(str, column.format, "header"))
    formats = zip(*(column.formats or [column.format] * len(table) for column in table.columns), strict=True)
    for row, values in enumerate(zip(*(column.values for column in table.columns), strict=True), 1):
        for at, (value, number_format) in enumerate(zip(values, next(formats), strict=True)):
            if isinstance(value, float) and value == value:  # nearly every cell; a plain float is quicker to format
                sheet.write_number(row, at, float(value), style(float, number_format, "body"))
            elif value is not None and value == value:
                _write(sheet, row, at, value, style(type(value), number_format, "body"))
    for at, column in enumerate(table.columns if table.has_total else []):
        total = "" if column.total is None or column.total != column.total else column.total
        _write(sheet, len(table) + 1, at, total, style(type(total), column.format, "total"))
    labels = next((at for at, column in enumerate(table.columns) if column.format), 0)
    sheet.freeze_panes(1, min(labels, 2))
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.fit_to_pages(-(-len(table.columns) // _COLUMNS_A_PAGE), 0)


def _width(column: Column) -> float:
    values = column.values
    if isinstance(values, np.ndarray) and column.format:
        values = [np.fmin.reduce(values), np.fmax.reduce(values)]
    longest = max(len(column.text(value)) for value in (*values, column.total))
    return min(max(longest, min(len(column.heading), _WIDEST_HEADING), 8), _WIDEST) + 4

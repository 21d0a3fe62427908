"""Tables as the sheets of an Excel workbook: real numbers and dates, and text that is never a formula."""

import io
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from ed_engine.reports.bulk_rows import is_bulk, with_rows_between
from ed_engine.reports.page import Column, Table

MOST_ROWS, MOST_COLUMNS = 1_048_576 - 1, 16_384  # Excel's own, less a row for the total

_WIDEST, _WIDEST_HEADING = 110, 18  # characters; longer text wraps
_LINE_PT, _COLUMNS_A_PAGE = 15, 14
_LOOKS: dict[str, dict[str, Any]] = {
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F5F99", "valign": "vcenter"},
    "body": {"valign": "top"},
    "total": {"bold": True, "top": 1},
}


def encode_workbook(sheets: Mapping[str, Table]) -> bytes:
    content = io.BytesIO()
    bulk = {number: table for number, table in enumerate(sheets.values(), 1) if is_bulk(table)}
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        cells = _Cells(book)
        for number, (name, table) in enumerate(sheets.items(), 1):
            rows = (0, len(table) - 1) if number in bulk else range(len(table))
            _write_sheet(book.add_worksheet(name), table, rows, cells)
    return with_rows_between(content.getvalue(), bulk) if bulk else content.getvalue()


class _Cells:
    """Writes each value as what it is, and makes each style once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._styles: dict[tuple[type, str, str], Any] = {}

    def write(self, sheet: Any, row: int, at: int, value: Any, number_format: str, look: str) -> None:
        if (key := (type(value), number_format, look)) not in self._styles:
            self._styles[key] = self._book.add_format(_excel_format(value, number_format) | _LOOKS[look])
        style = self._styles[key]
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


def _excel_format(value: Any, number_format: str) -> dict[str, Any]:
    align = {"align": "right"} if number_format else {"align": "left", "indent": 1}
    if isinstance(value, str):
        return align | {"text_wrap": True}
    if isinstance(value, date):
        return align | {"num_format": "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"}
    decimals = "0" * int(number_format[-2])
    return {"num_format": f"#,##0.{decimals}".rstrip(".") + "%" * number_format.endswith("%")}


def _write_sheet(sheet: Any, table: Table, rows: Sequence[int], cells: _Cells) -> None:
    for at, column in enumerate(table.columns):
        sheet.set_column(at, at, _width(column))
        cells.write(sheet, 0, at, column.heading, column.format, "header")
        values, formats = column.cells(), column.formats
        for row in rows:
            if (value := values[row]) is not None and value == value:
                cells.write(
                    sheet, row + 1, at, value, formats[row] if formats and formats[row] else column.format, "body"
                )
                if isinstance(value, str) and len(value) > _WIDEST:  # not every spreadsheet fits a row to its text
                    sheet.set_row(row + 1, _LINE_PT * (len(value) // _WIDEST + 1))
        if table.has_total:
            total = "" if column.total is None or column.total != column.total else column.total
            cells.write(sheet, len(table) + 1, at, total, column.format, "total")
    labels = next((at for at, column in enumerate(table.columns) if column.format), 0)
    sheet.freeze_panes(1, min(labels, 2))
    sheet.set_row(0, _LINE_PT * 3)
    sheet.set_landscape()
    sheet.repeat_rows(0)
    sheet.fit_to_pages(-(-len(table.columns) // _COLUMNS_A_PAGE), 0)


def _width(column: Column) -> float:
    values = column.values
    if isinstance(values, np.ndarray) and column.format:
        values = [np.fmin.reduce(values), np.fmax.reduce(values)]
    longest = max(len(column.text(value)) for value in (*values, column.total))
    return min(max(longest, min(len(column.heading), _WIDEST_HEADING), 8), _WIDEST) + 4

"""Tables as the sheets of an Excel workbook: real numbers and dates, and text that is never a formula."""

import io
from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

import numpy as np
from xlsxwriter import Workbook

from ed_engine.reports.page import Column, Table

MOST_ROWS, MOST_COLUMNS = 1_048_576 - 1, 16_384  # Excel's own, less a row for the total

_WIDEST, _WIDEST_HEADING = 110, 22  # characters; longer text wraps
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F5F99", "text_wrap": True, "valign": "vcenter"}
_TOTAL = {"bold": True, "top": 1}


def encode_workbook(sheets: Mapping[str, Table]) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        styles = _Styles(book)
        for name, table in sheets.items():
            _write_sheet(book.add_worksheet(name), table, styles)
    return content.getvalue()


class _Styles:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._known: dict[tuple[Any, ...], Any] = {}

    def of(self, value: Any, number_format: str, **look: Any) -> Any:
        key = (type(value), number_format, *look.items())
        if key not in self._known:
            align = {"align": "right" if number_format else "left", "valign": "top"}
            self._known[key] = self._book.add_format(align | _excel_format(value, number_format) | look)
        return self._known[key]


def _excel_format(value: Any, number_format: str) -> dict[str, Any]:
    if isinstance(value, str):
        return {"text_wrap": True}
    if isinstance(value, date):
        return {"num_format": "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"}
    decimals = "0" * int(number_format[-2])
    return {"num_format": f"#,##0.{decimals}".rstrip(".") + "%" * number_format.endswith("%")}


def _write_sheet(sheet: Any, table: Table, styles: _Styles) -> None:
    for at, column in enumerate(table.columns):
        sheet.set_column(at, at, _width(column))
        _write(sheet, 0, at, column.heading, styles.of("", column.format, **_HEADER))
        formats = column.formats or [column.format] * len(table)
        for row, (value, number_format) in enumerate(zip(column.cells(), formats, strict=True), 1):
            if value is not None and value == value:
                _write(sheet, row, at, value, styles.of(value, number_format or column.format))
        if table.has_total:
            total = "" if column.total is None or column.total != column.total else column.total
            _write(sheet, len(table) + 1, at, total, styles.of(total, column.format, **_TOTAL))
    labels = next((at for at, column in enumerate(table.columns) if column.format), 0)
    sheet.freeze_panes(1, min(labels, 2))
    sheet.set_row(0, 32)
    sheet.set_landscape()
    sheet.repeat_rows(0)


def _write(sheet: Any, row: int, at: int, value: Any, style: Any) -> None:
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


def _width(column: Column) -> float:
    values = column.values
    if isinstance(values, np.ndarray) and column.format:
        values = [np.fmin.reduce(values), np.fmax.reduce(values)]
    longest = max(len(column.text(value)) for value in (*values, column.total))
    return min(max(longest, min(len(column.heading), _WIDEST_HEADING), 8), _WIDEST) + 3

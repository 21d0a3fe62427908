"""Tables as an Excel workbook."""

import io
from collections.abc import Mapping
from datetime import date

from xlsxwriter import Workbook

from ed_engine.reports.page import Table


def workbook_of(sheets: Mapping[str, Table]) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for at, column in enumerate(table.columns):
                sheet.write_string(0, at, column.heading)
                for row, value in enumerate(column.cells(), 1):
                    if isinstance(value, str):
                        sheet.write_string(row, at, value)
                    elif isinstance(value, date):
                        sheet.write_datetime(row, at, value, day)
                    elif value is not None and value == value:
                        sheet.write_number(row, at, value)
    return content.getvalue()

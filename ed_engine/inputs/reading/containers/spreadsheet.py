"""A workbook's cells as text. It imports nothing of ours, so that it can also run as a process of its own."""

import io
import json
import sys
from datetime import date, datetime, time, timedelta
from typing import Any

# A sheet's name, whether it is visible, and for each column its texts and which of them were stored as numbers.
Grid = tuple[str, bool, list[tuple[list[str], list[bool]]]]


def grids(content: bytes) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = []
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            columns = [
                ([_text(cell) for cell in column], [type(cell) is not str for cell in column])
                for column in zip(*rows, strict=True)
            ]
            found.append((sheet.name, sheet.visible == SheetVisibleEnum.Visible, columns))
    return found


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, date) and cell.year < 1901:  # 24:00 is kept as the first day of the calendar
        cell = datetime.fromisoformat(cell.isoformat()) - datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


if __name__ == "__main__":
    json.dump(grids(sys.stdin.buffer.read()), sys.stdout)

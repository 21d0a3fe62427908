"""A workbook's cells as text. It imports nothing of ours, so that it can also run as a process of its own."""

import io
import json
import re
import sys
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import product
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

# A sheet's name, whether it is visible, and for each column its texts and which of them were stored as numbers.
Grid = tuple[str, bool, list[tuple[list[str], list[bool]]]]
# What a sheet's faulty cells show, by row and column. calamine gives them as blanks, which can mean "no limit".
Faults = dict[tuple[int, int], str]

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR_TEXT = re.compile(r"#(?:N/A|[A-Z/0]+[!?])")  # for an ods without LibreOffice's own mark of an error
_MOST_FAULTS = 5_000_000  # one element of an ods can repeat itself over a whole sheet


def grids(content: bytes, faults: dict[str, Faults]) -> list[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    found = []
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            _restore(rows, faults.get(sheet.name, {}))
            columns = [
                ([_text(cell) for cell in column], [type(cell) is not str for cell in column])
                for column in zip(*rows, strict=True)
            ]
            found.append((sheet.name, sheet.visible == SheetVisibleEnum.Visible, columns))
    return found


def _restore(rows: list[list[Any]], faults: Faults) -> None:
    if not faults:
        return
    last_row, last_column = map(max, zip(*faults, strict=True))
    width = max(last_column + 1, len(rows[0]) if rows else 0)
    rows += [[] for _ in range(last_row + 1 - len(rows))]
    for cells in rows:
        cells += [""] * (width - len(cells))
    for (row, column), text in faults.items():
        rows[row][column] = text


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


def _faults_in(content: bytes) -> dict[str, Faults]:
    if not content.startswith(b"PK"):
        return _xls_faults(content)
    archive = ZipFile(io.BytesIO(content))
    return dict(_ods_faults(archive.read("content.xml"))) if "content.xml" in archive.namelist() else {}


def _xls_faults(content: bytes) -> dict[str, Faults]:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, logfile=sys.stderr, ignore_workbook_corruption=True)
    except Exception:  # xlrd is stricter than Excel and calamine with what some exporters write
        return {}
    return {
        sheet.name: {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR!")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def _ods_faults(xml: bytes) -> Iterator[tuple[str, Faults]]:
    if b'value-type="error"' not in xml and b">#" not in xml:
        return
    faults: Faults = {}
    rows = columns = range(0)
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        match event, element.tag.removeprefix(_TABLE):
            case "start", "table-row":
                rows, columns = _next_span(rows, element, "rows"), range(0)
            case "end", "table-cell" | "covered-table-cell":
                columns = _next_span(columns, element, "columns")
                shown = element.findtext("{*}p", "")
                if element.get(_CALC_TYPE) == "error" or _ERROR_TEXT.fullmatch(shown):
                    if len(faults) + len(rows) * len(columns) > _MOST_FAULTS:
                        raise MemoryError
                    faults |= dict.fromkeys(product(rows, columns), shown or "#ERROR!")
            case "end", "table-row":
                element.clear()
            case "end", "table":
                yield element.get(f"{_TABLE}name", ""), faults
                faults, rows = {}, range(0)


def _next_span(before: range, element: ElementTree.Element, axis: str) -> range:
    return range(before.stop, before.stop + int(element.get(f"{_TABLE}number-{axis}-repeated", 1)))


if __name__ == "__main__":
    given = sys.stdin.buffer.read()
    json.dump(grids(given, _faults_in(given)), sys.stdout)

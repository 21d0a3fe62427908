"""HTML tables and XML spreadsheets, which web portals often hand out under the name of a workbook."""

from html.parser import HTMLParser
from itertools import zip_longest

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Origins, Sheet
from ed_engine.inputs.reading.containers.limits import check_cells
from ed_engine.model import InputError


class _Tables(HTMLParser):
    def __init__(self, source: str) -> None:
        super().__init__()
        self.source = source
        self.tables: list[list[list[str]]] = []
        self._spanned: dict[int, int] = {}  # by column, the last row that a cell above reaches into
        self._open: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        numbers = {name: int(value) for name, value in attrs if value and value.isdecimal() and len(value) < 9}
        if tag == "table":
            self.tables.append([])
            self._spanned, self._open = {}, None
        elif tag in ("tr", "row") and self.tables:
            self.tables[-1].append([])
            self._open = None
        elif tag in ("td", "th", "cell") and self.tables and self.tables[-1]:
            self._start_cell(numbers)
        elif tag == "br":
            self.handle_data(" ")

    def _start_cell(self, numbers: dict[str, int]) -> None:
        row, height = self.tables[-1][-1], len(self.tables[-1])
        across = max(1, numbers.get("colspan", numbers.get("ss:mergeacross", 0) + 1))
        check_cells(self.source, height, max(len(row), numbers.get("ss:index", 0)) + across)
        while self._spanned.get(len(row), 0) >= height or len(row) < numbers.get("ss:index", 0) - 1:
            row.append("")
        self._open = len(row)
        for _ in range(across):
            self._spanned[len(row)] = height + numbers.get("rowspan", 1) - 1
            row.append("")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self.tables[-1][-1][self._open] += data


def read_markup(text: str, source: str) -> list[Sheet]:
    parser = _Tables(source)
    parser.feed(text)
    sheets = []
    for number, rows in enumerate(filter(None, parser.tables), 1):
        check_cells(source, len(rows), max(map(len, rows)))
        columns = [Cells.of(list(column)) for column in zip_longest(*rows, fillvalue="")]
        origins = Origins.of(source, np.arange(1, len(rows) + 1))
        sheets.append(Sheet(source, columns, origins, f"markup, table {number}", str(number)))
    if not sheets:
        raise InputError(f"{source} is a web page or XML without a table. Was the download refused? Save it as CSV.")
    return sheets

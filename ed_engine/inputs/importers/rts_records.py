"""The rows of RTS-GMLC's tables."""

import csv
import io
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ed_engine.inputs.reading import read_text
from ed_engine.model import InputError

_BLANKS = ("", "NA")
_SWAP_MARKS = str.maketrans(",.", ".,")  # so that 12.000 among decimal commas is refused, not read as 12


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    place: str
    cells: Mapping[str, str]  # by heading, as _key spells it
    has_decimal_comma: bool

    def text(self, heading: str) -> str:
        if _key(heading) not in self.cells:
            raise InputError(f"{self.place} has no column {heading}. Add it.")
        return self.cells[_key(heading)]

    @property
    def unit_type(self) -> str:
        return self.text("Unit Type").upper()

    def has(self, heading: str) -> bool:
        return self.cells.get(_key(heading), "").upper() not in _BLANKS

    def number(self, heading: str, default: float | None = None, *, signed: bool = False) -> float:
        if default is not None and not self.has(heading):
            return default
        text = self.text(heading)
        try:
            number = float(text.translate(_SWAP_MARKS) if self.has_decimal_comma else text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (number < 0 and not signed):
            wanted = "a plain number" if signed else "a plain number, 0 or more"
            raise InputError(f'{self.place}: {heading} is "{text}". Give {wanted}.')
        return number


def read_records(path: Path, name_heading: str) -> list[Record]:
    """Every row under the one that has `name_heading`, whatever other columns there are."""
    text = read_text(path)
    for separator in ",;\t":
        try:
            rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text), delimiter=separator)]
        except csv.Error as error:
            raise InputError(f"{path.name} is not CSV: {error}. Save it again as CSV.") from error
        numbered = ((number, row) for number, row in enumerate(rows, 1) if any(row))
        keyed = (list(map(_key, row)) for _, row in numbered)
        if headings := next((keys for keys in keyed if _key(name_heading) in keys), None):
            break
    else:
        raise InputError(f"{path.name} has no column {name_heading}, so it is not RTS-GMLC's table of that name.")
    records = []
    has_decimal_comma = any(re.fullmatch(r"\d+,\d+", cell) for row in rows for cell in row) and separator != ","
    for number, row in numbered:
        if any(row[len(headings) :]):
            raise InputError(f"{path.name}, row {number} has more cells than there are headings. Correct it.")
        cells = dict(zip(headings, row + [""] * len(headings), strict=False))
        if not (name := cells[_key(name_heading)]):
            raise InputError(f"{path.name}, row {number} has no {name_heading}. Give it one.")
        records.append(Record(name, f"{path.name}, row {number} ({name})", cells, has_decimal_comma))
    return records


def _key(heading: str) -> str:
    """The data set's own notes and tables spell the start heat's unit in two ways."""
    return "".join(filter(str.isalnum, heading.lower())).replace("mmbtu", "mbtu")

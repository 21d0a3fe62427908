"""Where a sheet keeps a table: its headings, its row of units and its records."""

import re
from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Sheet
from ed_engine.inputs.reading.layouts.headings import Row, unit_in_cell
from ed_engine.inputs.reading.numbers import looks_like_number, parse_numbers
from ed_engine.inputs.reading.tables.headings import Column, Spellings
from ed_engine.inputs.reading.units import parse_unit
from ed_engine.inputs.reading.words import key

_HEAD_ROWS = 100
_FOOT_ROWS = 30
_TOTALS = frozenset(("total", "totals", "sum", "grandtotal", "summe", "gesamt", "totale"))


@dataclass(frozen=True, eq=False)
class Headings:
    """`at` is their place among the sheet's rows, and `matches` what each was taken for."""

    sheet: Sheet
    at: int
    texts: Row
    matches: list[tuple[Column, str] | None]

    @property
    def found(self) -> set[Column]:
        return {match[0] for match in self.matches if match}


def find_headings(sheet: Sheet, spellings: Spellings) -> Headings:
    """The row that names the most columns."""
    best = None
    for at, row in enumerate(sheet.rows(np.arange(min(len(sheet), _HEAD_ROWS)))):
        matches = [spellings.match(cell) if cell and not cell[0].isdigit() else None for cell in row]
        if row[0].startswith("#") and not all(match or not cell for match, cell in zip(matches, row, strict=True)):
            matches[0] = None
        matches[1:] = [
            None if cell.startswith("#") else match for match, cell in zip(matches[1:], row[1:], strict=True)
        ]
        for column in spellings.columns:
            names = [match and match[0].name for match in matches]
            if column.name not in names and (stand_in := next((n for n in column.stand_ins if n in names), None)):
                matches[names.index(stand_in)] = (column, "")
        headings = Headings(sheet, at, row, matches)
        if best is None or len(headings.found) > len(best.found):
            best = headings
        if len(best.found) > 1 and all(column in best.found for column in spellings.columns if column.required):
            break
    assert best is not None  # a sheet is never empty
    return best


def find_records(headings: Headings) -> tuple[Sheet, Row, list[int]]:
    """The records, the row of units (blank if there is none), and the numbers of the rows that are left out."""
    body = headings.sheet.take(np.arange(headings.at + 1, len(headings.sheet)))
    rows = body.rows(np.arange(len(body)))
    units = ("",) * len(headings.texts)
    is_record = np.array([row != headings.texts and not _is_remark(row) for row in rows], bool)
    body.origins.refuse(
        is_record & np.array([bool(re.match(r"#(?!\d)", row[0])) for row in rows], bool),
        lambda at: f'{body.columns[0].quoted(at)} may be a name or a comment. Remove the "#", or put a space after it.',
    )
    if rows and _is_unit_row(rows[0], headings):
        units, is_record[0] = tuple(map(unit_in_cell, rows[0])), False
    for at in np.flatnonzero(is_record)[::-1][:_FOOT_ROWS]:
        follows_gap = at > 0 and body.origins.row[at] - body.origins.row[at - 1] > 1
        is_record[at] = False
        if not _is_footer(rows[at], follows_gap) and not _is_total(rows[at], body.take(np.flatnonzero(is_record))):
            is_record[at] = True
            break
    return body.take(np.flatnonzero(is_record)), units, body.origins.row[~is_record].tolist()


def _is_remark(row: Row) -> bool:
    first = next(cell for cell in row if cell)
    if re.match(r"#(?!\d)|//|```", first) and not re.fullmatch(r"#[A-Z/0]+[!?]?", first):
        return bool(re.match(r"#+(\s|$)|//", first)) or not any(map(looks_like_number, row))
    return all(re.fullmatch(r"[-=:_ ]*", cell) for cell in row)


def _is_unit_row(row: Row, headings: Headings) -> bool:
    cells = [cell for cell, match in zip(row, headings.matches, strict=True) if match and match[0].kind == "number"]
    has_unit = any(parse_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells)
    return has_unit and not any(looks_like_number(cell) or re.search(r"\d[-/.:]\d", cell) for cell in row)


def _is_footer(row: Row, follows_gap: bool) -> bool:
    """A line of prose. A name alone is not one: it is a record that lacks its numbers."""
    cells = [cell for cell in row if cell]
    is_prose = bool(re.match(r"[^\d:]+:|\*", cells[0])) or len(cells[0].split()) > 3
    if len(cells) == 1:
        return is_prose or (follows_gap and " " in cells[0])
    return is_prose and len(cells) == 2 and not looks_like_number(cells[1]) and not re.search(r"\d:\d\d", cells[1])


def _is_total(row: Row, above: Sheet) -> bool:
    """Named so, and either the sum of the rows above or without a number: a unit may be called Total."""
    if not any(key(cell) in _TOTALS for cell in row):
        return False
    checks = []
    for cell, column in zip(row, above.columns, strict=True):
        if looks_like_number(cell):
            numbers = parse_numbers(Cells.of([*column.tolist(), cell])).values
            checks.append(bool(numbers[-1]) and np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-3))
    return not checks or any(checks)

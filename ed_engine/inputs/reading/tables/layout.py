"""Where a sheet keeps a table: its headings, its row of units and its records."""

import re
from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Sheet
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind, kind_of
from ed_engine.inputs.reading.layouts.headings import Row, unit_in_cell
from ed_engine.inputs.reading.numbers import looks_like_number, parse_numbers
from ed_engine.inputs.reading.options import TableOptions
from ed_engine.inputs.reading.remarks import Remarks, counted, listed
from ed_engine.inputs.reading.tables.headings import Spellings
from ed_engine.inputs.reading.tables.table import Column
from ed_engine.inputs.reading.units import parse_unit
from ed_engine.inputs.reading.words import TOTALS, key, mentions
from ed_engine.model import Flags

_HEAD_ROWS = 100
_MOST_HEAD_CELLS = 4000
_FOOT_ROWS = 30
_MOST_TOTALS = 200
_TOTAL_WORDS = TOTALS - {"all", "sum"}
_SAYS_TOTAL = r"(?i)total|sum|gesamt"


@dataclass(frozen=True, eq=False)
class Headings:
    """`at` is their place among the sheet's rows, or -1 if it has none. `found` are the columns that they name."""

    sheet: Sheet
    at: int
    texts: Row
    found: set[Column]


def find_headings(sheet: Sheet, spellings: Spellings, options: TableOptions) -> Headings:
    """The row that names the most columns; or, where none names two, the first full row of words."""
    meanings = {key(heading): meaning for heading, meaning in (options.columns or {}).items()}
    needed = {column for column in spellings.columns if column.required}
    rows = sheet.rows(np.arange(min(len(sheet), _HEAD_ROWS, 5 + _MOST_HEAD_CELLS // len(sheet.columns))))
    best = Headings(sheet, -1, ("",) * len(sheet.columns), set())
    for at, row in enumerate(rows):
        texts = [meanings.get(key(cell), cell) for cell in row if cell and (meanings or not cell[0].isdigit())]
        named = (spellings.match(text.partition("*")[0]) for text in texts if isinstance(text, str))
        found = {match[0] for match in named if match}
        found |= {column for column in needed if any(other.name in column.stand_ins for other in found)}
        if len(found) > len(best.found):
            best = Headings(sheet, at, row, found)
        if len(best.found) > 1 and best.found >= needed:
            break
    if len(best.found) > 1:
        return best
    widths = [sum(map(bool, row)) for row in rows]
    at = next(at for at, width in enumerate(widths) if 3 * width >= 2 * max(widths) and width >= min(2, max(widths)))
    if at == best.at or not _is_words(rows[at]):
        return best
    return Headings(sheet, at, rows[at], set())


def find_records(headings: Headings, spellings: Spellings, remarks: Remarks) -> Frame:
    body = headings.sheet.take(slice(headings.at + 1, None))
    body = body.take(slice(_next_table(body, headings, spellings, remarks)))
    units, is_record = ("",) * len(headings.texts), np.ones(len(body), bool)
    is_in_doubt = np.zeros(len(body), bool)
    # Most rows open with a name, and need no closer look.
    odd = np.flatnonzero(body.columns[0].matches("^([-#/`=:_]|$)") | body.columns[0].equals(headings.texts[0]))
    for at, row in zip(odd, body.rows(odd), strict=True):
        is_record[at] = row != headings.texts and not _is_remark(row)
        is_in_doubt[at] = is_record[at] and bool(re.match(r"#(?!\d)", row[0]))
    body.origins.refuse(
        is_in_doubt,
        lambda at: f'{body.columns[0].quoted(at)} may be a name or a comment. Remove the "#", or put a space after it.',
    )
    if is_record[:1].any() and _is_unit_row(opening := body.rows(np.arange(min(len(body), 2))), headings, spellings):
        units, is_record[0] = tuple(map(unit_in_cell, opening[0])), False
    for at in np.flatnonzero(is_record)[::-1][:_FOOT_ROWS]:
        row = tuple(cells[at] for cells in body.columns)
        if not _is_footer(row, follows_gap=at > 0 and body.origins.row[at] - body.origins.row[at - 1] > 1):
            break
        is_record[at] = False
    _drop_totals(body, is_record, remarks)
    if not is_record.all():
        skipped = body.origins.row[~is_record].tolist()
        remarks.note(f"{counted(len(skipped), 'row')} left out as units, notes or totals: {listed(skipped, 6)}.")
        body = body.take(np.flatnonzero(is_record))
    fields = [
        Field(heading or f"column {place}", cells, unit, is_named=bool(heading), place=place)
        for place, (heading, cells, unit) in enumerate(zip(headings.texts, body.columns, units, strict=True), 1)
    ]
    return Frame(body.source, fields, body.origins, body.separator)


def _is_words(row: Row) -> bool:
    return {kind_of(cell) for cell in row} - {Kind.BLANK, Kind.COUNT} == {Kind.TEXT}


def _next_table(body: Sheet, headings: Headings, spellings: Spellings, remarks: Remarks) -> int:
    """Where other headings, or a title over them, follow an empty row. A record never has words in all its cells."""
    for first in (np.flatnonzero(np.diff(body.origins.row) > 1) + 1)[:_HEAD_ROWS].tolist():
        above, *rows = body.rows(np.arange(first - 1, min(first + 3, len(body))))
        numeric = [at for at, cell in enumerate(above) if kind_of(cell) in (Kind.NUMBER, Kind.DATE)]
        row = next((row for row in rows if sum(map(bool, row)) > 1), headings.texts)
        if row != headings.texts and _is_words(row) and any(kind_of(row[at]) is Kind.TEXT for at in numeric):
            if _is_footer(row, follows_gap=True) or _is_remark(row):
                continue
            sentence = f"Another table starts at row {body.origins.row[first]}, and is not read."
            named = {match[0] for cell in row if cell and (match := spellings.match(cell))}
            if len(named) > 1 or row is rows[-1]:
                remarks.warnings.append(
                    f"{body.source}: {sentence} If its rows belong here, give it the same headings."
                )
            remarks.note(sentence)
            return int(first)
    return len(body)


def _is_remark(row: Row) -> bool:
    first = next((cell for cell in row if cell), "")
    if re.match(r"#(?!\d)|//|```", first) and not re.fullmatch(r"#[A-Z/0]+[!?]?", first):
        return bool(re.match(r"#+(\s|$)|//", first)) or not any(map(looks_like_number, row))
    return all(re.fullmatch(r"[-=:_ ]*", cell) for cell in row)


def _is_unit_row(opening: list[Row], headings: Headings, spellings: Spellings) -> bool:
    """Whether the first of these rows gives the units of columns of numbers."""
    row, matches = opening[0], map(spellings.match, headings.texts)
    cells = (
        cell
        for cell, below, match in zip(row, opening[-1], matches, strict=True)
        if (match[0].is_numeric if match else looks_like_number(below))
    )
    if any(looks_like_number(cell) or re.search(r"\d[-/.:]\d", cell) for cell in row):
        return False
    return any(parse_unit(cell) or re.fullmatch(r"[(\[].*[)\]]", cell) for cell in cells)


def _is_footer(row: Row, follows_gap: bool) -> bool:
    """A line of prose. A name alone is not one: it is a record that lacks its numbers."""
    cells = [cell for cell in row if cell]
    is_prose = bool(re.match(r"[^\d:]+:|\*", cells[0])) or len(cells[0].split()) > 3
    if len(cells) == 1:
        return is_prose or (follows_gap and " " in cells[0])
    return is_prose and len(cells) == 2 and not looks_like_number(cells[1]) and not re.search(r"\d:\d\d", cells[1])


def _drop_totals(body: Sheet, is_record: Flags, remarks: Remarks) -> None:
    """A total is called so, and adds up the rows above it or those since the last: a unit may be called Total."""
    if not len(body):
        return
    labels, since = body.columns[:3], 0
    says_total = Cells.joined(labels).matches(_SAYS_TOTAL).reshape(len(labels), -1).any(axis=0)
    suspects = np.flatnonzero(says_total & is_record)[-_MOST_TOTALS:]
    for at, row in zip(suspects, body.rows(suspects), strict=True):
        is_named = any(key(cell) in TOTALS for cell in row)
        is_foot = is_named and not is_record[at + 1 :].any()
        above = np.flatnonzero(is_record[:at])
        groups = [rows for rows in (above[above >= since], above) if len(rows) > (not is_foot)]
        numbers = [(cell, cells) for cell, cells in zip(row, body.columns, strict=True) if looks_like_number(cell)]
        adds_up = any(_is_sum(cell, cells.take(rows)) for cell, cells in numbers for rows in groups)
        if (is_foot and not numbers) or (adds_up and (is_named or any(mentions(cell, _TOTAL_WORDS) for cell in row))):
            is_record[at], since = False, at
            if not is_named:
                remarks.warnings.append(
                    f"{body.origins.place(at)} adds up the rows above it, and is left out as a total."
                )


def _is_sum(cell: str, above: Cells) -> bool:
    numbers = parse_numbers(Cells.joined([above, Cells.of([cell])])).values
    with np.errstate(over="ignore", invalid="ignore"):
        return bool(numbers[-1]) and bool(np.isclose(np.nansum(numbers[:-1]), numbers[-1], rtol=1e-3))

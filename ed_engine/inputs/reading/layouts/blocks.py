"""Where a sheet keeps a time series: its records, among titles, headings, comments, totals and footers."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.reading.cells import Sheet, spread
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import DAYS, TIMES, Kind, kind_of
from ed_engine.inputs.reading.layouts.headings import Head, Row, read_head
from ed_engine.inputs.reading.times.grammar import date_in
from ed_engine.inputs.reading.words import HOUR, MONTH_NAMES, PERIOD, SUMMARY, TIME, WEEKDAY_NAMES, mentions
from ed_engine.model import Ints

_HEAD_ROWS = 40
_FOOT_ROWS = 10
_MOST_HEAD_ROWS = 2000
_MOST_TABLES = 20
_MOST_LOOKALIKES = 5
_NAMES = sorted({name[:3] for names in (*MONTH_NAMES, *WEEKDAY_NAMES) for name in names.split()})
_OPENS_NAMED_DAY = rf"(?i)^(?:{'|'.join(_NAMES)})\pL*[-.,/ ]+(?:\pL+[-. ]+)?[0-9]"
_RESEMBLES_STAMP = re.compile(r"\d:\d\d|\d[-/.]\w+[-/.]\d")


@dataclass(frozen=True, eq=False)
class Block:
    """One table of a sheet. `skipped_rows` lie among or below its records."""

    sheet: Sheet
    frame: Frame
    titles: tuple[str, ...]
    heading_row: int | None
    skipped_rows: tuple[int, ...]


@dataclass(frozen=True)
class _Shape:
    """What a usual record looks like. Its `anchor` is the first column of times, or failing that of numbers."""

    kinds: tuple[Kind, ...]
    anchor: int
    values: tuple[int, ...]

    def is_anchored(self, row: Row) -> bool:
        return kind_of(row[self.anchor]) is self.kinds[self.anchor]

    def has_number(self, row: Row) -> bool:
        return any(kind_of(row[column]) is Kind.NUMBER for column in self.values)

    def has_words(self, row: Row) -> bool:
        return any(kind_of(row[column]) not in (Kind.NUMBER, Kind.BLANK) for column in self.values)

    def fits(self, row: Row) -> bool:
        return self.is_anchored(row) and not self.has_words(row) and (self.has_number(row) or not self.values)


def find_blocks(sheet: Sheet) -> list[Block]:
    """The tables of a sheet, from the top down; usually one."""
    blocks: list[Block] = []
    while len(blocks) < _MOST_TABLES:
        shape = _usual_shape(sheet)
        rows, first = _opening_rows(sheet, shape) if shape else ([], None)
        if shape is None or first is None:
            break
        others = [column for column in range(len(sheet.columns)) if column != shape.anchor]
        head = read_head(rows[:first], len(sheet.columns), shape.values or others)
        records, skipped, stop = _records(sheet, shape, head, first)
        body = sheet.take(records if len(skipped) else slice(first, stop))
        fields = [field for field in head.fields(body.columns) if field.is_named or not _is_margin(field)]
        frame = Frame(sheet.source, fields, body.origins, sheet.separator)
        heading_row = None if head.at is None else int(sheet.origins.row[head.at])
        titles = head.titles if not blocks or date_in(" ; ".join(head.titles)) else (*blocks[0].titles, *head.titles)
        blocks.append(Block(sheet, frame, titles, heading_row, tuple(sheet.origins.row[skipped].tolist())))
        if stop == len(sheet):
            break
        sheet = sheet.take(slice(stop, None)).compact()
    return blocks


def _is_margin(field: Field) -> bool:
    """An unnamed column that is empty, but perhaps for a note far down."""
    is_blank = field.cells.is_blank
    return bool(is_blank.all() or (is_blank[0] and is_blank.mean() > 0.9 and field.kind is not Kind.NUMBER))


def _usual_shape(sheet: Sheet) -> _Shape | None:
    sample = np.union1d(np.arange(min(len(sheet), _HEAD_ROWS)), spread(len(sheet), _HEAD_ROWS))
    scores: dict[tuple[Kind, ...], float] = defaultdict(float)
    for place, row in enumerate(sheet.rows(sample)):
        kinds = tuple(map(kind_of, row))
        times, numbers = sum(kind in TIMES for kind in kinds), kinds.count(Kind.NUMBER)
        weight = 4 if times and numbers else 2 if numbers > 1 else 0.5 if numbers else 0.2 if times else 0
        if weight and not row[0].startswith("#"):
            scores[kinds] += weight * (1 + place / 1000) * (1.1 if any(kind in DAYS for kind in kinds) else 1)
    if not scores:
        return None
    kinds = max(scores, key=scores.__getitem__)
    anchor = next(kinds.index(kind) for kind in (*TIMES, Kind.NUMBER) if kind in kinds)
    return _Shape(kinds, anchor, tuple(column for column, kind in enumerate(kinds) if kind is Kind.NUMBER))


def _opening_rows(sheet: Sheet, shape: _Shape) -> tuple[list[Row], int | None]:
    """The first rows, and which of them is the first record. A faulty record must not pass for a heading."""
    for count in (_HEAD_ROWS, _MOST_HEAD_ROWS):
        rows = sheet.rows(np.arange(min(len(sheet), count)))
        fitting = [at for at, row in enumerate(rows) if shape.fits(row)]
        if fitting:
            break
    else:
        fitting = [at for at, row in enumerate(rows) if shape.is_anchored(row) and sum(map(bool, row)) > 1]
    if not fitting:
        return rows, None
    first = fitting[0]
    # Lines such as "Version, 2" stand above the headings, and so do hours that are themselves headings.
    for at in range(first + 1, fitting[: _MOST_LOOKALIKES + 1][-1]):
        is_heading = shape.has_words(rows[at]) and kind_of(rows[at][shape.anchor]) is Kind.TEXT
        if is_heading and not any(_is_heading(row, shape) for row in rows[:first]):
            first = next(later for later in fitting if later > at)
            break
    if _counts_up(rows[first], shape) and first + 1 < len(rows) and not _counts_up(rows[first + 1], shape):
        return rows, first + 1
    while first and _is_faulty_record(rows, first - 1, shape):
        first -= 1
    return rows, first


def _is_heading(row: Row, shape: _Shape) -> bool:
    return shape.has_words(row) and all(row[column] for column in shape.values) and not row[0].endswith(":")


def _counts_up(row: Row, shape: _Shape) -> bool:
    """Hours or periods across, as 1, 2, 3 and so on."""
    numbers = [cell for cell in row if kind_of(cell) is Kind.NUMBER]
    is_undated = not any(kind_of(cell) in DAYS for cell in row)
    counted = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 5]
    return is_undated and len(counted) == len(numbers) >= 23 and bool((np.diff(counted) == 1).all())


def _is_faulty_record(rows: list[Row], at: int, shape: _Shape) -> bool:
    row = rows[at]
    if row[0].startswith("#") or _counts_up(row, shape):
        return False
    is_headed = any(_is_heading(above, shape) or _counts_up(above, shape) for above in rows[:at])
    if shape.is_anchored(row):
        return is_headed
    has_only_numbers = shape.has_number(row) and not shape.has_words(row)
    is_labelled = kind_of(row[shape.anchor]) is Kind.TEXT and not re.search(r"\d", row[shape.anchor])
    return has_only_numbers and (bool(_RESEMBLES_STAMP.search(row[shape.anchor])) or (is_headed and not is_labelled))


def _records(sheet: Sheet, shape: _Shape, head: Head, first: int) -> tuple[Ints, Ints, int]:
    """The rows that are records, those that are skipped, and where the next table starts. A doubtful row is kept."""
    anchor = sheet.columns[shape.anchor]
    is_record = anchor.starts_with_digit()
    if len(others := np.flatnonzero(~is_record)) > _HEAD_ROWS:  # too many to look at one by one
        is_record[others] = anchor.take(others).matches(_OPENS_NAMED_DAY)
    is_record[:first] = False
    if (hour := _hour_column(shape, head)) is not None:
        is_record &= sheet.columns[hour].starts_with_digit()
    is_record[max(first, len(sheet) - _FOOT_ROWS) :] = False  # a footer may open with a digit too
    doubtful = np.flatnonzero(~is_record[first:]) + first
    rows = dict(zip(doubtful.tolist(), sheet.rows(doubtful), strict=True))
    for at, row in rows.items():
        is_record[at] = shape.is_anchored(row) and not _is_summary(row, shape, hour)
    last, stop = int(np.flatnonzero(is_record).max(initial=first)), len(sheet)
    for at, row in rows.items():
        if is_record[at] or row == head.names or row[0].startswith("#"):
            continue
        cell = row[shape.anchor]
        is_heading_again = cell and cell == head.names[shape.anchor] and at < last and row != head.units
        if is_heading_again or _opens_other_table(sheet, at, row, shape):
            stop = at
            break
        if _is_summary(row, shape, hour):
            continue
        is_footer = at > last and bool(cell) and not cell[0].isdigit() and not _RESEMBLES_STAMP.search(cell)
        is_cut_short = at > last and cell[:4].isdigit() and " " not in cell[:8]
        has_day = not cell and any(kind_of(other) in DAYS for other in row)
        is_record[at] = (shape.has_number(row) and not is_footer) or has_day or is_cut_short
    return np.flatnonzero(is_record[:stop]), np.flatnonzero(~is_record[first:stop]) + first, stop


def _opens_other_table(sheet: Sheet, at: int, row: Row, shape: _Shape) -> bool:
    """A row of words after an empty one, over rows that are not like the records."""
    if at + 1 == len(sheet) or sheet.origins.row[at] - sheet.origins.row[at - 1] == 1:
        return False
    kinds = [kind_of(cell) for cell in row if cell]
    return len(kinds) > 1 and set(kinds) == {Kind.TEXT} and not shape.is_anchored(sheet.rows(np.array([at + 1]))[0])


def _hour_column(shape: _Shape, head: Head) -> int | None:
    """The column beside the date, if it tells the hour: a day's total may have its word there."""
    beside = shape.anchor + 1
    if beside >= len(shape.kinds):
        return None
    return beside if shape.kinds[beside] in TIMES or mentions(head.names[beside], HOUR | PERIOD | TIME) else None


def _is_summary(row: Row, shape: _Shape, hour: int | None) -> bool:
    if shape.is_anchored(row):
        return hour is not None and mentions(row[hour], SUMMARY)
    return not _RESEMBLES_STAMP.search(row[shape.anchor]) and any(mentions(cell, SUMMARY) for cell in row)

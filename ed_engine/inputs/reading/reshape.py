"""Bring a table to one row per time: unfold times that run across, and add a date that only a title gives."""

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import DAYS, Kind, kind_of, parse_count
from ed_engine.inputs.reading.layout import Block
from ed_engine.inputs.reading.remarks import Remarks, shown
from ed_engine.inputs.reading.times.columns import has_days, has_times_of_day
from ed_engine.inputs.reading.times.grammar import date_in
from ed_engine.inputs.reading.words import HOUR, ISSUED, PERIOD, mentions
from ed_engine.model import InputError

VALUES_ACROSS = "values across"
_FEWEST_BARE_HOURS = 23  # fewer columns named 1, 2, 3 or H1, H2, H3 are areas or plants


def one_row_per_time(block: Block, is_one_quantity: bool, remarks: Remarks) -> Frame:
    frame = block.frame
    across = _times_across(frame, is_one_quantity)
    if across:
        first, last = shown(across[0].heading), shown(across[-1].heading)
        remarks.note(f"Times run across, in {len(across)} columns from {first} to {last}.")
        frame = _unfolded(frame, across)
    _refuse_overhang(frame, block)
    return frame if has_days(frame) else _dated(frame, block, remarks)


def _times_across(frame: Frame, is_one_quantity: bool) -> list[Field]:
    by_kind: dict[Kind, list[Field]] = {}
    for field in frame.fields:
        by_kind.setdefault(kind_of(field.label), []).append(field)
    for kind in DAYS:
        if kind in by_kind and not has_days(frame):
            return by_kind[kind]
    clocks = by_kind.get(Kind.CLOCK, [])
    counts = [field for field in frame.fields if parse_count(field.label)]
    numbers = by_kind.get(Kind.NUMBER, [])
    rest = replace(frame, fields=[field for field in frame.fields if field not in (*clocks, *counts, *numbers)])
    if len(clocks) + len(counts) + len(numbers) < 2 or has_times_of_day(rest):
        return []
    if len(clocks) > 1:
        return clocks
    is_named = is_one_quantity and len(by_kind.get(Kind.COUNT, [])) > 1
    return counts if is_named or len(counts) >= _FEWEST_BARE_HOURS else numbers * (len(numbers) >= _FEWEST_BARE_HOURS)


def _unfolded(frame: Frame, across: list[Field]) -> Frame:
    units = {field.unit for field in across} - {""}
    if len(units) > 1:
        raise InputError(f"{frame.source}: the times across are in different units, {sorted(units)}. Use one.")
    count, width = len(frame), len(across)
    row, column = np.divmod(np.arange(count * width), width)
    kept = replace(frame, fields=[field for field in frame.fields if field not in across]).take(row)
    labels = Cells.of([field.label for field in across]).take(column)
    values = Cells.joined([field.cells for field in across]).take(column * count + row)
    above = " ".join(field.context for field in across if mentions(field.context, HOUR | PERIOD))
    when = Field("day across" if kind_of(across[0].label) in DAYS else "time across", labels, context=above)
    return replace(kept, fields=[*kept.fields, when, Field(VALUES_ACROSS, values, "".join(units))])


def _refuse_overhang(frame: Frame, block: Block) -> None:
    """Cells past the last heading are what a decimal comma leaves in a file that commas separate."""
    named = [
        index for index, field in enumerate(frame.fields) if field.is_named and not field.heading.endswith("across")
    ]
    if not frame.separator or block.heading_row is None or not named:
        return
    for field in frame.fields[named[-1] + 1 :]:
        if not field.is_named:
            frame.origins.refuse(
                field.cells.matches(r"^[-+]?[0-9]"),
                lambda _: (
                    "it has more cells than there are headings. "
                    "If a number holds a comma, put it in quotes; if a column has no heading, give it one."
                ),
            )


def _dated(frame: Frame, block: Block, remarks: Remarks) -> Frame:
    titles = " ; ".join(title for title in block.titles if not mentions(title, ISSUED))
    file_name = PurePath(block.sheet.file).stem
    for place, text in (("title", titles), ("sheet's name", block.sheet.name), ("file's name", file_name)):
        if has_times_of_day(frame) and (day := date_in(text)):
            remarks.note(f"The rows have no dates, so the date is taken from the {place}.")
            dates = Cells.of([day]).take(np.zeros(len(frame), np.int64))
            return replace(frame, fields=[Field("date", dates), *frame.fields])
    return frame

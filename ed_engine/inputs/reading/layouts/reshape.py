"""Bring a table to one row per time: unfold times that run across, and add a date that only a title gives."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import DAYS, Kind, kind_of
from ed_engine.inputs.reading.layouts.blocks import Block
from ed_engine.inputs.reading.layouts.dating import day_of, months_as_days
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.times.columns import has_days, has_times_of_day
from ed_engine.inputs.reading.words import QUANTITY
from ed_engine.model import InputError

VALUES_ACROSS = "values across"
_FEWEST_BARE_HOURS = 23  # fewer columns named 1, 2, 3 or H1, H2, H3 are areas or plants


def one_row_per_time(block: Block, options: SeriesOptions, quantity: str | None, remarks: Remarks) -> Frame:
    frame = block.frame
    if frame.separator:
        _refuse_overhang(frame)
    across = _times_across(frame, quantity)
    if across:
        first, last = shown(across[0].heading), shown(across[-1].heading)
        remarks.note(f"Times run across, in {len(across)} columns from {first} to {last}.")
        frame = _unfolded(frame, across)
    if quantity == "number":
        frame = months_as_days(frame)
    return frame if has_days(frame) else _dated(frame, block, options, remarks)


def _times_across(frame: Frame, quantity: str | None) -> list[Field]:
    by_kind: dict[Kind, list[Field]] = defaultdict(list)
    for field in frame.fields:
        by_kind[kind_of(_time_in(field))].append(field)
    if (days := by_kind[Kind.DATE] or by_kind[Kind.WEEKDAY]) and not has_days(frame):
        return days
    clocks, named = by_kind[Kind.CLOCK], by_kind[Kind.COUNT]
    numbered = {*named, *by_kind[Kind.NUMBER]}
    if len(clocks) > 1:
        across = clocks
    elif len(numbered) >= _FEWEST_BARE_HOURS or (quantity in QUANTITY and len(named) > 1):
        across = [field for field in frame.fields if field in numbered]
    else:
        return []
    return [] if has_times_of_day(frame.without(across)) else across


def _time_in(field: Field) -> str:
    """A heading without its unit, and without what leads up to the hour in such as Load_Hour01."""
    return re.sub(r"(?i)^[a-z]+[ _](?=(?:hour|hr|he|h)[ _]?\d+$)", "", field.label)


def _unfolded(frame: Frame, across: list[Field]) -> Frame:
    units = {field.unit for field in across} - {""}
    if len(units) > 1:
        raise InputError(f"{frame.source}: the times across are in different units, {listed(sorted(units))}. Use one.")
    count, width = len(frame), len(across)
    row, column = np.divmod(np.arange(count * width), width)
    kept = frame.without(across).take(row)
    labels = Cells.of([_time_in(field) for field in across]).take(column)
    values = Cells.joined([field.cells for field in across]).take(column * count + row)
    context = " ".join(dict.fromkeys(field.context for field in across))
    when = Field("days across" if kind_of(labels[0]) in DAYS else "times across", labels, context=context)
    return replace(kept, fields=[*kept.fields, when, Field(VALUES_ACROSS, values, "".join(units))])


def _refuse_overhang(frame: Frame) -> None:
    """Cells past the last heading are what a decimal comma leaves in a file that commas separate."""
    named = [index for index, field in enumerate(frame.fields) if field.is_named]
    for field in frame.fields[named[-1] + 1 :] if named else ():
        frame.origins.refuse(
            field.cells.matches(r"^[-+]?[0-9]"),
            lambda _: (
                "it has more cells than there are headings. "
                "If a number holds a comma, put it in quotes; if a column has no heading, give it one."
            ),
        )


def _dated(frame: Frame, block: Block, options: SeriesOptions, remarks: Remarks) -> Frame:
    titles = (*block.titles, frame.fields[0].heading)
    day = day_of(block.sheet, titles, options, remarks) if options.date or has_times_of_day(frame) else None
    if day is None:
        return frame
    dates = Cells.of([day]).take(np.zeros(len(frame), np.int64))
    return replace(frame, fields=[Field("date", dates), *frame.fields])

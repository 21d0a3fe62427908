"""From a path to one frame: the right table of each file, one below another."""

from dataclasses import replace

import numpy as np

from ed_engine.inputs.reading.cells import Sheet
from ed_engine.inputs.reading.containers import named_sheets
from ed_engine.inputs.reading.frame import Frame, joined
from ed_engine.inputs.reading.layouts.blocks import Block, find_blocks
from ed_engine.inputs.reading.layouts.reshape import one_row_per_time
from ed_engine.inputs.reading.options import SeriesOptions, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, counted, listed
from ed_engine.inputs.reading.times.columns import TimeColumns, choose_time_columns, has_days
from ed_engine.inputs.reading.words import key
from ed_engine.model import InputError, NotArrivedError


def gather(
    files: list[list[Sheet]], source: str, options: SeriesOptions, quantity: str | None, remarks: Remarks
) -> Frame:
    tables, without_rows = list[tuple[Block, Frame]](), list[NotArrivedError]()
    for sheets in files:
        try:
            tables += _tables(sheets, options, quantity, remarks)
        except NotArrivedError as no_rows:  # tomorrow's file, still to be filled, must not block the others
            without_rows.append(no_rows)
    if not tables:
        raise without_rows[0]
    remarks.warnings += [f"{no_rows}. It is passed over." for no_rows in without_rows[:3]]
    blocks = [block for block, _ in tables]
    if len(blocks) > 1:
        ends = f"{blocks[0].sheet.source} to {blocks[-1].sheet.source}"
        remarks.understood.insert(0, f"{len(blocks):,} tables joined, from {ends}.")
    else:
        row = blocks[0].heading_row
        headings = "" if row == 0 else f"; headings in row {row}" if row else "; no headings"
        remarks.understood.insert(0, f"{blocks[0].sheet.form}{headings}.")
    skipping = [block for block in blocks if block.skipped_rows]
    if skipping:
        count, first = sum(len(block.skipped_rows) for block in skipping), skipping[0]
        where = f"in {first.sheet.source}, " if len(blocks) > 1 else ""
        remarks.note(f"{counted(count, 'row')} left out as notes or totals: {where}{listed(first.skipped_rows, 6)}.")
    return joined(source, [frame for _, frame in tables])


def _tables(
    sheets: list[Sheet], options: SeriesOptions, quantity: str | None, remarks: Remarks
) -> list[tuple[Block, Frame]]:
    """The one table of a file that is meant, or one from each sheet that `sheet` matches."""
    sheets = named_sheets(sheets, options.sheet)
    blocks = [block for sheet in sheets for block in _without_summaries(find_blocks(sheet), remarks)]
    if not blocks:
        raise NotArrivedError(f"{sheets[0].source} has no rows of times and values, such as 2025-01-06 14:00,2975.2")
    if len(blocks) > 1:
        dated = [
            block for block in blocks if has_days(one_row_per_time(block, options, quantity, Remarks(remarks.section)))
        ]
        blocks = _narrowed(dated or blocks[:1], options, remarks)
    return [(block, one_row_per_time(block, options, quantity, remarks)) for block in blocks]


def _without_summaries(blocks: list[Block], remarks: Remarks) -> list[Block]:
    """A table of a row or two beside a long one holds a peak or a total."""
    most_rows = min(2, max((len(block.frame) for block in blocks), default=0) // 10)
    if rows := [block.frame.origins.row[0] for block in blocks if 0 < len(block.frame) <= most_rows]:
        remarks.note(f"Left out as a summary: the table at row {listed(rows)}.")
    return [block for block in blocks if len(block.frame) > most_rows]


def _narrowed(blocks: list[Block], options: SeriesOptions, remarks: Remarks) -> list[Block]:
    wanted = as_tuple(options.column)
    blocks = [block for block in blocks if all(map(block.frame.matching, wanted))] or blocks
    if options.sheet is None:
        blocks = [block for block in blocks if key(block.sheet.name) == remarks.section] or blocks
    names = list(dict.fromkeys(block.sheet.name for block in blocks))
    file = blocks[0].sheet.file
    if len(names) > 1 and options.sheet is None:
        advice = remarks.setting(f'sheet = "{names[0]}"')
        raise InputError(
            f"{file}: several sheets hold a time series: {listed(names)}. "
            f'Name one, as in {advice}, or join them all with sheet = "*".'
        )
    if len(blocks) > len(names):
        tables = "; ".join(f"row {b.heading_row} has {listed(f.heading for f in b.frame.fields)}" for b in blocks[:4])
        raise InputError(f"{file} holds several tables: {tables}. Choose by setting {remarks.setting('column')}.")
    return blocks


def timed_rows(frame: Frame, options: SeriesOptions, remarks: Remarks) -> tuple[Frame, TimeColumns]:
    """Every row with its own date, and without the rows that are only a date, or a total at the foot."""
    times = choose_time_columns(frame, as_tuple(options.time_column), remarks)
    telling = [*times.days, *times.times]
    if not any(field.cells.is_blank.any() for field in telling):
        return frame, times
    is_kept = ~np.all([field.cells.is_blank for field in telling], axis=0)
    count = len(frame) - int(is_kept[::-1].argmax())
    is_kept[:count] = True
    if count < len(frame):
        remarks.warnings.append(f"{frame.origins.place(count)} has no time, and is left out as a total.")
    if times.times:
        is_kept &= ~np.all([field.cells.is_blank for field in frame.fields if field not in times.days], axis=0)
    if times.times or len(times.days) == 3:
        fields = [replace(f, cells=f.cells.carried_down()) if f in times.days else f for f in frame.fields]
        frame = replace(frame, fields=fields)
    frame = frame.take(np.flatnonzero(is_kept))
    return frame, choose_time_columns(frame, as_tuple(options.time_column), remarks)

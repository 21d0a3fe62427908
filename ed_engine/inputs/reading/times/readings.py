"""What the file's clock showed for each row, from whichever columns tell it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.remarks import Remarks
from ed_engine.inputs.reading.times.clocks import offset_in_heading, zone_in_cells
from ed_engine.inputs.reading.times.columns import TimeColumns, end_of
from ed_engine.inputs.reading.times.counts import TimesOfDay, elapsed_offsets_s, numbers_in, read_counts
from ed_engine.inputs.reading.times.dates import DateOrder, days_of
from ed_engine.inputs.reading.times.grammar import month_number
from ed_engine.inputs.reading.times.stamps import Stamps, read_stamps, split_range, steadied, zone_offsets
from ed_engine.model import Flags, Floats, Ints
from ed_engine.model.horizon import DAY_S, HOUR_S


@dataclass(frozen=True, eq=False)
class Readings:
    """Times on the clock of `timezone`, except in rows that have an offset of their own."""

    clock_s: Ints
    offset_s: Floats
    timezone: str
    marks_end: bool | None = False
    length_s: Ints | None = None  # on the clock, where the file tells it
    end_s: Floats | None = None  # instants, where the file tells them; else NaN
    is_weekly: bool = False
    is_spare: Flags | bool = False  # a blank that is there for the longest day of the year
    is_bounded: bool = False  # the file says where each row ends, so that a value cannot be held for longer


def read_clock(
    frame: Frame,
    columns: TimeColumns,
    has_value: Flags,
    options: SeriesOptions,
    timezone: str,
    step_s: int | None,
    remarks: Remarks,
) -> Readings:
    named_zone = zone_in_cells(columns.zone.cells.distinct()[0], frame.source) if columns.zone else None
    zone = named_zone or options.timezone or timezone
    start, *end = _days(frame, columns, options, zone, remarks)
    frame.origins.refuse(np.isnan(start.day), lambda _: "it has no date. Give it one, or remove the row.")
    if np.isnan(start.offset_s).any() and not named_zone:
        start = replace(start, offset_s=_offsets_s(frame, columns, start, bool(options.timezone), zone, remarks))

    telling, counts = (columns.times or columns.days)[0], None
    marks_end = options.stamp == "end" if options.stamp else end_of(telling)
    if columns.times and telling.kind is Kind.CLOCK:
        start = _with_clock_times(start, frame, columns.times, zone, remarks)
    elif columns.times:
        counts = read_counts(columns.times, start.day, frame.origins, options.stamp, step_s, remarks)
        start, marks_end = replace(start, clock_s=counts.clock_s), counts.marks_end
    if columns.times:
        frame.origins.refuse(np.isnan(start.clock_s), lambda _: "it has no time of day. Give it one, or remove it.")
    clock_s = steadied(_past_midnight(start, bool(columns.times), remarks))
    readings = Readings(clock_s, start.offset_s, zone, marks_end, is_weekly=start.is_weekly)

    if counts and counts.length_s:
        return _as_periods(readings, counts, start.day, has_value, frame, remarks)
    if end or not np.isnan(start.until_s).all():
        return _with_ends(replace(readings, is_bounded=True), start, end[0] if end else None, frame)
    if np.isnan(start.clock_s).all():
        return replace(readings, marks_end=options.stamp == "end", length_s=np.full(len(frame), DAY_S), is_bounded=True)
    if columns.duration and not marks_end and np.isfinite(start.offset_s).all():
        minutes = np.round(numbers_in(columns.duration, frame.origins, "a number of hours") * 60)
        return replace(readings, marks_end=False, end_s=clock_s - start.offset_s + minutes * 60, is_bounded=True)
    if marks_end and (clock_s % 300 == 240).all():  # 00:59 closes the hour
        return replace(readings, clock_s=clock_s + 60)
    return replace(readings, marks_end=True) if marks_end is None and _are_ends(start.clock_s) else readings


def _are_ends(clock_s: Floats) -> bool:
    """No interval starts at 24:00, and none at 00:59:59."""
    has_24_but_no_0 = (clock_s == DAY_S).any() and not (clock_s == 0).any()
    return bool(has_24_but_no_0 or (clock_s[0] % 60 == 59 and (clock_s % 60 == 59).all()))


def _offsets_s(
    frame: Frame, columns: TimeColumns, start: Stamps, is_stated: bool, zone: str, remarks: Remarks
) -> Floats:
    """For stamps without an offset of their own, the one that a column of zones or a heading gives."""
    is_bare = np.isnan(start.offset_s)
    if columns.zone:
        labels, which = columns.zone.cells.distinct()
        labels = [re.sub(r"^(?=\d)", "+", label.lower().removesuffix(".0")) for label in labels]
        return np.where(is_bare, zone_offsets(labels, which, start.day, zone, frame.origins, remarks), start.offset_s)
    heading = " ".join(field.title for field in (columns.days[0], *columns.times[:1]))
    fixed_s = offset_in_heading(
        heading, start.moment_s[is_bare].astype(np.int64), zone, is_stated, frame.source, remarks
    )
    return np.where(is_bare, fixed_s, start.offset_s)


def _with_clock_times(days: Stamps, frame: Frame, fields: tuple[Field, ...], zone: str, remarks: Remarks) -> Stamps:
    start, *end = read_stamps([field.cells for field in fields], frame.origins, zone, DateOrder(), remarks)
    frame.origins.refuse(~np.isnan(start.day), lambda at: f"{fields[0].cells.quoted(at)} is not a time of day.")
    offset_s = np.where(np.isnan(start.offset_s), days.offset_s, start.offset_s)
    return replace(days, clock_s=start.clock_s, until_s=end[0].clock_s if end else start.until_s, offset_s=offset_s)


def _as_periods(
    readings: Readings, counts: TimesOfDay, day: Floats, has_value: Flags, frame: Frame, remarks: Remarks
) -> Readings:
    is_local = np.isnan(readings.offset_s)
    elapsed_s = np.where(is_local, elapsed_offsets_s(counts, day, has_value, readings.timezone), np.nan)
    is_elapsed = ~np.isnan(elapsed_s)
    frame.origins.refuse(
        has_value & (counts.clock_s > DAY_S + HOUR_S * is_elapsed),
        lambda _: (
            f"its hour or period lies beyond the end of that day in {readings.timezone}. Correct it, or set "
            f"{remarks.setting('timezone')} to the zone of the file's clock."
        ),
    )
    return replace(
        readings,
        offset_s=np.where(is_local, elapsed_s, readings.offset_s),
        length_s=np.full(len(frame), counts.length_s),
        is_spare=~has_value & (counts.clock_s > DAY_S - HOUR_S * is_elapsed),
    )


def _days(frame: Frame, columns: TimeColumns, options: SeriesOptions, zone: str, remarks: Remarks) -> list[Stamps]:
    if len(columns.days) < 3:
        cells = [field.cells for field in columns.days]
        order = DateOrder(options.date_order, columns.days[0].title, is_series=True, is_within_days=bool(columns.times))
        return read_stamps(cells if len(cells) > 1 else split_range(cells[0]), frame.origins, zone, order, remarks)
    year, month, day = (_calendar_numbers(field, frame) for field in columns.days)
    days = days_of(year, month, day)
    frame.origins.refuse(np.isnan(days), lambda at: f"{year[at]:g}-{month[at]:g}-{day[at]:g} is not a date.")
    nothing = np.full(len(days), np.nan)
    return [Stamps(days, nothing, nothing, nothing)]


def _calendar_numbers(field: Field, frame: Frame) -> Floats:
    if field.kind is not Kind.TEXT:
        return np.floor(numbers_in(field, frame.origins, "part of a date"))
    texts, which = field.cells.distinct()
    return np.array([month_number(text) or 0 if text else np.nan for text in texts], float)[which]


def _past_midnight(stamps: Stamps, has_own_column: bool, remarks: Remarks) -> Floats:
    """Where every date's times run on through midnight (06:00 to 05:00), the last of them belong to the next day."""
    moment_s, clock_s = stamps.moment_s, stamps.clock_s
    if not clock_s[0] > 0 or (np.diff(moment_s) >= 0).all():
        return moment_s
    moved_s: Floats = moment_s + DAY_S * (clock_s < clock_s[0])
    firsts = np.sort(np.unique(moved_s, return_index=True)[1])
    is_evident = len(np.unique(stamps.day[clock_s < clock_s[0]])) > 1 or (has_own_column and len(firsts) >= 12)
    if not is_evident or (np.diff(moved_s[firsts]) < 0).any():
        return moment_s
    remarks.note("Each date's rows run on through midnight, so the last of them belong to the next day.")
    return moved_s


def _with_ends(readings: Readings, start: Stamps, end: Stamps | None, frame: Frame) -> Readings:
    clock_s = readings.clock_s
    until_s = end.moment_s - start.moment_s if end else start.until_s - start.clock_s
    frame.origins.refuse(np.isnan(until_s), lambda _: "it has no end time, though other rows have. Give it one.")
    length_s = steadied(until_s)
    if end is None:
        clock_s, length_s = _closed_blocks(clock_s, length_s + DAY_S * ((length_s < -HOUR_S) | (start.until_s == 0)))
    elif np.isnan(end.clock_s).all() and not np.isin(clock_s + length_s, clock_s[length_s > 0]).any():
        length_s += DAY_S * (len(clock_s) > 1 or not length_s[0])  # from one date to another, both included
    length_s += 60 * ((length_s % 300 == 240) & (clock_s % 300 == 0))  # 00:00 to 00:59
    if end and np.isfinite(end.offset_s + start.offset_s).all():
        return replace(readings, marks_end=False, end_s=clock_s + length_s - end.offset_s)
    return replace(readings, clock_s=clock_s, marks_end=False, length_s=length_s)


def _closed_blocks(clock_s: Ints, length_s: Ints) -> tuple[Ints, Ints]:
    """Blocks such as 0-8, 9-16, 17-24 or 0000-0800, 0801-1600 name the hours or minutes in them, and leave no gap."""
    blocks = np.unique(clock_s % DAY_S * 2 * DAY_S + np.clip(length_s, 0, DAY_S))
    first_s = blocks // (2 * DAY_S)
    last_s = first_s + blocks % (2 * DAY_S)
    gaps_s = set((first_s[1:] - last_s[:-1]).tolist())
    if gaps_s not in ({HOUR_S}, {60}):
        return clock_s, length_s
    gap_s = gaps_s.pop()
    if last_s[-1] == DAY_S and first_s[0] <= gap_s:
        earlier_s = gap_s * (clock_s % DAY_S > 0)
        return clock_s - earlier_s, length_s + earlier_s
    return clock_s, length_s + gap_s * int(first_s[0] == 0 and last_s[-1] == DAY_S - gap_s)

"""From rows with clock times to sorted intervals that do not overlap."""

from dataclasses import dataclass, replace

import numpy as np

from ed_engine.inputs.reading.areas import refuse_disagreement
from ed_engine.inputs.reading.containers.limits import check_cells
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.remarks import Remarks, counted, duration
from ed_engine.inputs.reading.series import END_OF_TIME_S, WEEK_S, has_value
from ed_engine.inputs.reading.times.placing import place
from ed_engine.inputs.reading.times.readings import Readings
from ed_engine.inputs.reading.times.steps import advanced, other_ends, without_stray_seconds
from ed_engine.inputs.reading.times.zones import clock_label, clock_of, first_instant_of
from ed_engine.model import Flags, Floats, InputError, Ints
from ed_engine.model.horizon import DAY_S, HOUR_S

_FEWEST_ALTERNATE_ROWS = 12


@dataclass(frozen=True, eq=False)
class Timeline:
    """`values` is [time, area × column]. `is_given` is false where an area has no row, as against a blank one."""

    start_s: Ints
    end_s: Ints
    values: Floats
    is_given: Flags
    step_s: int


def line_up(
    frame: Frame, readings: Readings, values: Floats, area: Ints, used: list[Field], default_s: int, remarks: Remarks
) -> Timeline:
    instant_s, is_real = place(readings, values, area, frame.origins, remarks)
    rows = np.flatnonzero(is_real & np.logical_not(readings.is_spare))
    if not len(rows):
        raise InputError(f"{frame.source} has only times that the clocks of {readings.timezone} skip.")
    at_s, first, time = np.unique(instant_s[rows], return_index=True, return_inverse=True)
    areas, width = int(area.max()) + 1, values.shape[1]
    check_cells(frame.source, len(at_s), areas * width)
    slot = time * areas + area[rows]
    table, is_given = np.full((len(at_s) * areas, width), np.nan), np.zeros(len(at_s) * areas, bool)
    table[slot], is_given[slot] = values[rows], True
    if repeats := len(rows) - int(is_given.sum()):
        np.fmax.at(table, slot, values[rows])  # a blank yields to a value
        is_short = (table[slot] - values[rows] > 1e-9 * np.abs(table[slot])).any(axis=1)
        if is_short.any():
            at = int(is_short.argmax())
            is_other = (slot == slot[at]) & (values[rows] > values[rows[at]]).any(axis=1)
            upper, lower = sorted((int(rows[at]), int(rows[is_other.argmax()])))
            when = clock_label(readings.clock_s[upper])
            refuse_disagreement(frame, (upper, lower), when, used, 4 * repeats >= len(rows), remarks)
        remarks.note(f"{counted(repeats, 'duplicate row')} left out, in agreement with another.")
    table, is_given = table.reshape(len(at_s), -1), np.repeat(is_given.reshape(len(at_s), -1), width, axis=1)

    if readings.length_s is None and readings.end_s is None:
        kept = _without_alternate_blanks(at_s, table, remarks)
        at_s, first, table, is_given = at_s[kept], first[kept], table[kept], is_given[kept]
        stamped_s, at_s = at_s, without_stray_seconds(at_s)
        if stray_s := int(np.abs(stamped_s - at_s).max()):
            remarks.note(f"Stamps that lie up to {stray_s} s off a five-minute mark are taken as on it.")
        marks_end = bool(readings.marks_end)
        other_s, step_s = other_ends(at_s, readings.clock_s[rows[first]], readings.timezone, marks_end, default_s)
        if readings.marks_end is None:
            _refuse_if_ending(frame.source, at_s, readings, step_s, remarks)
        start_s, end_s = (other_s, at_s) if marks_end else (at_s, other_s)
        return Timeline(start_s, end_s, table, is_given, step_s)

    other_s, length_s = _stated_ends(readings, rows, instant_s[rows])
    start_s, end_s = (other_s[first], at_s) if readings.marks_end else (at_s, other_s[first])
    overlaps = other_s != other_s[first][time]
    overlaps[first[1:]] |= start_s[1:] < end_s[:-1]
    origins = frame.origins.take(rows)
    origins.refuse(length_s <= 0, lambda _: "it does not end after it starts. Correct its times.")
    origins.refuse(overlaps, lambda _: "its interval overlaps that of another row. Give each time once.")
    return Timeline(start_s, end_s, table, is_given, int(np.sort(length_s)[len(length_s) // 2]))


def held(timeline: Timeline, timezone: str) -> Timeline:
    """A value holds until the plant's next row or the end of its local day, whichever is first."""
    day = clock_of(timeline.start_s, timezone) // DAY_S
    midnight_s = first_instant_of((day + 1) * DAY_S, timezone)
    end_s = np.minimum(np.append(timeline.start_s[1:], midnight_s[-1]), midnight_s)
    latest = np.maximum.accumulate(np.where(timeline.is_given, np.arange(len(day))[:, None], 0))
    values = np.where(day[latest] == day[:, None], np.take_along_axis(timeline.values, latest, 0), np.nan)
    return replace(timeline, end_s=end_s, values=values)


def held_onward(timeline: Timeline, timezone: str, is_weekly: bool) -> Timeline:
    """A value holds until the next one in its column, and the last for ever, or round to the first of its week."""
    rows = np.arange(len(timeline.start_s))[:, None]
    latest = np.maximum.accumulate(np.where(np.isnan(timeline.values), 0, rows))
    values, last_s = np.take_along_axis(timeline.values, latest, 0), END_OF_TIME_S
    if is_weekly:
        values = np.where(np.isnan(values), values[-1], values)
        last_s = max(int(advanced(timeline.start_s[:1], np.array([WEEK_S]), timezone)[0]), timeline.start_s[-1] + 1)
    return replace(timeline, end_s=np.append(timeline.start_s[1:], last_s), values=values)


def _stated_ends(readings: Readings, rows: Ints, at_s: Ints) -> tuple[Ints, Ints]:
    """The other end of each row, and its length by the clock."""
    if readings.length_s is None:
        end_s = np.nan_to_num(np.asarray(readings.end_s)[rows]).astype(np.int64)
        return end_s, end_s - at_s
    clock_s, length_s, zone = readings.clock_s[rows], readings.length_s[rows], readings.timezone
    # A range that ends as the clocks go back reads like 02:45 - 02:00.
    turns = (length_s <= 0) & (length_s > -HOUR_S)
    length_s[turns] += HOUR_S * (clock_of((at_s + length_s)[turns] + HOUR_S, zone) == (clock_s + length_s)[turns])
    signed_s = -length_s if readings.marks_end else length_s
    follows_zone = np.isnan(readings.offset_s[rows]) | (clock_of(at_s, zone) == clock_s)
    return np.where(follows_zone, advanced(at_s, signed_s, zone), at_s + signed_s), length_s


def _without_alternate_blanks(at_s: Ints, table: Floats, remarks: Remarks) -> Ints | slice:
    """A half-hourly column in a quarter-hourly file has every other row blank, and no gaps."""
    filled = np.flatnonzero(has_value(table))
    if not _FEWEST_ALTERNATE_ROWS <= len(filled) <= len(at_s) // 2 + 1:
        return slice(None)
    step_s = int(np.gcd.reduce(np.diff(at_s[filled])))
    is_on_step = (at_s - at_s[filled[0]]) % step_s == 0
    if HOUR_S % step_s or is_on_step.all():
        return slice(None)
    remarks.note(f"Values come every {duration(step_s)}, and the rows between them are blank throughout.")
    return np.flatnonzero(is_on_step)


def _refuse_if_ending(source: str, at_s: Ints, readings: Readings, step_s: int, remarks: Remarks) -> None:
    """Stamps from 01:00 to midnight are whole days only if they mark ends."""
    clock_s = clock_of(at_s[[0, -1]], readings.timezone)
    for first_s, last_s in (clock_s, (readings.clock_s.min(), readings.clock_s.max())):
        if first_s % DAY_S == step_s and last_s % DAY_S == 0 and clock_s[0] % DAY_S:
            advice = remarks.setting('stamp = "end" or "start"')
            raise InputError(
                f"{source} runs from {clock_label(first_s)} to {clock_label(last_s)}, as if each stamp marked the end "
                f"of its interval, but nothing in it says so. Set {advice}."
            )

"""Times of day that are given as numbers: hours, settlement periods, blocks, 1430 and fractions of a day."""

from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.reading.cells import Origins
from ed_engine.inputs.reading.frame import Field
from ed_engine.inputs.reading.kinds import parse_count
from ed_engine.inputs.reading.numbers import parse_numbers
from ed_engine.inputs.reading.remarks import Remarks, duration, shown
from ed_engine.inputs.reading.times.columns import end_of
from ed_engine.inputs.reading.times.zones import first_instant_of, instants_of
from ed_engine.inputs.reading.words import HOUR, MINUTE, PERIOD, mentions
from ed_engine.model import Flags, Floats, InputError
from ed_engine.model.horizon import DAY_S, HOUR_S

_USUAL_PER_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True, eq=False)
class TimesOfDay:
    """`length_s` is known where the numbers count periods."""

    clock_s: Floats
    marks_end: bool | None = None
    length_s: int | None = None


def numbers_in(field: Field, origins: Origins, what: str) -> Floats:
    texts, which = field.cells.distinct()
    counted = np.array([count[1] if (count := parse_count(text)) else np.nan for text in texts])[which]
    numbers = (
        np.where(np.isnan(counted), parse_numbers(field.cells).values, counted) if np.isnan(counted).any() else counted
    )
    origins.refuse(
        ~((numbers >= 0) & (numbers < 1e6)) & ~field.cells.is_blank,
        lambda at: f"{field.cells.quoted(at)} under {shown(field.heading)} is not {what}.",
    )
    return numbers


def read_counts(
    fields: tuple[Field, ...], day: Floats, origins: Origins, stamp: str | None, step_s: int | None, remarks: Remarks
) -> TimesOfDay:
    field = fields[0]
    numbers = numbers_in(field, origins, "an hour or a period")
    word = (parse_count(field.cells.sample(1)[0]) or ("", 0))[0]
    highest, is_whole = np.nanmax(numbers), not (numbers % 1 > 0).any()
    said_end = stamp == "end" if stamp else True if word == "he" else end_of(field)
    if len(fields) == 2:
        return _hours_and_parts(numbers, fields[1], origins, said_end)
    if not is_whole or (highest >= 100 and not (numbers % 5 > 0).any() and not (numbers % 100 >= 60).any()):
        clock_s = numbers // 100 * HOUR_S + numbers % 100 * 60 if is_whole else _fractions_s(numbers)
        origins.refuse(clock_s > DAY_S, lambda at: f"{field.cells.quoted(at)} is not a time of day.")
        return TimesOfDay(clock_s, said_end)
    is_period = word in PERIOD or (mentions(field.title, PERIOD) and not mentions(field.title, HOUR))
    if is_period or highest > 25:
        length_s = _period_length_s(numbers + (np.nanmin(numbers) == 0), day, field, origins, step_s)
        remarks.note(f"{shown(field.heading)} counts periods of {duration(length_s)} from midnight.")
        return TimesOfDay((numbers + (np.nanmin(numbers) == 0)) * length_s, True, length_s)
    if said_end is None and np.nanmin(numbers) > 0 and highest < 24 and not _is_short_day(numbers, day):
        advice = remarks.setting('stamp = "start" or "end"')
        raise InputError(
            f"{origins.sources[0]}: {shown(field.heading)} has neither hour 0 nor hour 24, so hour 1 may start or end "
            f"at 01:00. Set {advice}."
        )
    marks_end = bool(np.nanmin(numbers) > 0) if said_end is None else said_end
    hours = np.unique(numbers[~np.isnan(numbers)])
    is_hourly = len(hours) < 3 or np.diff(hours).min() == 1
    return TimesOfDay(numbers * HOUR_S, marks_end, HOUR_S if is_hourly else None)


def elapsed_offsets_s(times: TimesOfDay, day: Floats, has_value: Flags, timezone: str) -> Floats:
    """On a day of 23 or 25 hours, periods may be numbered straight through. Those rows keep midnight's offset."""
    offset_s = np.full(len(day), np.nan)
    if times.length_s is None or times.length_s > HOUR_S:
        return offset_s
    days = np.unique(day).astype(np.int64)
    midnight_s = first_instant_of(days * DAY_S, timezone)
    lengths_s = first_instant_of((days + 1) * DAY_S, timezone) - midnight_s
    for odd in np.flatnonzero(lengths_s != DAY_S):
        rows = day == days[odd]
        start_s = (times.clock_s[rows & has_value] - times.length_s * bool(times.marks_end)).astype(np.int64)
        last_s = start_s.max(initial=0)
        first_s, second_s = instants_of(days[odd] * DAY_S + start_s, timezone)
        if last_s >= DAY_S if lengths_s[odd] > DAY_S else (second_s < first_s).any() and last_s < lengths_s[odd]:
            offset_s[rows] = days[odd] * DAY_S - midnight_s[odd]
    return offset_s


def _is_short_day(numbers: Floats, day: Floats) -> bool:
    return len(np.unique(day)) == 1 and set(numbers.tolist()) == set(range(1, 24))


def _hours_and_parts(hours: Floats, part: Field, origins: Origins, said_end: bool | None) -> TimesOfDay:
    parts = numbers_in(part, origins, "a part of an hour")
    origins.refuse((hours > 25) | (parts > 60), lambda _: "its hour and minute are not a time of day.")
    if mentions(part.heading, MINUTE):
        is_ending = np.nanmin(hours) > 0 and (parts[hours == 24] > 0).any()  # minutes within the hour that ends
        marks_end = None if is_ending and said_end and np.nanmin(parts) == 0 else said_end
        return TimesOfDay((hours - is_ending) * HOUR_S + parts * 60, marks_end)
    from_one = np.nanmin(hours) > 0 if said_end is None else said_end
    parts += np.nanmin(parts) == 0
    length_s = HOUR_S // int(np.nanmax(parts))
    return TimesOfDay((hours - from_one) * HOUR_S + parts * length_s, True, length_s)


def _fractions_s(numbers: Floats) -> Floats:
    """0.5 is noon in a spreadsheet, 14.30 is half past two, and so is 14.5."""
    if np.nanmax(numbers) <= 1:
        return numbers * DAY_S
    hundredths = np.round(numbers % 1 * 100)
    if (hundredths == 30).any() and not (hundredths >= 60).any():
        return numbers // 1 * HOUR_S + hundredths * 60
    return numbers * HOUR_S


def _period_length_s(numbers: Floats, day: Floats, field: Field, origins: Origins, step_s: int | None) -> int:
    """A day's highest number tells how many periods it has, give or take the hour of a clock change."""
    most, is_one_day = int(np.nanmax(numbers)), not np.ptp(day)
    for per_day in _USUAL_PER_DAY:
        if most in (per_day, per_day + per_day // 24) or (is_one_day and most == per_day - per_day // 24):
            return DAY_S // per_day
    if 1440 % max(most, 1) == 0 and (np.ptp(day[numbers == most]) or step_s == DAY_S // max(most, 1)):
        return DAY_S // most
    raise InputError(
        f"{origins.sources[0]}: {shown(field.heading)} counts up to {most}, which does not show how long a period is. "
        "Give whole days, or a column of clock times."
    )

"""Which columns tell the time, judged by what they hold and then by their headings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ed_engine.inputs.reading import words as vocabulary
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind, parse_count
from ed_engine.inputs.reading.remarks import Remarks, listed
from ed_engine.inputs.reading.times.grammar import Stamp, parse_stamp
from ed_engine.inputs.reading.times.stamps import is_numeric_stamp, split_dated_range
from ed_engine.inputs.reading.times.zones import ZONE_NAMES
from ed_engine.inputs.reading.words import CALENDAR, END, HOUR, ISSUED, PERIOD, START, key, mentions, words
from ed_engine.model import InputError

_TIME_WORDS = CALENDAR | START | END
_FILLERS = ZONE_NAMES | vocabulary.vocabulary(
    "of the at in no nr num number index local settlement delivery trading market operating opr across de du key"
    " serial excel s ms"
)
_RUN_ON_END = re.compile(r"(hour|interval|period|time|date)end|end(time|date)")
_ZONE_HEADING = re.compile(r"(utc|gmt)?(timezone|tz|offset)(name|h|hours)?")


@dataclass(frozen=True)
class TimeColumns:
    """`days` is a column of dates or of whole stamps, a start and an end, or a year, a month and a day.

    `times` is a time of day, a start and an end, a count, or an hour and its part.
    """

    days: tuple[Field, ...]
    times: tuple[Field, ...] = ()
    zone: Field | None = None
    duration: Field | None = None

    @property
    def fields(self) -> list[Field]:
        return [field for field in (*self.days, *self.times, self.zone, self.duration) if field]


def choose_time_columns(frame: Frame, named: Sequence[str], remarks: Remarks) -> TimeColumns:
    zone = next((field for field in frame.fields if _ZONE_HEADING.fullmatch(key(field.heading))), None)
    duration = next((field for field in frame.fields if not named and _holds_durations(field)), None)
    if named:
        fields = [frame.named(name, remarks.setting("time_column")) for name in named]
        if not (_dated(fields, by_heading=False) or _year_month_day(fields)):  # only the time of day was named
            fields += _dated(frame.fields)
    else:
        fields = [field for field in frame.fields if field is not zone and not mentions(field.heading, ISSUED)]
        fields = fields if _dated(fields) or _year_month_day(fields) else frame.fields
    dated = _dated(fields, by_heading=not named)
    moments = [field for field in dated if _has_clock(field)]
    if len(dated) > 1 or _year_month_day(fields):  # one stamp for all rows is not the time of each
        moments = [field for field in moments if len(set(field.cells.sample())) > 1 or end_of(field) is not None]
    if moments:
        moments += [field for field in dated if field not in moments and end_of(field) is not None and _has_time(field)]
        pair = _start_and_end([field for field in moments if _is_absolute(field)] or moments, frame, remarks)
        if end_of(pair[0]) is None and {end_of(field) for field in moments} == {None, True}:
            pair = (replace(pair[0], context="end"),)  # the same stamp on another clock says so
        return TimeColumns(pair, (), zone, duration)

    dates = [field for field in dated if not _has_clock(field)] or dated
    days = _year_month_day(fields) if not dates or dates[0].kind is Kind.WEEKDAY else ()
    days = days or _start_and_end(dates, frame, remarks)
    if not days:
        raise InputError(
            f"{frame.source}: no column holds dates. Its columns are {listed(f.heading for f in frame.fields)}. "
            f'Add a column "start" with times like 2025-01-06 14:00, or set {remarks.setting("time_column")}. '
            f"For a file of one day, set {remarks.setting('date = 2025-01-06')}."
        )
    others = [field for field in fields if field not in days]
    if duration and set(duration.cells.sample()) <= {"23", "24", "25", "23.0", "24.0", "25.0"}:
        return TimeColumns(days, (), zone, duration)
    repeats = len(set(zip(*(field.cells.text[:50].to_pylist() for field in days), strict=True))) < min(len(frame), 50)
    clocks = [field for field in others if field.kind is Kind.CLOCK]
    times = _start_and_end(clocks, frame, remarks) or _counts(others, repeats or bool(named))
    return TimeColumns(days[:1] if times and len(days) == 2 else days, times, zone)


def has_days(frame: Frame) -> bool:
    return bool(_dated(frame.fields) or _year_month_day(frame.fields))


def has_times_of_day(frame: Frame) -> bool:
    if any(field.kind is Kind.CLOCK for field in frame.fields) or _counts(frame.fields, is_needed=False):
        return True
    return any(_has_clock(field) for field in _dated(frame.fields) if not mentions(field.heading, ISSUED))


def speaks_of_time(text: str) -> bool:
    """Of time, and of nothing else."""
    said = {word for word in words(text) if not word.isdecimal() or not mentions(text, ZONE_NAMES)}
    return bool(said & (_TIME_WORDS | ZONE_NAMES - {"west", "z"})) and said <= _TIME_WORDS | _FILLERS


def is_calendar(field: Field) -> bool:
    bare = re.sub(r"\(.*\)|\[.*\]", "", field.heading)
    return field.label == field.heading and mentions(bare, _TIME_WORDS) and speaks_of_time(bare)


def end_of(field: Field) -> bool | None:
    """Whether a stamp marks the end of its interval or the start, if the heading or what stands around it says."""
    for text in (field.heading, field.context):
        is_end = mentions(text, END) or bool(_RUN_ON_END.search(key(text)))
        if is_end != (mentions(text, START) or bool(re.search("start|begin", key(text)))):
            return is_end
    return None


def _dated(fields: Sequence[Field], by_heading: bool = True) -> list[Field]:
    """Dates, else serial numbers under a heading that speaks of time, else weekdays."""
    return (
        [field for field in fields if field.kind is Kind.DATE]
        or [
            field
            for field in fields
            if field.kind is Kind.NUMBER
            and (is_calendar(field) or not by_heading)
            and 2 * sum(map(is_numeric_stamp, sample := field.cells.sample())) > len(sample)
        ]
        or [field for field in fields if field.kind is Kind.WEEKDAY]
    )


def _year_month_day(fields: Sequence[Field]) -> tuple[Field, ...]:
    parts = [
        next((field for field in fields if key(field.heading) in part and field.kind is not Kind.WEEKDAY), None)
        for part in (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DAY | {"dayofmonth", "date"})
    ]
    return tuple(part for part in parts if part) if all(parts) else ()


def _stamps(field: Field) -> list[Stamp]:
    texts = [*field.cells.text[:3].to_pylist(), *field.cells.sample()]
    return [stamp for text in texts if (stamp := parse_stamp((split_dated_range(text) or (text,))[0]))]


def _has_time(field: Field) -> bool:
    return any(stamp.clock_s is not None for stamp in _stamps(field))


def _has_clock(field: Field) -> bool:
    """Midnight all the way down is only how spreadsheets write a date."""
    if field.kind is Kind.NUMBER:
        return any(re.search(r"[.,]\d*[1-9]|\d{9}", text) for text in field.cells.sample())
    return any(stamp.clock_s or stamp.until_s for stamp in _stamps(field))


def _is_absolute(field: Field) -> bool:
    return bool(re.search("utc|gmt", key(field.title))) or any(stamp.zone for stamp in _stamps(field))


def _start_and_end(fields: Sequence[Field], frame: Frame, remarks: Remarks) -> tuple[Field, ...]:
    starts, ends, neutral = ([field for field in fields if end_of(field) is end] for end in (False, True, None))
    for rivals in (starts, ends) if starts or ends else (neutral,):
        is_universal = all(map(_is_absolute, rivals)) and sum(map(is_calendar, rivals)) == len(rivals)
        if not is_universal and any(not field.cells.text.equals(rivals[0].cells.text) for field in rivals[1:]):
            advice = remarks.setting(f'time_column = "{rivals[0].heading}"')
            raise InputError(
                f"{frame.source}: several columns could be the time of a row: {listed(f.heading for f in rivals)}. "
                f"Name those that are, as in {advice}."
            )
    return (*starts[:1], *ends[:1]) or tuple(neutral[:1])


def _counts(fields: Sequence[Field], is_needed: bool) -> tuple[Field, ...]:
    """Hours or periods by number. Where dates repeat, a column that counts through the day needs no known heading."""
    numbers = [field for field in fields if field.kind in (Kind.NUMBER, Kind.COUNT)]
    known = [field for field in numbers if is_calendar(field) or _holds_counts(field)]
    known = [field for field in known if is_needed or len(field.heading) > 1]  # a plant may be called H
    if is_needed and not any(mentions(field.heading, HOUR | PERIOD) for field in known):
        known += [field for field in numbers if _counts_through_day(field)]

    def first(among: frozenset[str]) -> Field | None:
        return next((field for field in known if mentions(field.heading, among)), None)

    hour, minute, period = first(HOUR), first(vocabulary.MINUTE), first(PERIOD)
    if hour and minute and minute is not hour:
        return (hour, minute)
    if hour and period and period is not hour:
        counts = [count[1] for text in period.cells.distinct()[0] if (count := parse_count(text))]
        return (hour,) if max(counts, default=0) <= 1 else (hour, period) if max(counts) <= 12 else (period,)
    unnamed = [field for field in known if not is_calendar(field)]
    found = hour or period or first(vocabulary.TIME | START | END) or next(iter(unnamed), None)
    return (found,) if found else ()


def _holds_durations(field: Field) -> bool:
    """As in our own tables."""
    lengths = set(field.cells.sample()) if field.heading == "hours" and field.kind is Kind.NUMBER else ()
    return 0 < len(lengths) <= 3 and "0" not in lengths


def _holds_counts(field: Field) -> bool:
    return field.kind is Kind.COUNT and not mentions(field.heading, vocabulary.PLANT)


def _counts_through_day(field: Field) -> bool:
    texts = field.cells.distinct()[0]
    numbers = {count[1] for text in texts[:400] if (count := parse_count(text))}
    is_whole = len(texts) <= 400 and numbers >= set(range(1, max(numbers, default=0)))
    is_hinted = mentions(field.heading, HOUR | PERIOD) or bool(re.search("hour|period", key(field.heading)))
    return is_whole and len(numbers) > 1 and (len(numbers) in (24, 25, 48, 50, 96, 100) or is_hinted)

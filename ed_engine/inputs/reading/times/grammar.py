"""What one cell says about time."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from ed_engine.inputs.reading.times.zones import ZONE_NAMES
from ed_engine.inputs.reading.words import MONTH_NAMES, WEEKDAY_NAMES, plain
from ed_engine.model.horizon import DAY_S, HOUR_S


class Form(IntEnum):
    """How a date's numbers are to be taken."""

    NONE = 0
    YEAR_MONTH_DAY = 1
    YEAR_LAST = 2  # day or month first
    DOTTED = 3  # year last; nobody puts the month first with dots
    WEEKDAY = 4


class Stamp(NamedTuple):
    """A date's three numbers as they were written, a time of day, the end of a range, and a zone; any may be absent."""

    form: Form = Form.NONE
    first: int = 0
    second: int = 0
    third: int = 0
    clock_s: float | None = None
    until_s: float | None = None
    zone: str = ""


def _months() -> dict[str, int]:
    """Each name, and each beginning of a name that fits one month alone."""
    meanings: dict[str, set[int]] = {}
    for month, names in enumerate(MONTH_NAMES, 1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                meanings.setdefault(name[:length], set()).add(month)
    return {name: min(months) for name, months in meanings.items() if len(months) == 1}


_MONTHS = _months()
_WEEKDAYS = {name: weekday for weekday, names in enumerate(WEEKDAY_NAMES) for name in names.split()}
_YEAR, _ORDINAL = r"([12]\d{3}|\d\d(?![:\d]))", r"(?:st|nd|rd|th|er|\.)?"
_ISO_DATE = re.compile(r"([12]\d{3})-(\d\d)-(\d\d)[ T]?")
_ISO_TIME = re.compile(r"([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_YEAR_FIRST = re.compile(r"([12]\d{3})[-/._年년] ?(\d\d?)[-/._月월] ?(\d\d?)(?!\d)[日일]?|((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)\2 ?{_YEAR}")
_NAMED = (  # each with the places of its year, month and day
    (re.compile(rf"(\d\d?){_ORDINAL}[-/ ]*(?:de |of )?([a-z]+)\.?[-/, ]*(?:de )?{_YEAR}"), (3, 2, 1)),
    (re.compile(rf"([a-z]+)\.?[-/ ]*(\d\d?){_ORDINAL}[-/, ]+{_YEAR}"), (3, 1, 2)),
    (re.compile(r"(\d{4})[-/ ]([a-z]+)[-/ ](\d\d?)(?!\d)"), (1, 2, 3)),
)
_TIME = re.compile(
    r"(?:(?P<h>\d\d?)(?:[ab](?=:))?(?:[:h.時时](?P<m>\d\d)分?(?::(?P<s>\d\d(?:[.,]\d+)?))?)?|(?P<hh>\d\d)(?P<mm>\d\d)(?P<ss>\d\d)?)"
    r"(?!\d) ?(?:(?P<half>[ap])\.? ?m\b\.?|(?:hrs?|hours?|h|uhr)\b\.?|[時时시])?"
)
_NAMED_TIMES = {"noon": "12:00 pm", "midnight": "12:00 am"}
_TO = re.compile(r" ?(?:[-–—~〜]|to\b|bis\b|a\b) ?")
_ZONE = re.compile(r" ?[(\[]?((?:utc|gmt)? ?[-+]\d\d?(?::?\d\d)?|[a-z]{1,4})[)\]]?(?: ?[(\[][\w/ ]+[)\]]| [a-z]{3,4})?")
_REPEAT_MARK = re.compile(r" ?(?:\*|\bdst|(?<=\d)x)$")


@lru_cache(maxsize=1 << 16)
def parse_stamp(text: str) -> Stamp | None:
    """A date, a weekday, a time of day or a range of times, or a day with its time. None for anything else."""
    if len(text) > 70:
        return None
    if iso := _ISO_DATE.fullmatch(text):
        return Stamp(Form.YEAR_MONTH_DAY, int(iso[1]), int(iso[2]), int(iso[3]))
    text = _REPEAT_MARK.sub("", " ".join(plain(text).replace("−", "-").split()).removeprefix("'"))
    text = re.sub(r"^(\w+ \w+ \d\d?) (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2", text)  # as C prints it
    day, rest = _day(text)
    if day is None and (turned := re.fullmatch(r"(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.{6,})", text)):
        day, rest = _day(f"{turned[2]} {turned[1]}")
    if day is None:
        return parse_clock(text)
    rest = re.sub(r"^ ?\(?([a-z]+|[月火水木金土日])\)?", lambda m: "" if _is_weekday(m[1]) else m[0], rest)
    if not rest.strip(" t,."):
        return day
    clock = parse_clock(rest)
    return clock and day._replace(clock_s=clock.clock_s, until_s=clock.until_s, zone=clock.zone)


@lru_cache(maxsize=1 << 12)
def parse_clock(text: str) -> Stamp | None:
    """A time of day as it may follow a date, with its zone or the end of its range."""
    if iso := _ISO_TIME.fullmatch(text):
        return Stamp(clock_s=int(iso[1]) * HOUR_S + int(iso[2]) * 60 + int(iso[3] or 0))
    text = re.sub(r"^[ t,_:@-]*(?:at )?", "", _REPEAT_MARK.sub("", plain(text).replace("−", "-")))
    if "n" in text:
        text = re.sub(r"(?:12(?::00)? ?)?\b(noon|midnight)", lambda word: _NAMED_TIMES[word[1]], text)
    start = _TIME.match(text)
    if start is None or (clock_s := _seconds(start)) is None:
        return None
    rest = text[start.end() :]
    if not rest:
        return Stamp(clock_s=clock_s)
    to = _TO.match(rest)
    end = _TIME.fullmatch(rest[to.end() :]) if to else None
    until_s = _seconds(end) if end else None
    if end and end["half"] and not start["half"]:  # "1-2 pm"
        return None
    zone = _ZONE.fullmatch(rest)
    label = zone[1].strip() if zone and (zone[1] in ZONE_NAMES or zone[1][-1].isdigit()) else ""
    # "00:00-01:00" keeps both readings, and its column decides.
    return Stamp(clock_s=clock_s, until_s=until_s, zone=label) if label or until_s is not None else None


def date_in(text: str) -> str | None:
    """The one date that a title or a file's name holds."""
    text = plain(text)
    found = set()
    at = 0
    for word in re.finditer(r"(?<!\d)\d|\b[a-z]", text[:300]):
        day, rest = _date(text[word.start() :]) if word.start() >= at else (None, "")
        if day and not rest[:1].isdigit():
            at = len(text) - len(rest)
            found.add(text[word.start() : at])
    return found.pop() if len(found) == 1 else None


def month_number(name: str) -> int | None:
    return _MONTHS.get(plain(name).rstrip("."))


def _is_weekday(word: str) -> bool:
    return word in _WEEKDAYS or not word.isascii()


def _day(text: str) -> tuple[Stamp | None, str]:
    word = re.match(r"([a-z]+)(?:-feira)?[.,]* ?", text)
    if not word or word[1] not in _WEEKDAYS:
        return _date(text)
    day, rest = _date(text[word.end() :])
    return (day, rest) if day else (Stamp(Form.WEEKDAY, _WEEKDAYS[word[1]]), text[word.end() :])


def _date(text: str) -> tuple[Stamp | None, str]:
    if found := _YEAR_FIRST.match(text):
        first, second, third = (int(part) for part in found.groups() if part)
        return Stamp(Form.YEAR_MONTH_DAY, first, second, third), text[found.end() :]
    if found := _YEAR_LAST.match(text):
        form = Form.DOTTED if found[2] == "." else Form.YEAR_LAST
        return Stamp(form, int(found[1]), int(found[3]), int(found[4])), text[found.end() :]
    for pattern, (year, month, day) in _NAMED:
        if (found := pattern.match(text)) and found[month] in _MONTHS:
            stamp = Stamp(Form.YEAR_MONTH_DAY, int(found[year]), _MONTHS[found[month]], int(found[day]))
            return stamp, text[found.end() :]
    return None, text


def _seconds(time: re.Match[str]) -> float | None:
    hour, minute = int(time["h"] or time["hh"]), int(time["m"] or time["mm"] or 0)
    second = float((time["s"] or time["ss"] or "0").replace(",", "."))
    if time["half"]:
        if hour > 23 or (hour > 12 and time["half"] == "a"):
            return None
        hour = hour % 12 + 12 * (time["half"] == "p")
    clock_s = hour * HOUR_S + minute * 60 + second
    return clock_s if minute < 60 and second < 61 and clock_s < DAY_S + 1 else None

"""Between instants and what a local clock shows. Both are seconds since 1970-01-01 00:00."""

import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.model import Ints
from ed_engine.model.horizon import DAY_S, HOUR_S

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PROBE_S = 5 * DAY_S  # no zone changes its clocks twice within this

UNAMBIGUOUS_HOURS = {
    "wet": 0, "west": 1, "wat": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "cat": 2, "sast": 2, "eest": 3,
    "eat": 3, "msk": 3, "pkt": 5, "sgt": 8, "hkt": 8, "awst": 8, "jst": 9, "kst": 9, "acst": 9.5, "aest": 10,
    "acdt": 10.5, "aedt": 11, "nzst": 12, "nzdt": 13, "brt": -3, "adt": -3, "edt": -4, "est": -5, "cdt": -5, "mdt": -6,
    "mst": -7, "pdt": -7, "pst": -8, "akst": -9, "akdt": -8, "hst": -10,
}  # fmt: skip
# Names for a clock that follows daylight saving, and what the same clock is called in winter.
PREVAILING = {"et": "est", "ept": "est", "ct": "cst", "cpt": "cst", "mpt": "mst", "pt": "pst", "ppt": "pst"}
ZONE_NAMES = frozenset((*UNAMBIGUOUS_HOURS, *PREVAILING, "z", "utc", "gmt", "cst", "ist", "bst", "ast"))


def offset_spans(first_s: int, stop_s: int, timezone: str) -> list[tuple[int, int, int]]:
    """The stretches of one UTC offset, as (first, stop, offset)."""
    zone = ZoneInfo(timezone)

    def offset_s(at_s: int) -> int:
        return int(((EPOCH + timedelta(seconds=at_s)).astimezone(zone).utcoffset() or timedelta()).total_seconds())

    spans, since_s, before_s, current_s = [], first_s, first_s, offset_s(first_s)
    while before_s < stop_s - 1:
        after_s = min(before_s + _PROBE_S, stop_s - 1)
        if offset_s(after_s) != current_s:
            while after_s - before_s > 1:
                middle_s = (before_s + after_s) // 2
                before_s, after_s = (middle_s, after_s) if offset_s(middle_s) == current_s else (before_s, middle_s)
            spans.append((since_s, after_s, current_s))
            since_s, current_s = after_s, offset_s(after_s)
        before_s = after_s
    return [*spans, (since_s, stop_s, current_s)]


def _spans_around(at_s: Ints, timezone: str) -> Ints:
    return _spans_of_days(int(at_s.min()) // DAY_S - 2, int(at_s.max()) // DAY_S + 3, timezone)


@lru_cache(maxsize=16)
def _spans_of_days(first: int, stop: int, timezone: str) -> Ints:
    return np.array(offset_spans(first * DAY_S, stop * DAY_S, timezone)).T


def clock_of(at_s: Ints, timezone: str) -> Ints:
    if not len(at_s):
        return at_s.copy()
    first_s, _, offset_s = _spans_around(at_s, timezone)
    clock_s: Ints = at_s + offset_s[first_s.searchsorted(at_s, "right") - 1]
    return clock_s


def instants_of(clock_s: Ints, timezone: str) -> tuple[Ints, Ints]:
    """The first and the last instant at which the clock shows each time.

    They differ in an hour that is shown twice. For a time that is skipped the last is the instant of the jump, and
    lies before the first.
    """
    if not len(clock_s):
        return clock_s.copy(), clock_s.copy()
    first_s, stop_s, offset_s = _spans_around(clock_s, timezone)
    early = (stop_s + offset_s).searchsorted(clock_s, "right")
    late = (first_s + offset_s).searchsorted(clock_s, "right") - 1
    early_s, late_s, skipped = clock_s - offset_s[early], clock_s - offset_s[late], np.flatnonzero(late < early)
    late_s[skipped] = first_s[early[skipped]]
    early_s[skipped] = late_s[skipped] + 1
    return early_s, late_s


def first_instant_of(clock_s: Ints, timezone: str) -> Ints:
    """The jump itself stands in for a time that is skipped."""
    first_s: Ints = np.minimum(*instants_of(clock_s, timezone))
    return first_s


def clock_label(clock_s: int) -> str:
    moment = EPOCH + timedelta(seconds=int(clock_s))
    return f"{moment:%Y-%m-%d %H:%M:%S}".removesuffix(":00")


def abbreviations(timezone: str, year: int) -> dict[str, int]:
    """What a zone calls its clocks in a year, and the offset of each."""
    moments = [datetime(year, month, 1, 12, tzinfo=ZoneInfo(timezone)) for month in (1, 4, 7, 10)]
    return {(at.tzname() or "").lower(): int((at.utcoffset() or timedelta()).total_seconds()) for at in moments}


def offset_of(label: str, timezone: str, year: int) -> int | None:
    """Of "+01:00", "utc-5" or an abbreviation. One with several meanings (CST, IST, BST) must be the zone's own."""
    if found := re.fullmatch(r"(?:z|utc|gmt)|(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?", label):
        offset_s = int(found[2] or 0) * HOUR_S + int(found[3] or 0) * 60
        return None if offset_s > 14 * HOUR_S else -offset_s if found[1] == "-" else offset_s
    hours = UNAMBIGUOUS_HOURS.get(label)
    return abbreviations(timezone, year).get(label, None if hours is None else round(hours * HOUR_S))

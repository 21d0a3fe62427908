"""Between instants and what a local clock shows. Both are seconds since 1970-01-01 00:00."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.model import Ints
from ed_engine.model.horizon import DAY_S

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_PROBE_S = 5 * DAY_S  # no zone changes its clocks twice within this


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
    return np.array(offset_spans(int(at_s.min()) - 2 * DAY_S, int(at_s.max()) + 2 * DAY_S, timezone)).T


def clock_of(at_s: Ints, timezone: str) -> Ints:
    if not len(at_s):
        return at_s.copy()
    first_s, _, offset_s = _spans_around(at_s, timezone)
    clock_s: Ints = at_s + offset_s[first_s.searchsorted(at_s, "right") - 1]
    return clock_s

"""Days as users give them, and the horizon of one day."""

import math
from datetime import date, datetime, timedelta

from ed_engine.model import Horizon, InputError
from ed_engine.model.horizon import DAY_S

_FIRST_DAY, _LAST_DAY = date(1900, 1, 1), date(2200, 1, 1)


def check_days(first: date, last: date) -> None:
    if last < first:
        raise InputError(f"The last day, {last}, is before the first, {first}. Swap them.")
    if first < _FIRST_DAY or last > _LAST_DAY:
        raise InputError(f"Days must lie between {_FIRST_DAY} and {_LAST_DAY}. Check the year.")


def as_day(day: date | str) -> date:
    """Takes "2025-05-05" as well as a date, and a timestamp for its date."""
    if isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
    try:
        return datetime.fromisoformat(str(day).strip()[:26]).date()
    except ValueError:
        raise InputError(f'{day!r} is not a day. Write it as year, month and day, such as "2025-05-05".') from None


def day_and_lookahead(day: date, lookahead_s: float, interval_s: int, timezone: str) -> tuple[Horizon, int]:
    """With how many of its intervals are the day's."""
    horizon = Horizon.of_days(day, day + timedelta(days=math.ceil(lookahead_s / DAY_S)), interval_s, timezone)
    needed = int((horizon.day == day).sum())
    # Whole days of lookahead stay whole when the clocks change.
    if lookahead_s % DAY_S:
        horizon = horizon[: int(horizon.start_s.searchsorted(horizon.edges_s[needed] + lookahead_s))]
    return horizon, needed

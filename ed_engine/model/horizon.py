"""Intervals of physical time, cut on a local clock."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.model.arrays import Days, Floats, Ints, ReadOnly, read_only

HOUR_S = 3600
DAY_S = 24 * HOUR_S
ONE_DAY = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Horizon(ReadOnly):
    """Back-to-back intervals. `edges_s` are seconds since the Unix epoch, one more than there are intervals."""

    edges_s: Ints
    timezone: str

    @classmethod
    def of_days(cls, first: date, last: date, interval_s: int, timezone: str) -> "Horizon":
        """Whole local days, both ends included. `interval_s` divides 24 hours."""
        zone = ZoneInfo(timezone)
        cuts = [_cuts_of_day(day, interval_s, zone) for day in days_between(first, last)]
        return cls(np.unique(np.concatenate([*cuts, [midnight_s(last + ONE_DAY, zone)]])), timezone)

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    def __getitem__(self, span: slice) -> "Horizon":
        first, stop, _ = span.indices(len(self))
        return Horizon(self.edges_s[first : stop + 1], self.timezone)

    @property
    def start_s(self) -> Ints:
        return self.edges_s[:-1]

    @property
    def end_s(self) -> Ints:
        return self.edges_s[1:]

    @cached_property
    def hours(self) -> Floats:
        return read_only(np.diff(self.edges_s) / HOUR_S)

    @cached_property
    def day(self) -> Days:
        """The local date of each interval."""
        zone = ZoneInfo(self.timezone)
        days = days_between(self.local_start(0).date(), self.local_start(len(self) - 1).date())
        midnights_s = [midnight_s(day, zone) for day in days]
        return np.array(days, "datetime64[D]")[np.searchsorted(midnights_s, self.start_s, side="right") - 1]

    @cached_property
    def day_number(self) -> Ints:
        """The same, counted from 0."""
        return np.append(0, np.cumsum(self.day[1:] != self.day[:-1]))

    def local_start(self, interval: int) -> datetime:
        return datetime.fromtimestamp(int(self.edges_s[interval]), ZoneInfo(self.timezone))

    def label(self, interval: int) -> str:
        """The local start, with its offset only where the clock shows that time twice."""
        start = self.local_start(interval)
        is_ambiguous = start.replace(fold=0).utcoffset() != start.replace(fold=1).utcoffset()
        return start.isoformat(" ", "minutes") if is_ambiguous else f"{start:%Y-%m-%d %H:%M}"


def days_between(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [first + timedelta(days=offset) for offset in range((last - first).days + 1)]


def midnight_s(day: date, zone: ZoneInfo) -> int:
    """The first instant of a local day, also where the clocks skip or repeat 00:00."""
    return int(datetime.combine(day, time(), zone).timestamp())


def _cuts_of_day(day: date, interval_s: int, zone: ZoneInfo) -> Ints:
    first_s, stop_s = midnight_s(day, zone), midnight_s(day + ONE_DAY, zone)
    if stop_s - first_s == DAY_S:
        return np.arange(first_s, stop_s, interval_s, dtype=np.int64)
    cuts_s = []
    for clock_s in range(0, DAY_S, interval_s):
        on_clock = datetime.combine(day, time(), zone) + timedelta(seconds=clock_s)
        early_s, late_s = int(on_clock.timestamp()), int(on_clock.replace(fold=1).timestamp())
        if late_s < early_s:
            cuts_s.append(_clock_change_s(late_s, early_s, zone))
        else:
            # A repeated hour is cut again only by intervals that fit into it; a longer block just lasts longer.
            cuts_s += [early_s, late_s] if interval_s <= late_s - early_s else [early_s]
    return np.array(cuts_s, dtype=np.int64)


def _clock_change_s(before_s: int, after_s: int, zone: ZoneInfo) -> int:
    """The instant at which the clocks jump, which stands in for every time that they skip."""
    offset = datetime.fromtimestamp(after_s, zone).utcoffset()
    minutes_s = range(before_s, after_s + 1, 60)
    return next(at_s for at_s in minutes_s if datetime.fromtimestamp(at_s, zone).utcoffset() == offset)

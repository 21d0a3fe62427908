"""One day's declarations, laid on the intervals of a horizon."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ed_engine.inputs.case.files import Files
from ed_engine.inputs.reading import DeclarationOptions, File
from ed_engine.inputs.reading.times.zones import clock_of
from ed_engine.model import Floats, Horizon
from ed_engine.model.horizon import DAY_S, midnight_s


class Laid(NamedTuple):
    """[interval, unit]."""

    mw: Floats  # NaN: not declared
    cause: NDArray[Any]

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.full(shape, np.nan), np.full(shape, "", dtype=object))


class DeclaredDays:
    def __init__(self, file: File, options: DeclarationOptions, files: Files, known: Sequence[str]) -> None:
        series = files.series(
            file, options.model_copy(update={"missing": "refuse"}), "availability", None, hold=True, known=known
        )
        files.check_names(series.source, series.names, known, "a unit")
        self._series = series
        self._day = (clock_of(series.start_s, series.timezone) // DAY_S).astype("datetime64[D]")
        self.source, self.understood, self.warnings = series.source, series.understood, series.warnings

    def has(self, day: date) -> bool:
        return bool((self._day == day).any())

    def last_before(self, day: date) -> date | None:
        return max(self._day[self._day < day].tolist(), default=None)

    def lay(
        self, used: date, day: date, horizon: Horizon, unit_of: Mapping[str, int], laid: Laid, tighter: np.ufunc
    ) -> None:
        """Put the rows of `used` on the intervals of `day` that they touch. Where several do, the tightest holds."""
        series, is_used = self._series, self._day == used
        names, start_s, end_s, mw = series.names, series.start_s[is_used], series.end_s[is_used], series.values[is_used]
        cause = np.full(mw.shape, "", dtype=object)
        intervals = np.flatnonzero(horizon.day == day)
        edges_s = horizon.edges_s[intervals[0] : intervals[-1] + 2]
        if used != day:
            edges_s, start_s, end_s = (
                _on_the_clock(at_s, of, horizon.timezone)
                for at_s, of in ((edges_s, day), (start_s, used), (end_s, used))
            )
        columns = [column for column, name in enumerate(names) if name in unit_of]
        units = np.array([unit_of[names[column]] for column in columns], int)
        first, stop = edges_s[1:].searchsorted(start_s, "right"), edges_s[:-1].searchsorted(end_s)
        for row in np.flatnonzero(first < stop):
            at = np.ix_(intervals[first[row] : stop[row]], units)
            tightest_mw = tighter(laid.mw[at], mw[row, columns])
            laid.cause[at] = np.where(tightest_mw == mw[row, columns], cause[row, columns], laid.cause[at])
            laid.mw[at] = tightest_mw


def _on_the_clock(at_s: NDArray[np.int64], day: date, timezone: str) -> NDArray[np.int64]:
    """Seconds since the day's 00:00 by the clock, which never runs back, so that a day of 23 hours serves one of 25."""
    since_s = clock_of(at_s, timezone) - int(np.datetime64(day, "s").astype(np.int64))
    return np.maximum.accumulate(np.where(at_s == midnight_s(day, ZoneInfo(timezone)), 0, since_s))

"""One day's declarations, laid on the intervals of a horizon."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.case.files import Files
from ed_engine.inputs.reading import DeclarationOptions, File, read_declarations
from ed_engine.inputs.reading.declarations.day import Declarations
from ed_engine.inputs.reading.times.zones import clock_of
from ed_engine.model import Floats, Horizon, InputError, Ints
from ed_engine.model.horizon import midnight_s


class Laid(NamedTuple):
    """[interval, unit]."""

    mw: Floats  # NaN: not declared
    cause: Ints
    causes: dict[str, int]  # each one's number

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.full(shape, np.nan), np.zeros(shape, np.int64), {"": 0})

    def numbered(self, causes: Iterable[str]) -> list[int]:
        return [self.causes.setdefault(cause, len(self.causes)) for cause in causes]


class DeclaredDays:
    def __init__(self, file: File, options: DeclarationOptions, files: Files, *, is_minimum: bool = False) -> None:
        self.files = read_declarations(
            files.folder / file,
            options,
            timezone=files.settings.timezone,
            section="availability",
            known=files.plants.units,
            is_minimum=is_minimum,
        )
        self._is_minimum = is_minimum
        self._may_run_empty = files.plants.may_run_empty

    def of_day(self, day: date) -> Declarations | None:
        declared = self.files.of_day(day)
        if declared and self._is_minimum:
            self._refuse_empty_promises(declared)
        return declared

    def _refuse_empty_promises(self, declared: Declarations) -> None:
        for name, least_mw in zip(declared.names, declared.mw.T, strict=True):
            if name in self._may_run_empty and (least_mw > 0).any():
                raise InputError(
                    f"{declared.source}: {name} may run empty, so it can promise no minimum. "
                    "Ask for its output with a limit that has a min."
                )

    def lay(self, used: date, day: date, horizon: Horizon, unit_of: Mapping[str, int], laid: Laid) -> None:
        """Put the rows of `used` on the intervals of `day` that they touch. Where several do, the tightest holds."""
        declared = self.of_day(used)
        assert declared is not None
        start_s, end_s = declared.start_s, declared.end_s
        intervals = np.flatnonzero(horizon.day == day)
        edges_s = horizon.edges_s[intervals[0] : intervals[-1] + 2]
        if used != day:
            edges_s, start_s, end_s = (
                _on_the_clock(at_s, of, horizon.timezone)
                for at_s, of in ((edges_s, day), (start_s, used), (end_s, used))
            )
        columns = [column for column, name in enumerate(declared.names) if name in unit_of]
        units = np.array([unit_of[declared.names[column]] for column in columns], int)
        mw, cause = declared.mw[:, columns], declared.cause[:, columns]
        tighter = np.fmax if self._is_minimum else np.fmin
        first, stop = edges_s[1:].searchsorted(start_s, "right"), edges_s[:-1].searchsorted(end_s)
        for row in np.flatnonzero(first < stop):
            at = slice(intervals[0] + first[row], intervals[0] + stop[row]), units
            laid.mw[at] = tightest_mw = tighter(laid.mw[at], mw[row])
            laid.cause[at] = np.where(tightest_mw == mw[row], laid.numbered(cause[row]), laid.cause[at])


def _on_the_clock(at_s: Ints, day: date, timezone: str) -> Ints:
    """Seconds since the day's 00:00 by the clock, which never runs back, so that a day of 23 hours serves one of 25."""
    since_s = clock_of(at_s, timezone) - int(np.datetime64(day, "s").astype(np.int64))
    return np.maximum.accumulate(np.where(at_s == midnight_s(day, ZoneInfo(timezone)), 0, since_s))

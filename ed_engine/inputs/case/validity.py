"""The days on which each row of the units table holds."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np

from ed_engine.inputs.case.rows import Rows
from ed_engine.inputs.reading.times.zones import clock_of
from ed_engine.model import Floats, Ints
from ed_engine.model.horizon import DAY_S

_EPOCH = date(1970, 1, 1)
_LAST_MOMENT_S = 250 * 365 * DAY_S


@dataclass(frozen=True, eq=False)
class Validity:
    """In days since 1970, by row. An open end is infinite."""

    first: Floats
    stop: Floats

    @classmethod
    def of(cls, rows: Rows, timezone: str) -> "Validity":
        validity = cls(_days(rows, "valid_from", -np.inf, timezone), _days(rows, "valid_until", np.inf, timezone))
        why = "valid_until is not after valid_from. It is the first day on which the row no longer holds"
        rows.refuse_where(validity.stop <= validity.first, why)
        validity._refuse_overlaps(rows)
        return validity

    def rows_on(self, day: date) -> Ints:
        number = (day - _EPOCH).days
        return np.flatnonzero((self.first <= number) & (number < self.stop))

    @cached_property
    def changes(self) -> list[date]:
        """The days on which other rows hold than on the day before."""
        ends = np.union1d(self.first, self.stop)
        return list(ends[np.isfinite(ends)].astype(np.int64).astype("datetime64[D]").tolist())

    def _refuse_overlaps(self, rows: Rows) -> None:
        in_order = sorted(range(len(rows.names)), key=lambda row: (rows.names[row], self.first[row]))
        for earlier, later in pairwise(in_order):
            if not rows.names[later] or rows.names[earlier] != rows.names[later]:
                continue
            other = f"row {rows.table.rows[earlier]} has this name too"
            if np.isinf([self.first[[earlier, later]], self.stop[[earlier, later]]]).all():
                rows.refuse(later, f"{other}. Give each unit its own, or date the rows with valid_from and valid_until")
            elif self.first[later] < self.stop[earlier]:
                since = f" from {np.datetime64(int(self.first[later]), 'D')}" if self.first[later] > -np.inf else ""
                advice = "Set the valid_until of one to the valid_from of the other"
                rows.refuse(later, f"{other}, and their days overlap{since}. {advice}")


def _days(rows: Rows, column: str, blank: float, timezone: str) -> Floats:
    at_s = rows.numbers(column)
    days = np.where(at_s > _LAST_MOMENT_S, np.inf, blank)
    if (is_given := at_s <= _LAST_MOMENT_S).any():
        given_s = at_s[is_given].astype(np.int64)
        days[is_given] = clock_of(given_s, timezone) // DAY_S
        is_within_a_day = is_given.copy()
        is_within_a_day[is_given] = clock_of(given_s - 1, timezone) // DAY_S == days[is_given]
        why = f"{column} has a time of day, but a row holds for whole days. Give a date, and use [outages] for hours"
        rows.refuse_where(is_within_a_day, why)
    return days

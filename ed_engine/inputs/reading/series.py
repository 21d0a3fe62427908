"""A time series as it was read, and how it fills the intervals of a horizon."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ed_engine.inputs.reading.times.zones import clock_of, offset_spans
from ed_engine.model import Flags, Floats, Horizon, Ints
from ed_engine.model.horizon import DAY_S, HOUR_S

WEEK_S = 7 * DAY_S
FIRST_MONDAY_S = 4 * DAY_S  # 1970-01-05
SHORT_GAP_S = 3 * HOUR_S
END_OF_TIME_S = 240 * 365 * DAY_S  # past the last day that a case may have


class Filled(NamedTuple):
    """`values` is [interval, column], NaN where a column leaves part of an interval uncovered.

    `first_gap_s` is the first instant of each interval that some column leaves uncovered, if `is_gap`.
    """

    values: Floats
    interpolated: Flags
    is_gap: Flags
    first_gap_s: Ints


class _Rows(NamedTuple):
    start_s: Ints
    end_s: Ints
    values: Floats
    interpolated: Flags
    origin: Ints  # which of the series' own rows each is

    def take(self, chosen: slice | Ints | Flags) -> "_Rows":
        return _Rows._make(field[chosen] for field in self)

    def between(self, first_s: int, stop_s: int, shift_s: int = 0) -> "_Rows":
        rows = self.take(slice(self.end_s.searchsorted(first_s, "right"), self.start_s.searchsorted(stop_s)))
        return rows._replace(
            start_s=np.maximum(rows.start_s, first_s) + shift_s, end_s=np.minimum(rows.end_s, stop_s) + shift_s
        )


@dataclass(frozen=True, eq=False)
class Series:
    """Sorted rows that never overlap. `values` is [row, column] in MW, NaN for a blank.

    A `weekly` series serves any date, by weekday and by the clock of `timezone`.
    """

    source: str
    names: tuple[str, ...]
    start_s: Ints
    end_s: Ints
    values: Floats
    step_s: int
    timezone: str = "UTC"
    weekly: bool = False
    interpolates: bool = False
    zero_within_s: tuple[int, int] | None = None  # where a gap counts as 0
    parts: "Series | None" = None  # the columns that were added up, where they were asked for
    tags: NDArray[np.object_] | None = None  # [row, column]: text that goes with each value
    units: tuple[str, ...] = ()  # as the file writes them
    understood: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def on(self, horizon: Horizon, aggregate: Literal["peak", "mean"]) -> Filled:
        """Finer rows fill an interval by their peak or mean, and coarser rows are held."""
        rows = self.between(int(horizon.edges_s[0]), int(horizon.edges_s[-1]))
        return _fill(rows, horizon.edges_s, aggregate, self.zero_within_s)

    def between(self, first_s: int, stop_s: int) -> _Rows:
        return self._repeated(first_s, stop_s) if self.weekly else self.rows.between(first_s, stop_s)

    @cached_property
    def rows(self) -> _Rows:
        """With short gaps filled, where that was asked for."""
        count = len(self.start_s)
        rows = _Rows(self.start_s, self.end_s, self.values, np.zeros(count, bool), np.arange(count))
        return _bridged(rows, self.step_s) if self.interpolates else rows

    @cached_property
    def _week(self) -> _Rows:
        """The rows on a clock that starts on a Monday, laid out from a week before it to a week after."""
        rows = self.rows.take(has_value(self.rows.values))
        start_s, end_s = (clock_of(at_s, self.timezone) - FIRST_MONDAY_S for at_s in (rows.start_s, rows.end_s))
        # Where the typical week itself has a clock change, an hour that it shows twice counts once.
        end_s = np.maximum.accumulate(end_s)
        start_s[1:] = np.maximum(start_s[1:], end_s[:-1])
        rows = rows._replace(start_s=start_s, end_s=end_s).take(end_s > start_s)
        first_s = int(start_s[0]) if len(start_s) else 0
        monday_s = first_s - first_s % WEEK_S
        return _joined([rows.between(first_s, first_s + WEEK_S, shift_s - monday_s) for shift_s in (-WEEK_S, 0)])

    def _repeated(self, first_s: int, stop_s: int) -> _Rows:
        pieces = []
        for at_s, until_s, offset_s in offset_spans(first_s, stop_s, self.timezone):
            while at_s < until_s:
                in_week_s = (at_s + offset_s - FIRST_MONDAY_S) % WEEK_S
                length_s = min(until_s - at_s, WEEK_S - in_week_s)
                pieces.append(self._week.between(in_week_s, in_week_s + length_s, at_s - in_week_s))
                at_s += length_s
        return _joined(pieces)


def has_value(values: Floats) -> Flags:
    """For each row, whether any column is filled."""
    return np.asarray(~np.isnan(values).all(axis=1))


def _joined(pieces: list[_Rows]) -> _Rows:
    return _Rows(*(np.concatenate(field) for field in zip(*pieces, strict=True)))


def _fill(rows: _Rows, edges_s: Ints, aggregate: str, zero_within_s: tuple[int, int] | None) -> Filled:
    """Cut time at every edge of a row or an interval, so that each piece lies in one of each."""
    cuts_s = np.unique(np.concatenate([edges_s, rows.start_s, rows.end_s]))
    piece_s = cuts_s[:-1]
    row = rows.end_s.searchsorted(piece_s, "right")
    is_covered = np.append(rows.start_s, edges_s[-1])[row] <= piece_s
    pieces = np.full((len(piece_s), rows.values.shape[1]), np.nan)
    pieces[is_covered] = rows.values[row[is_covered]]
    if zero_within_s:
        is_within = (piece_s >= zero_within_s[0]) & (piece_s < zero_within_s[1])
        pieces[np.isnan(pieces) & is_within[:, None]] = 0.0
    first_piece = piece_s.searchsorted(edges_s[:-1])

    values = np.maximum.reduceat(pieces, first_piece)
    if aggregate == "mean":
        energy = np.add.reduceat(pieces * np.diff(cuts_s)[:, None], first_piece)
        is_level = values == np.minimum.reduceat(pieces, first_piece)  # a held value comes back to the last bit
        values = np.where(is_level, values, energy / np.diff(edges_s)[:, None])
    gap_s = np.minimum.reduceat(np.where(np.isnan(pieces).any(axis=1), piece_s, edges_s[-1]), first_piece)
    interpolated = np.logical_or.reduceat(np.append(rows.interpolated, False)[row] & is_covered, first_piece)
    return Filled(values, interpolated, gap_s < edges_s[-1], gap_s)


def _bridged(rows: _Rows, step_s: int) -> _Rows:
    """Draw a straight line over each gap of up to three hours, or of one row where rows are longer."""
    longest_s = SHORT_GAP_S if step_s <= SHORT_GAP_S else step_s + HOUR_S
    rows = _with_blank_rows(rows, step_s, longest_s)
    values, interpolated = rows.values.copy(), rows.interpolated.copy()
    middle_s = (rows.start_s + rows.end_s) / 2
    for column in values.T:
        known, blank = np.flatnonzero(~np.isnan(column)), np.flatnonzero(np.isnan(column))
        if len(known) < 2:
            continue
        blank = blank[(blank > known[0]) & (blank < known[-1])]
        after = known.searchsorted(blank)
        blank = blank[rows.start_s[known[after]] - rows.end_s[known[after - 1]] <= longest_s]
        column[blank] = np.interp(middle_s[blank], middle_s[known], column[known])
        interpolated[blank] = True
    return rows._replace(values=values, interpolated=interpolated)


def _with_blank_rows(rows: _Rows, step_s: int, longest_s: int) -> _Rows:
    hole_s = rows.start_s[1:] - rows.end_s[:-1]
    pieces = [rows]
    for before in np.flatnonzero((hole_s > 0) & (hole_s <= longest_s)):
        count = max(1, round(hole_s[before] / step_s))
        edges_s = rows.end_s[before] + hole_s[before] * np.arange(count + 1) // count
        blanks = np.full((count, rows.values.shape[1]), np.nan)
        pieces.append(_Rows(edges_s[:-1], edges_s[1:], blanks, np.zeros(count, bool), np.full(count, before)))
    rows = _joined(pieces)
    return rows.take(np.argsort(rows.start_s, kind="stable"))

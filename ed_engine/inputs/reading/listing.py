"""A series of one quantity written out tidily, with its gaps told apart."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

from ed_engine.inputs.reading.remarks import counted
from ed_engine.inputs.reading.series import Series
from ed_engine.inputs.reading.times.zones import clock_of
from ed_engine.model import Flags, Horizon, InputError, Ints
from ed_engine.model.horizon import DAY_S, HOUR_S

_MOST_GAPS = 20
_MOST_INTERVALS = 3_000_000


class Listing(NamedTuple):
    csv: str
    gaps: list[str]


def list_series(series: Series, interval_s: int | None, aggregate: Literal["peak", "mean"]) -> Listing:
    """At its own steps, or filling intervals of `interval_s`. A time without a value has no line."""
    horizon = _horizon(series, interval_s)
    filled = series.on(horizon, aggregate)
    has_value = ~filled.is_gap
    stamps = _stamps(horizon.edges_s, series.timezone)
    rows = zip(stamps, horizon.hours.tolist(), filled.values[:, 0].tolist(), has_value.tolist(), strict=False)
    lines = (f"{start},{hours:.15g},{value:.15g}\n" for start, hours, value, is_known in rows if is_known)
    gaps = [
        *_stretches(f"{series.source} has no value", ~has_value, stamps),
        *_stretches(f"{series.source} is interpolated", filled.interpolated & has_value, stamps),
    ]
    return Listing(f"start,hours,{series.names[0]}\n{''.join(lines)}", gaps)


def _horizon(series: Series, interval_s: int | None) -> Horizon:
    first_s, stop_s = series.start_s[0], series.end_s[-1]
    if interval_s is None:
        rows = series.rows
        return Horizon(np.union1d(rows.start_s, rows.end_s), series.timezone)
    days = clock_of(np.array([first_s, stop_s - 1]), series.timezone) // DAY_S
    first, last = (date(1970, 1, 1) + timedelta(days=day) for day in days.tolist())
    if (stop_s - first_s) // interval_s > _MOST_INTERVALS:
        raise InputError(
            f"{series.source} runs from {first} to {last}, which is over {_MOST_INTERVALS:,} intervals. "
            "Check its dates, or choose a longer interval."
        )
    whole = Horizon.of_days(first, last, interval_s, series.timezone)
    return whole[int(whole.end_s.searchsorted(first_s, "right")) : int(whole.start_s.searchsorted(stop_s))]


def _stamps(at_s: Ints, timezone: str) -> list[str]:
    clock_s = clock_of(at_s, timezone)
    clocks = np.datetime_as_string(clock_s.astype("datetime64[s]"), "s" if (clock_s % 60).any() else "m")
    minutes = ((clock_s - at_s) // 60).tolist()
    offsets = {m: f"{'-' if m < 0 else '+'}{abs(m) * 60 // HOUR_S:02}:{abs(m) % 60:02}" for m in set(minutes)}
    return [clock + offsets[m] for clock, m in zip(clocks.tolist(), minutes, strict=True)]


def _stretches(opening: str, is_in: Flags, stamps: list[str]) -> Iterator[str]:
    edges = np.flatnonzero(np.diff(is_in, prepend=False, append=False)).reshape(-1, 2)
    for first, stop in edges[:_MOST_GAPS]:
        yield f"{opening} from {stamps[first]} to {stamps[stop]}."
    if len(edges) > _MOST_GAPS:
        yield f"{opening} in {counted(len(edges) - _MOST_GAPS, 'more gap')}."

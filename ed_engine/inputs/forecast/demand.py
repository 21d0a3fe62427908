"""A day's demand from the days before it: one robust ridge regression for each time of day.

The history is laid out as [day, slot] by the local clock. Training days see only what the target day sees: if the data
stop 30 hours before it, each of them is cut off 30 hours before its own midnight too.
"""

from dataclasses import replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from ed_engine.inputs.reading import Series
from ed_engine.inputs.reading.times.zones import clock_of
from ed_engine.model import Floats, Horizon, InputError, Ints, NotArrivedError
from ed_engine.model.horizon import DAY_S, ONE_DAY

Aggregate = Literal["peak", "mean"]

_FEWEST_DAYS = 2
_OLDEST_DAYS = 14
_WINDOW_DAYS = 400
_HALF_LIFE_DAYS = 90
_USUAL_DAYS = 28
_FREAK_FACTOR = 4
_RECENT_BLOCKS = 6
_REWEIGHTINGS = 3
# These three are in typical misses of the first guess, so they suit a system of any size.
_RIDGE = 3.0
_WEEKDAY = 1.5
_FULLY_TRUSTED_MISS = 0.3


def forecast_demand(history: Series, horizon: Horizon, aggregate: Aggregate) -> Floats:
    """Demand for each interval of one whole local day, from rows that end before that day begins."""
    day = horizon.local_start(0).date()
    if history.weekly:
        raise InputError(f"{history.source} is a typical week, which has no history to forecast from.")
    is_past = history.end_s <= horizon.edges_s[0]
    past = replace(
        history,
        start_s=history.start_s[is_past],
        end_s=history.end_s[is_past],
        values=history.values[is_past],
        interpolates=False,
    )
    interval_s = _interval_s(horizon)
    window = Horizon.of_days(day - timedelta(days=_WINDOW_DAYS), day - ONE_DAY, interval_s, horizon.timezone)
    known_mw = by_day_and_slot(past, window, interval_s, aggregate)
    _check_history(known_mw, history.source, day)
    first_day = np.isfinite(known_mw).any(axis=1).argmax()
    return np.maximum(_predict(_without_freaks(known_mw[first_day:])), 0.0)[slots_of(horizon, interval_s)]


def by_day_and_slot(series: Series, days: Horizon, interval_s: int, aggregate: Aggregate) -> Floats:
    """NaN where there is no demand, or the clocks skip the slot. A slot that they repeat takes its later value."""
    table = np.full(((days.day[-1] - days.day[0]).astype(int) + 1, DAY_S // interval_s), np.nan)
    table[(days.day - days.day[0]).astype(int), slots_of(days, interval_s)] = series.on(days, aggregate).values[:, 0]
    return np.where(table >= 0, table, np.nan)


def slots_of(horizon: Horizon, interval_s: int) -> Ints:
    return clock_of(horizon.start_s, horizon.timezone) % DAY_S // interval_s


def _interval_s(day: Horizon) -> int:
    """Counted on the clock, where a change of time does not stretch or add an interval."""
    slots = len(np.unique(clock_of(day.start_s, day.timezone)))
    skipped_s = DAY_S - int(day.edges_s[-1] - day.edges_s[0])
    usual_s = int(np.median(np.diff(day.edges_s)))
    return usual_s if usual_s <= skipped_s else DAY_S // slots


def _check_history(known_mw: Floats, source: str, day: date) -> None:
    is_known = np.isfinite(known_mw)
    if not is_known[-_OLDEST_DAYS:].any():
        raise NotArrivedError(
            f"{source} has no demand in the {_OLDEST_DAYS} days before {day}, so there is nothing recent to forecast "
            "it from. Add the rows."
        )
    if is_known.sum(axis=0).min() < _FEWEST_DAYS:
        raise NotArrivedError(
            f"{source} has too little demand before {day} to forecast it. Add rows, so that every time of day is "
            f"known on at least {_FEWEST_DAYS} earlier days."
        )


def _predict(known_mw: Floats) -> Floats:
    days, slots = known_mw.shape
    unseen = days * slots - 1 - int(np.flatnonzero(np.isfinite(known_mw))[-1])
    baseline_mw, features = _features(_without_gaps(known_mw), unseen)
    # A day trains only once it has a real week behind it.
    trains = np.isfinite(known_mw) & (np.arange(days) * slots - unseen >= 7 * slots)[:, None]
    if not trains.any():
        return np.asarray(baseline_mw[-1])
    miss_mw = np.where(trains, known_mw - baseline_mw[:-1], 0.0)
    typical_mw = max(np.abs(miss_mw[trains]).mean(), 1e-9)
    weekday = np.eye(7)[np.arange(days + 1) % 7, None].repeat(slots, axis=1)
    inputs = np.dstack([features / typical_mw, _WEEKDAY * weekday]).transpose(1, 0, 2)  # [slot, day, input]
    recency = 0.5 ** (np.arange(days)[::-1, None] / _HALF_LIFE_DAYS)
    weights = _robust_ridge(inputs[:, :-1], miss_mw.T / typical_mw, (trains * recency).T)
    return np.asarray(baseline_mw[-1] + typical_mw * (inputs[:, -1] * weights).sum(axis=1))


def _without_freaks(known_mw: Floats) -> Floats:
    """A blackout or a faulty meter says nothing of tomorrow, so it counts as a gap."""
    recent_mw = np.sort(_without_gaps(known_mw)[-_USUAL_DAYS:], axis=0)
    usual_mw = recent_mw[len(recent_mw) // 2]
    is_freak = (known_mw < usual_mw / _FREAK_FACTOR) | ((known_mw > usual_mw * _FREAK_FACTOR) & (usual_mw > 0))
    return np.where(is_freak, np.nan, known_mw)


def _without_gaps(known_mw: Floats) -> Floats:
    """A gap takes the same time a week earlier, else that of the nearest day."""
    filled_mw = known_mw.copy()
    for day in np.flatnonzero(np.isnan(known_mw).any(axis=1)):
        for earlier in (day - 7, day - 1):
            if earlier >= 0:
                filled_mw[day] = np.where(np.isnan(filled_mw[day]), filled_mw[earlier], filled_mw[day])
    first_known_mw = known_mw[np.isfinite(known_mw).argmax(axis=0), np.arange(known_mw.shape[1])]
    return np.where(np.isnan(filled_mw), first_known_mw, filled_mw)


def _features(filled_mw: Floats, unseen: int) -> tuple[Floats, Floats]:
    """For each day and the one after the last: a first guess, and differences that may correct it, in MW.

    `unseen` is the number of slots between the last value that a day may see and its midnight.
    """
    days, slots = filled_mw.shape
    day, slot = np.arange(days + 1)[:, None], np.arange(slots)

    def earlier(by_days: Ints | int) -> Floats:
        return filled_mw[np.maximum(day - by_days, 0), slot]

    latest = (slot + unseen) // slots + 1  # days back to the last time that each slot was seen
    same_weekday = -(-latest // 7) * 7
    last_mw, week_ago_mw = earlier(latest), earlier(same_weekday)
    week_mw = np.mean([earlier(latest + back) for back in range(7)], axis=0)
    baseline_mw = (last_mw + week_ago_mw + week_mw) / 3 if days >= 7 else (last_mw + week_mw) / 2
    own = [last_mw, earlier(latest + 1), week_ago_mw, week_mw, earlier(same_weekday + 7), earlier(latest + 7)]

    # How the last 24 hours seen stood against their week, oldest first, and the very last value.
    lately_mw = np.roll(last_mw - week_mw, unseen, axis=1)
    blocks = np.array_split(lately_mw, min(_RECENT_BLOCKS, slots), axis=1)
    shared = [block.mean(axis=1, keepdims=True) for block in blocks] + [lately_mw[:, -1:]]
    columns = np.broadcast_arrays(*(mw - baseline_mw for mw in own), *shared)
    return baseline_mw, np.stack(columns, axis=2)


def _robust_ridge(inputs: Floats, targets: Floats, weights: Floats) -> Floats:
    """One fit per slot. Days that fit badly count for less, so that a storm or a holiday does not set the rule."""
    trust = weights
    for _ in range(_REWEIGHTINGS):
        weighted = (inputs * trust[..., None]).transpose(0, 2, 1)
        fit = np.linalg.solve(weighted @ inputs + _RIDGE * np.eye(inputs.shape[2]), weighted @ targets[..., None])
        trust = weights / np.maximum(np.abs(targets - (inputs @ fit)[..., 0]) / _FULLY_TRUSTED_MISS, 1.0)
    return np.asarray(fit[..., 0])

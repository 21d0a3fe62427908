"""How the forecast would have done on days whose demand is now known, beside the two rules that it has to beat."""

from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.forecast.demand import Aggregate, by_day_and_slot, forecast_demand, slots_of
from ed_engine.inputs.reading import Series
from ed_engine.model import Horizon, NotArrivedError
from ed_engine.model.horizon import ONE_DAY, days_between

RULES = ("forecast", "same as yesterday", "same as last week")


class Backtest(NamedTuple):
    days: list[date]
    mean_demand_mw: float
    mean_error_mw: dict[str, float]  # absolute, by rule


def day_after(history: Series, timezone: str) -> date:
    """The first day for which there is no demand at all."""
    end_s = history.end_s[np.isfinite(history.values[:, 0])].max(initial=history.start_s[0] + 1)
    return datetime.fromtimestamp(int(end_s) - 1, ZoneInfo(timezone)).date() + ONE_DAY


def backtest(
    history: Series, first: date, last: date, interval_s: int, timezone: str, aggregate: Aggregate
) -> Backtest | None:
    """Each day is forecast from those before it. Only intervals that every rule can serve count; None if none can."""
    span = Horizon.of_days(first - timedelta(days=7), last, interval_s, timezone)
    known_mw = by_day_and_slot(history, span, interval_s, aggregate)
    days, scored = [], []
    for row, day in enumerate(days_between(first, last), start=7):
        if np.isnan(known_mw[row] + known_mw[row - 1] + known_mw[row - 7]).all():
            continue
        horizon = Horizon.of_days(day, day, interval_s, timezone)
        slots, actual_mw = slots_of(horizon, interval_s), history.on(horizon, aggregate).values[:, 0]
        with suppress(NotArrivedError):
            forecast_mw = forecast_demand(history, horizon, aggregate)
            scored.append([actual_mw, forecast_mw, known_mw[row - 1, slots], known_mw[row - 7, slots]])
            days.append(day)
    if not days:
        return None
    table_mw = np.hstack(scored)
    actual_mw, *guesses_mw = table_mw[:, np.isfinite(table_mw).all(axis=0)]
    errors_mw = {rule: float(np.abs(mw - actual_mw).mean()) for rule, mw in zip(RULES, guesses_mw, strict=True)}
    return Backtest(days, float(actual_mw.mean()), errors_mw)

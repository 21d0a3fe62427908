from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from ed_engine.inputs.forecast.backtest import backtest, day_after
from ed_engine.inputs.forecast.demand import forecast_demand
from ed_engine.inputs.reading import Series
from ed_engine.model import Horizon, InputError

ZONE = "Europe/Berlin"
DAY = date(2025, 6, 14)  # a Saturday


def pattern_mw(horizon):
    starts = [horizon.local_start(t) for t in range(len(horizon))]
    return np.array([1000 + 20 * start.hour - 200 * (start.weekday() >= 5) for start in starts], float)


def history_of(first, last, *, step_s=3600, noise_mw=0.0, timezone=ZONE):
    rows, rng = Horizon.of_days(first, last, step_s, timezone), np.random.default_rng(0)
    weather_mw = np.convolve(rng.normal(size=len(rows) + 99), np.full(100, 0.1), "valid")
    values = pattern_mw(rows) + noise_mw * (weather_mw + rng.normal(size=len(rows)) / 2)
    return Series("demand.csv", ("demand_mw",), rows.start_s, rows.end_s, values[:, None], step_s, timezone)


def one_day(day=DAY, interval_s=3600, timezone=ZONE):
    return Horizon.of_days(day, day, interval_s, timezone)


def days(count):
    return timedelta(days=count)


@pytest.mark.parametrize("interpolates", [False, True])
def test_nothing_from_the_day_itself_or_later_changes_its_forecast(interpolates):
    history = replace(history_of(DAY - days(60), DAY + days(9), noise_mw=30), interpolates=interpolates)
    midnight = int(history.start_s.searchsorted(one_day().edges_s[0]))
    history.values[midnight - 1] = np.nan  # a gap that interpolation would bridge with the day's first value

    def forecast_with_doubled(rows):
        values = history.values.copy()
        values[rows] *= 2
        return forecast_demand(replace(history, values=values), one_day(), "mean").tolist()

    assert forecast_with_doubled(slice(midnight, None)) == forecast_with_doubled(slice(0))
    assert forecast_with_doubled(midnight - 2) != forecast_with_doubled(slice(0))


@pytest.mark.parametrize("days_late", [0, 1, 3, 9])
def test_a_weekly_pattern_is_learnt_however_late_the_data_are(days_late):
    history = history_of(DAY - days(120), DAY - days(1 + days_late))
    history.values[-3:] = np.nan
    assert forecast_demand(history, one_day(), "mean") == pytest.approx(pattern_mw(one_day()), rel=0.005)


@pytest.mark.parametrize("interval_s", [900, 2700, 3600, 7200, 8 * 3600, 24 * 3600])
@pytest.mark.parametrize(
    ("day", "timezone"),
    [
        (date(2025, 3, 30), ZONE),
        (date(2025, 3, 31), ZONE),
        (date(2025, 10, 26), ZONE),
        (date(2025, 9, 7), "America/Santiago"),
    ],
)
def test_the_forecast_follows_the_local_clock_across_its_changes(day, timezone, interval_s):
    history = history_of(day - days(50), day, step_s=900, timezone=timezone)
    horizon = one_day(day, interval_s, timezone)
    actual_mw = history.on(horizon, "peak").values[:, 0]
    assert forecast_demand(history, horizon, "peak") == pytest.approx(actual_mw, abs=25)


def test_gaps_and_a_blackout_do_not_spoil_it():
    history = history_of(DAY - days(120), DAY - days(1))
    history.values[np.random.default_rng(0).random(len(history.values)) < 0.1] = np.nan
    history.values[-24 * 40 : -24 * 30] = np.nan
    history.values[-24 * 21 : -24 * 20] = 0.0
    assert forecast_demand(history, one_day(), "mean") == pytest.approx(pattern_mw(one_day()), rel=0.02)


def test_two_days_are_enough_and_one_is_not():
    friday = DAY - days(1)
    forecast_mw = forecast_demand(history_of(friday - days(2), DAY), one_day(friday), "mean")
    assert forecast_mw == pytest.approx(pattern_mw(one_day(friday)))
    with pytest.raises(InputError, match="too little demand before 2025-06-13"):
        forecast_demand(history_of(friday - days(1), DAY), one_day(friday), "mean")


@pytest.mark.parametrize(("first", "last"), [(-60, -15), (0, 5)])
def test_a_history_with_nothing_recent_is_refused(first, last):
    with pytest.raises(InputError, match="no demand in the 14 days before 2025-06-14"):
        forecast_demand(history_of(DAY + days(first), DAY + days(last)), one_day(), "mean")


def test_the_back_test_scores_the_plain_rules_by_arithmetic():
    history = history_of(DAY - days(40), DAY - days(1))
    assert day_after(history, ZONE) == DAY
    errors_mw = backtest(history, DAY - days(7), DAY - days(1), 3600, ZONE, "mean").mean_error_mw
    assert errors_mw["same as yesterday"] == pytest.approx(2 * 200 / 7)
    assert errors_mw["same as last week"] == 0
    assert backtest(history, DAY - days(45), DAY - days(35), 3600, ZONE, "mean") is None


def test_it_beats_both_plain_rules_on_weather_and_noise():
    history = history_of(DAY - days(120), DAY, noise_mw=50)
    errors_mw = backtest(history, DAY - days(27), DAY, 3600, ZONE, "mean").mean_error_mw
    assert errors_mw.pop("forecast") < 0.9 * min(errors_mw.values())

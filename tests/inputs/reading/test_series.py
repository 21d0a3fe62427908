import pickle
from datetime import date

import numpy as np
import pytest

from ed_engine.model import Horizon
from tests.inputs.reading.files import at, moments, read, refusal, write

BERLIN = "Europe/Berlin"


def day(text, hours, zone="UTC", last=None):
    return Horizon.of_days(date.fromisoformat(text), date.fromisoformat(last or text), int(hours * 3600), zone)


def series_file(folder, values, minutes=60, first="2025-01-13", zone="UTC"):
    """None leaves the row out."""
    rows = zip(moments(first, len(values), minutes, zone), values, strict=True)
    return write(folder, ["start,load", *(f"{time:%F %R},{value}" for time, value in rows if value is not None)])


def test_finer_rows_fill_an_interval_by_peak_or_mean(tmp_path):
    series = read(series_file(tmp_path, range(24)))
    assert series.on(day("2025-01-13", 8), "peak").values[:, 0].tolist() == [7, 15, 23]
    assert series.on(day("2025-01-13", 8), "mean").values[:, 0].tolist() == [3.5, 11.5, 19.5]


def test_coarser_rows_are_held_and_weighed_by_time(tmp_path):
    series = read(series_file(tmp_path, [0.1, 0.7, 1.3], 480))
    assert series.on(day("2025-01-13", 4), "mean").values[:, 0].tolist() == [0.1, 0.1, 0.7, 0.7, 1.3, 1.3]
    assert series.on(day("2025-01-13", 12), "mean").values[:, 0] == pytest.approx([0.3, 1.1])


@pytest.mark.parametrize("hole", [None, ""])
def test_an_interval_with_a_gap_has_no_value_and_names_its_time(tmp_path, hole):
    filled = read(series_file(tmp_path, [1] * 10 + [hole] + [1] * 9)).on(day("2025-01-13", 8), "peak")
    np.testing.assert_equal(filled.values[:, 0], [1, np.nan, np.nan])
    assert filled.is_gap.tolist() == [False, True, True]
    assert filled.first_gap_s[1:].tolist() == [at("2025-01-13 10:00"), at("2025-01-13 20:00")]


def test_a_horizon_beyond_the_file_is_all_gap(tmp_path):
    horizon = day("2030-01-01", 8)
    assert (read(series_file(tmp_path, [1, 2])).on(horizon, "mean").first_gap_s == horizon.start_s).all()


def test_only_short_inner_gaps_are_interpolated_and_they_are_recorded(tmp_path):
    path = series_file(tmp_path, ["", 10, None, "", 40, 50, None, None, None, None, 100, 110, ""])
    filled = read(path, missing="interpolate").on(day("2025-01-13", 1)[:13], "peak")
    np.testing.assert_equal(filled.values[:, 0], [np.nan, 10, 20, 30, 40, 50, *[np.nan] * 4, 100, 110, np.nan])
    assert np.flatnonzero(filled.interpolated).tolist() == [2, 3]


def test_one_missing_block_is_a_short_gap(tmp_path):
    series = read(series_file(tmp_path, [10, None, 30, 40, 50], 480), missing="interpolate")
    assert series.on(day("2025-01-13", 8), "peak").values[:, 0].tolist() == [10, 20, 30]


@pytest.mark.parametrize(
    ("sunday", "hours"), [("2026-03-29", [0, 1, *range(3, 24)]), ("2019-10-27", [0, 1, 2, *range(2, 24)])]
)
def test_a_typical_week_serves_by_weekday_and_clock(tmp_path, sunday, hours):
    path = series_file(tmp_path, [(48 + hour) % 168 for hour in range(168)], first="2025-01-15", zone=BERLIN)
    series = pickle.loads(pickle.dumps(read(path, BERLIN, repeat="weekly")))
    assert series.on(day(sunday, 1, BERLIN), "mean").values[:, 0].tolist() == [144 + hour for hour in hours]
    fortnight = series.on(day("2025-07-07", 1, BERLIN, last="2025-07-20"), "mean")
    assert fortnight.values[:, 0].tolist() == [*range(168)] * 2


@pytest.mark.parametrize(("first", "count"), [("2025-03-24", 167), ("2025-10-20", 169)])
@pytest.mark.parametrize("minutes", [15, 60])
def test_a_typical_week_may_itself_hold_a_clock_change(tmp_path, first, count, minutes):
    path = series_file(tmp_path, [5] * (count * 60 // minutes), minutes, first, BERLIN)
    filled = read(path, BERLIN, repeat="weekly").on(day("2025-07-13", 0.25, BERLIN), "mean")
    assert filled.values[:, 0].tolist() == [5] * 96


def test_more_than_a_week_cannot_be_typical(tmp_path):
    assert "more than a typical week" in refusal(series_file(tmp_path, [1] * 8, 1440), repeat="weekly")


def test_hydro_holds_until_the_next_row_or_the_end_of_its_day(tmp_path):
    path = write(tmp_path, ["start,Dam", "2025-01-13 00:00,10", "2025-01-13 06:00,20", "2025-01-15 00:00,30"])
    filled = read(path, BERLIN, quantity=None, hold=True).on(day("2025-01-13", 12, BERLIN, "2025-01-15"), "mean")
    np.testing.assert_equal(filled.values[:, 0], [15, 20, np.nan, np.nan, 30, 30])


def test_each_plant_in_long_form_holds_until_its_own_next_row(tmp_path):
    lines = ["start,plant,MW", "2025-01-13 00:00,A,1", "2025-01-13 00:00,B,2", "2025-01-13 12:00,A,3"]
    filled = read(write(tmp_path, lines), quantity=None, hold=True).on(day("2025-01-13", 12), "mean")
    assert filled.values.tolist() == [[1, 2], [3, 2]]


def test_a_gap_before_1970_is_a_gap(tmp_path):
    horizon = Horizon.of_days(date(1969, 6, 1), date(1969, 6, 1), 28_800, "UTC")
    assert read(series_file(tmp_path, [1, 2])).on(horizon, "mean").is_gap.all()


@pytest.mark.parametrize("step_s", [None, 7200])
def test_a_few_long_rows_over_a_clock_change_have_no_gap(tmp_path, step_s):
    stamps = ["08T22:00-05:00", "09T00:00-05:00", *(f"09T{hour:02}:00-04:00" for hour in (3, 4, 6, 8))]
    series = read(
        write(tmp_path, ["start,mw", *(f"2025-03-{at},5" for at in stamps)]), "America/New_York", step_s=step_s
    )
    assert ((series.end_s - series.start_s) // 3600).tolist() == [2, 2, 1, 2, 2, 2]


@pytest.mark.parametrize(("quantity", "next_day_mw"), [(None, 0), ("demand", np.nan)])
def test_zero_fills_every_gap_but_a_day_of_demand_that_has_not_come(tmp_path, quantity, next_day_mw):
    write(tmp_path, ["start,A,B", "2025-01-06 08:00,1,", "2025-01-06 16:00,2,3"], "1.csv")
    write(tmp_path, ["start,A", "2025-01-07 08:00,4"], "2.csv")
    series = read(tmp_path / "*.csv", quantity=quantity, column="*", missing="zero")
    filled = series.on(Horizon.of_days(date(2025, 1, 6), date(2025, 1, 8), 28_800, "UTC"), "mean")
    np.testing.assert_equal(filled.values.sum(axis=1), [0, 1, 5, 0, 4, 0, *[next_day_mw] * 3])


@pytest.mark.parametrize(
    ("heading", "months"),
    [("Month", ("2024-12", "2025-02")), ("Month", ("Dec 2024", "Feb 2025")), ("Year,Month", ("2024,12", "2025,2"))],
)
def test_a_monthly_price_holds_until_its_next_value(tmp_path, heading, months):
    lines = ["# Exported: 2025-03-01", f"{heading},Gas price ($/MMBtu),co2", f"{months[0]},3,18", f"{months[1]},4,"]
    series = read(write(tmp_path, lines), quantity="number", hold="onward")
    filled = series.on(Horizon.of_days(date(2025, 1, 31), date(2025, 2, 1), 86_400, "UTC"), "mean")
    assert filled.values.tolist() == [[3, 18], [4, 18]]


def test_a_weekly_price_holds_round_to_the_weeks_first_row(tmp_path):
    series = read(write(tmp_path, ["day,gas", "Tuesday,3", "Friday,4"]), quantity="number", hold="onward")
    filled = series.on(Horizon.of_days(date(2025, 1, 6), date(2025, 1, 12), 86_400, "UTC"), "mean")
    assert filled.values[:, 0].tolist() == [4, 3, 3, 3, 4, 4, 4]


def test_a_plant_may_be_renamed_and_scaled_and_its_missing_mark_replaced(tmp_path):
    path = write(tmp_path, ["start,cf,other", *(f"2025-01-06 {n:02}:00,{n / 20 if n else -9},1" for n in range(12))])
    assert "shares of capacity" in read(path, quantity=None).warnings[0]
    series = read(path, quantity=None, columns={"cf": "Wind * 200", "*": False}, replace={"-9": ""})
    assert (series.names, series.warnings) == (("Wind",), ())
    np.testing.assert_allclose(series.values[:3, 0], [np.nan, 10, 20])

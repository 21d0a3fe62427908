from dataclasses import replace

import pytest

from ed_engine.store import DamagedError
from tests.case_files import day, write_case
from tests.reports.reading import filled, report_of, store_beside

FREE_UNITS = "unit,p_min_mw,p_max_mw,cost_linear\nA,30,100,10\nB,0,100,50\n"


def rewrite_record(case_file, number, **changes):
    store = store_beside(case_file)
    record = replace(store.read(day(number)).record, **changes)
    (store.latest(day(number)) / "run.json").write_bytes(record.to_json())


def test_a_sound_range_says_that_nothing_needs_attention(tmp_path):
    report = report_of(filled(write_case(tmp_path, [80] * 6)))
    assert "Nothing needs attention" in report.text and "Within 0.0001%" in report.text
    assert report.files.headline == (
        "test, 2025-01-06: 20,736 USD for 1,920 MWh served, or 10.80 USD/MWh. "
        "Each day is proven within 0.0001% of its optimum.",
    )


def test_short_intervals_are_named_with_their_cause(tmp_path):
    report = report_of(filled(write_case(tmp_path, [80, 210, 230], units=FREE_UNITS)))
    assert (
        "320 MWh is unserved in 2 of 3 intervals (66.7%), on 2025-01-06, because demand and losses lie above the "
        "capacity available. 2025-01-06 08:00 to 24:00: up to 30 MW unserved, at 16:00."
    ) in report.text
    assert "Nothing needs attention" not in report.text and report.tones == ["bad", ""]  # the remark on its lookahead
    assert report.summary["Energy served (MWh)"] == pytest.approx(480 * 8)
    assert report.column("Short", "Unserved (MW)") == pytest.approx([10, 30])
    assert max(filter(None, report.charts["Price: the cost of one more MWh"]["Price"]["y"])) == pytest.approx(10)


def test_demand_below_hydro_and_minimum_output_is_said_plainly(tmp_path):
    hydro = "start,H\n" + "".join(f"{day(number)} 00:00,40\n" for number in range(1, 11))
    demand_mw = ([60] + [100] * 9) * 3
    case_file = write_case(tmp_path, demand_mw, units=FREE_UNITS, extra='[hydro]\nfile = "hydro.csv"', hydro=hydro)
    assert report_of(filled(case_file, 1, 10)).files.headline[1] == (
        "240 MWh is in surplus in 3 of 30 intervals (10.0%), on 3 days, because demand and losses lie below fixed "
        "hydro plus the fleet's minimum output."
    )


def test_missing_days_are_named_and_leave_a_gap_in_the_demand_line(tmp_path):
    case_file = filled(filled(write_case(tmp_path, [80] * 15)), 4, 4)
    report = report_of(case_file, 1, 5)
    assert "3 days are missing, and in none of the totals: 2025-01-07 to 2025-01-08 and 2025-01-10." in report.text
    assert report.summary["Energy served (MWh)"] == pytest.approx(80 * 48)
    assert report.charts["Output by plant"]["Demand"]["y"].count(None) == 1


def test_a_stale_day_is_named_and_counted_as_stored(tmp_path):
    case_file = filled(write_case(tmp_path, [80] * 9), 1, 3)
    write_case(tmp_path, [80] * 8 + [90])
    report = report_of(case_file)
    assert "2 days are stale, and counted as stored: 2025-01-07 to 2025-01-08." in report.text
    assert report.column("Days", "Standing") == ["current", "stale", "stale"]
    assert report.summary["Demand (MWh)"] == pytest.approx(80 * 72)


def test_a_damaged_day_is_named_and_left_out(tmp_path):
    case_file = filled(write_case(tmp_path, [80] * 9), 1, 3)
    store = store_beside(case_file)
    damaged = store.latest(day(2)) / "schedule.parquet"
    damaged.write_bytes(b"torn")
    store.copy_of("intervals", day(3)).write_bytes(b"torn")
    report = report_of(case_file)
    assert "1 day is damaged, and in none of the totals: 2025-01-07." in report.text and str(damaged) in report.text
    assert "with a damaged copy: 2025-01-08." in report.text
    assert report.summary["Days counted"] == 2
    with pytest.raises(DamagedError, match=r"schedule\.parquet"):
        report_of(case_file, 2, 2)


def test_forecast_and_interpolated_demand_are_marked(tmp_path):
    forecast = report_of(filled(write_case(tmp_path / "a", [60, 70, 80] * 21, extra='missing = "forecast"'), 22, 22))
    assert "Demand is a forecast, not data, in 3 intervals: 2025-01-27." in forecast.files.headline
    assert forecast.column("Days", "Standing") == ["current, forecast"]
    assert forecast.column("Intervals", "Demand source") == ["forecast"] * 3
    gap = report_of(filled(write_case(tmp_path / "b", [60, "", 80], extra='missing = "interpolate"')))
    assert "Demand is interpolated, not data, in 1 interval: 2025-01-06." in gap.files.headline


def test_the_widest_gap_speaks_for_the_range_and_one_unproven_day_voids_it(tmp_path):
    case_file = filled(write_case(tmp_path, [80] * 9), 1, 3)
    rewrite_record(case_file, 2, status="feasible", objective=50_000.0, lower_bound=49_000.0, gap=0.02)
    wide = report_of(case_file)
    assert "Within 2.00%" in wide.text and "could save at most 1,000 USD" in wide.text
    rewrite_record(case_file, 3, status="feasible", lower_bound=None, gap=None)
    unproven = report_of(case_file)
    assert "Not proven no lower bound on 1 of 3 days" in unproven.text and "proven" not in unproven.files.headline[0]
    assert unproven.summary["Widest proven gap of a day (%)"] == "not proven"


def test_a_runs_own_remarks_are_passed_on(tmp_path):
    case_file = filled(write_case(tmp_path))
    rewrite_record(case_file, 1, remarks=["Water is left.", "A had tripped."], warnings=["A had tripped."])
    report = report_of(case_file)
    assert report.files.headline[1:] == ("A had tripped.", "Water is left.")
    assert report.tones == ["warning", ""]


@pytest.mark.parametrize(("aggregate", "is_overstated"), [("peak", True), ("mean", False)])
def test_a_peak_held_for_eight_hours_is_said_to_overstate_energy(tmp_path, aggregate, is_overstated):
    case_file = write_case(tmp_path, list(range(50, 74)), hours=1, extra=f'aggregate = "{aggregate}"')
    case_file.write_text('notes = ["The ramps are guessed."]\n' + case_file.read_text().replace("60min", "8h"))
    text = report_of(filled(case_file)).text
    assert ("its peak, held for the whole 8 hours. That overstates energy" in text) == is_overstated
    assert "The ramps are guessed." in text

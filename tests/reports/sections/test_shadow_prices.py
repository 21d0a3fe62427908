"""What limits cost, unusual prices, and the options of a real fleet."""

import pandas as pd
import pytest

from ed_engine.inputs.examples import DEFAULT_EXAMPLE, example_files
from tests.case_files import demand_table, stored, write_case
from tests.reports.reading import filled, report_of, store_beside

HEADER = "unit,p_min_mw,p_max_mw,cost_linear,ramp_up_mw_per_h,ramp_down_mw_per_h\n"
SLOW_AND_DEAR = HEADER + "Slow,0,200,10,2,2\nDear,0,200,50,,\n"
FREE = HEADER + "Cheap,0,100,10,,\nDear,0,100,50,,\n"
RAMPS = ["ramp_up_mw_per_h", "ramp_down_mw_per_h"]


def example_week(folder, table=None, rows=None, columns=None, step=0.0):
    folder.mkdir()
    for name, content in example_files(DEFAULT_EXAMPLE).items():
        (folder / name).write_bytes(content)
    if table:
        frame = pd.read_csv(folder / table, index_col=0).astype(float)
        frame.loc[rows, columns] += step
        frame.to_csv(folder / table)
    case_file = filled(folder / "case.toml", 1, 8)  # Sunday's peak costs something on Monday too
    return case_file, stored(store_beside(case_file).root)["cost"].sum()


def test_what_one_more_mw_would_have_saved_is_what_another_backfill_saves(tmp_path):
    case_file, cost = example_week(tmp_path / "as it is")
    limits, step = report_of(case_file).sheet("Limits"), 0.01
    changes = [(limits["Shiroro, Kainji or Jebba"]["One more MW (NGN)"], "hydro.csv", slice(None), ["Kainji"])]
    for unit in ("Egbin", "Sapele", "Delta", "Afam"):
        changes.append((limits[unit]["One more MW (NGN)"], "units.csv", unit, ["p_max_mw"]))
        changes.append((limits[unit]["One more MW/h of ramp (NGN)"], "units.csv", unit, RAMPS))
    for number, (stated, *change) in enumerate(changes):
        true = (cost - example_week(tmp_path / str(number), *change, step)[1]) / step
        assert stated == pytest.approx(true, rel=5e-3, abs=0.5), change


def test_a_negative_price_is_put_down_to_the_ramp_that_follows(tmp_path):
    # One more MWh at 08:00 costs 10, and lets Slow replace one of Dear's at 16:00, which saves 40.
    report = report_of(filled(write_case(tmp_path, [60, 50, 150], units=SLOW_AND_DEAR)))
    assert "2025-01-06 08:00, -30.00 USD/MWh: the ramp-up limit of Slow calls for output now" in report.text
    assert report.charts["Price: the cost of one more MWh"]["Negative"]["y"] == [-30]


def test_a_spike_is_put_down_to_its_ramp_and_only_if_there_is_one(tmp_path):
    demand_mw = [50] * 5 + [90]
    slow = report_of(filled(write_case(tmp_path / "slow", demand_mw, units=SLOW_AND_DEAR), 1, 2))
    assert (
        "16:00, 50.00 USD/MWh: the ramp-up limit of Slow allows no faster rise. One more MW comes from Dear."
        in slow.text
    )
    full = report_of(filled(write_case(tmp_path / "full", [50, 50, 150], units=FREE)))
    assert "one more MW comes from Dear. No ramp is behind it." in full.text


def test_penalties_stand_apart_from_fuel_saved(tmp_path):
    extra = "[dispatch]\nlost_load_cost = 1000"
    report = report_of(filled(write_case(tmp_path, [150] * 5 + [250], units=FREE, extra=extra), 1, 2))
    cheap = report.sheet("Limits")["Cheap"]
    assert cheap["One more MW (USD)"] == pytest.approx(40 * 24)
    assert cheap["One more MW, on 1 day with penalties (USD)"] == pytest.approx(40 * 16 + 990 * 8)


def test_a_method_with_no_multipliers_claims_no_worth(tmp_path):
    report = report_of(filled(write_case(tmp_path, [150] * 3, units=FREE, extra='[dispatch]\nmethod = "de"')))
    assert "method de gives no shadow prices" in report.text and "Limits" not in report.book


def test_loading_shows_each_units_share_of_capacity_and_its_limit(tmp_path):
    report = report_of(filled(write_case(tmp_path, [50, 150, 150], units=FREE)))
    assert '"z":[[50.0,100.0,100.0],[0.0,50.0,50.0]]' in report.markup
    assert report.charts["The limit that held it"]["At maximum"]["x"] == [66.7, 0]
    assert report.sheet("Plants")["Cheap"]["Most often"] == "At maximum, 67% of the time"


def test_curtailment_is_reported_and_a_larger_solar_plant_gains_nothing_at_night(tmp_path):
    sun = demand_table([0, 100, 50]).replace("demand_mw", "Sun")
    case_file = write_case(tmp_path, [80] * 3, units=FREE, extra='[renewables]\nfile = "sun.csv"', sun=sun)
    report = report_of(filled(case_file))
    assert "160 MWh is curtailed, 13.3% of what was available, and most at Sun." in report.text
    assert report.sheet("Plants")["Sun"]["Curtailed (MWh)"] == pytest.approx(160)
    assert report.sheet("Limits")["Sun"]["One more MW (USD)"] == pytest.approx(0.5 * 8 * 10)


def test_water_has_its_value(tmp_path):
    extra = "[water.plants.Dam]\np_max_mw = 80\nenergy_mwh = 400"
    report = report_of(filled(write_case(tmp_path, [150] * 3, units=FREE, extra=extra)))
    assert report.column("Water value", "Dam (USD/MWh)") == pytest.approx([50])
    assert "Dam 400.0 50.00 50.00 50.00" in report.text


def test_start_costs_show_apart_with_the_units_on(tmp_path):
    units = "unit,p_min_mw,p_max_mw,cost_linear,start_cost,initial_mw\nBase,20,100,10,0,80\nPeak,20,100,50,700,0\n"
    report = report_of(filled(write_case(tmp_path, [80, 150, 80], units=units, extra="[commitment]")))
    assert report.summary["Of which starts (USD)"] == pytest.approx(700)
    assert report.summary["Total cost (USD)"] == pytest.approx(700 + 8 * (260 * 10 + 50 * 50))
    assert "Of 2 thermal units, 1 to 2 are on at a time. 1 start costs 700.00 USD" in report.text
    assert report.charts["Thermal units on"]["Units on"]["y"] == [1, 2, 1]
    assert [report.sheet("Plants")["Peak"][heading] for heading in ("Starts", "Time on (h)")] == [1, 8]

from datetime import date, datetime

import numpy as np
import pytest

from ed_engine import InputError, load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.reports.words import amount, day_spans, gap_text
from tests.case_files import UNITS, day, stored, varied_demand_mw, write_case
from tests.reports.reading import filled, report_of, store_beside

LOSSES_AND_HYDRO = '[losses]\nmodel = "fraction"\nfraction = 0.05\n[hydro]\nfile = "hydro.csv"'


@pytest.fixture(scope="module")
def nine_days(tmp_path_factory):
    hydro = "start,H\n" + "".join(f"{day(number)} 00:00,20\n" for number in range(1, 10))
    case_file = write_case(tmp_path_factory.mktemp("case"), varied_demand_mw(9), extra=LOSSES_AND_HYDRO, hydro=hydro)
    store = store_beside(filled(case_file, 1, 9)).root
    return report_of(case_file), stored(store), stored(store, "intervals")


def test_every_total_equals_the_parquets_and_is_written_in_full(nine_days):
    report, schedule, intervals = nine_days
    cost = schedule["cost"].sum()
    assert report.summary["Total cost (USD)"] == pytest.approx(cost, rel=1e-12)
    for sheet in ("Days", "Weeks", "Plants", "Intervals"):
        assert sum(report.column(sheet, "Cost (USD)")) == pytest.approx(cost, rel=1e-12)
        assert report.sheet(sheet)["Total"]["Cost (USD)"] == pytest.approx(cost, rel=1e-12)
    assert f"Total cost {cost:,.0f} USD" in report.text and f"{cost:,.2f}" in report.text
    for name, column in (("Demand", "demand_mw"), ("Losses", "loss_mw"), ("Hydro", "hydro_mw")):
        energy_mwh = intervals[column] @ intervals["hours"]
        assert report.summary[f"{name} (MWh)"] == pytest.approx(energy_mwh, rel=1e-12)
        assert f"{energy_mwh:,.1f}" in report.text


def test_weeks_begin_on_monday(nine_days):
    report, _, intervals = nine_days
    assert report.column("Weeks", "Week from Monday") == [datetime(2025, 1, 6), datetime(2025, 1, 13)]
    assert report.column("Weeks", "Days") == [7, 2]
    assert report.column("Weeks", "Cost (USD)")[1] == pytest.approx(intervals["cost"][21:].sum())


def test_each_plant_has_its_energy_average_cost_and_capacity_factor(nine_days):
    report, schedule, _ = nine_days
    own, plants = schedule[schedule["unit"] == "A"], report.sheet("Plants")
    energy_mwh = own["output_mw"] @ own["hours"]
    assert plants["A"]["Energy (MWh)"] == pytest.approx(energy_mwh)
    assert plants["A"]["Average cost (USD/MWh)"] == pytest.approx(own["cost"].sum() / energy_mwh)
    assert plants["A"]["Capacity factor (%)"] == pytest.approx(energy_mwh / (100 * 24 * 9))
    assert (plants["H"]["Energy (MWh)"], plants["H"]["Capacity factor (%)"]) == (20 * 24 * 9, None)


def test_the_stack_is_demand_and_losses(nine_days):
    report, _, intervals = nine_days
    stack = np.sum([report.charts["Output by plant"][name]["y"] for name in "ABH"], axis=0)
    assert stack == pytest.approx(intervals["demand_mw"] + intervals["loss_mw"], abs=0.02)


def test_a_day_has_plants_down_and_intervals_across_then_demand_loss_and_cost_per_hour(tmp_path):
    report = report_of(filled(write_case(tmp_path, [80, 90, 100])))
    assert (
        "Plant 00:00 08:00 16:00 A 80.0 90.0 100.0 B 0.0 0.0 0.0 Demand (MW) 80.0 90.0 100.0 Loss (MW) 0.0 0.0 0.0 "
        "Cost per hour (USD) 864.00 981.00 1,100.00"
    ) in report.text
    assert list(report.book["Each day"].values)[1] == (
        datetime(2025, 1, 6),
        "A (MW)",
        *map(pytest.approx, (80, 90, 100)),
    )


@pytest.mark.parametrize(("clock_change", "hours"), [(date(2025, 3, 30), 23), (date(2025, 10, 26), 25)])
def test_a_day_when_the_clocks_change_keeps_every_hour(tmp_path, clock_change, hours):
    case_file = write_case(tmp_path, [50] * 168, hours=1, timezone="Europe/Berlin", extra='repeat = "weekly"')
    backfill(load_case(case_file), store_beside(case_file), clock_change, clock_change)
    report = report_of(case_file)
    assert report.summary["Energy served (MWh)"] == pytest.approx(50 * hours)
    assert len(set(report.charts["Output by plant"]["A"]["x"])) == hours == report.book["Each day"].max_column - 2
    assert len(set(report.column("Intervals", "UTC offset (h)"))) == 2


def test_a_fleet_may_change_between_days(tmp_path):
    case_file = filled(write_case(tmp_path, [80] * 6))
    header, _, dear = UNITS.splitlines()
    filled(write_case(tmp_path, [80] * 6, units=f"{header}\nNew,0,200,5,0,,\n{dear}\n"), 2, 2)
    plants = report_of(case_file).sheet("Plants")
    assert [plants[name]["Energy (MWh)"] for name in ("A", "New")] == pytest.approx([80 * 24] * 2)
    assert [plants[name]["Capacity factor (%)"] for name in ("A", "New")] == pytest.approx([0.8, 0.4])


def test_a_day_with_no_demand_has_no_cost_per_mwh(tmp_path):
    report = report_of(filled(write_case(tmp_path, [0, 0, 0])))
    assert report.summary["Average cost (USD/MWh)"] is None
    assert "Cost per MWh – USD" in report.text and "nan" not in report.text.split()


def test_a_range_with_no_stored_day_is_refused_and_nothing_is_written(tmp_path):
    case_file = write_case(tmp_path)
    with pytest.raises(InputError, match="holds no days yet"):
        report_of(case_file)
    filled(case_file)
    with pytest.raises(InputError, match="it has 2025-01-06"):
        report_of(case_file, 5)
    with pytest.raises(InputError, match="before the first"):
        report_of(case_file, 2, 1)
    assert not store_beside(case_file).reports.exists()


def test_figures_never_read_better_than_they_are():
    assert [amount(value) for value in (0, 0.00003, 12.345, 1234567.8)] == ["0", "0.00003", "12.35", "1,234,568"]
    assert [gap_text(gap) for gap in (0, 1e-6, 0.00171)] == ["0.0001%", "0.0001%", "0.18%"]
    assert day_spans([day(1), day(2), day(3), day(5)]) == "2025-01-06 to 2025-01-08 and 2025-01-10"

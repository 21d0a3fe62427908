import pytest

from tests.case_files import write_case
from tests.reports.reading import filled, report_of

HEADER = "unit,p_min_mw,p_max_mw,cost_linear,ramp_up_mw_per_h,ramp_down_mw_per_h\n"
FREE = HEADER + "Cheap,0,100,10,,\nDear,0,100,50,,\n"


def test_reserve_has_its_price_its_shortfall_and_the_headroom_beyond_it(tmp_path):
    extra = "[reserve]\nmw = 40\nshortfall_cost = 500"
    report = report_of(filled(write_case(tmp_path, [100, 120, 170], units=FREE, extra=extra)))
    assert "Reserve is short in 1 of 3 intervals" in report.text and "16:00 to 24:00: 10 MW short." in report.text
    assert report.column("Intervals", "Reserve price (USD/MWh)") == pytest.approx([0, 0, 500], abs=1e-4)
    assert report.column("Intervals", "Headroom (MW)") == pytest.approx([100, 80, 30], abs=1e-4)
    chart = report.charts["Upward reserve and headroom"]
    assert chart["Short"]["y"] == [0, 0, 10]
    assert [a + b for a, b in zip(chart["Held"]["y"], chart["Further headroom"]["y"], strict=True)] == [100, 80, 30]
    assert report.sheet("Reserve")["spinning"]["Short (MWh)"] == pytest.approx(80)


def test_reserve_that_holds_a_cheap_unit_back_is_priced_at_the_difference(tmp_path):
    units = HEADER + "Cheap,0,100,10,,\nDear,0,300,50,1,\n"  # Dear can hold 24 MW
    report = report_of(filled(write_case(tmp_path, [150], hours=24, units=units, extra="[reserve]\nmw = 40")))
    product = report.sheet("Reserve")["spinning"]
    assert [product["Time at a price (h)"], product["Average price (USD/MWh)"]] == pytest.approx([24, 40])
    assert report.charts["Reserve price"]["spinning"]["y"] == [40, 40]

import pytest

from tests.case_files import day, write_case
from tests.reports.reading import filled, report_of

FUELS = """
[fuels.gas]
price = 2
co2_t = 0.05
unit = "GJ"
[fuels.coal]
price = 100
co2_t = 2.5
unit = "t"
"""
# A makes 100 MW at 20, and B 20 MW at 50. On day 2, B has been converted and sold.
UNITS = f"""unit,p_max_mw,heat_rate,fuel,station,owner,valid_from,valid_until
A,100,10,gas,Quay,State,,
B,100,0.5,coal,Quay,State,,{day(2)}
B,100,15,gas,Quay,Private,{day(2)},
"""


def test_totals_follow_a_unit_that_changes_its_fuel_and_its_owner(tmp_path):
    report = report_of(filled(write_case(tmp_path, [120] * 6, units=UNITS, extra=FUELS), 1, 2))
    headings = ("Energy (MWh)", "Cost (USD)", "Fuel burnt (GJ)", "Fuel burnt (t)", "CO2 (t)")
    expected = {
        ("Fuels", "gas"): [4800 + 480, 96_000 + 14_400, 48_000 + 7200, None, 2400 + 360],
        ("Fuels", "coal"): [480, 24_000, None, 240, 600],
        ("Owners", "State"): [5280, 120_000, 48_000, 240, 3000],
        ("Owners", "Private"): [480, 14_400, 7200, None, 360],
        ("Stations", "Quay"): [5760, 134_400, 55_200, 240, 3360],
    }
    for (sheet, name), figures in expected.items():
        assert [report.sheet(sheet)[name][heading] for heading in headings] == pytest.approx(figures)
    assert report.sheet("Fuels")["Total"]["CO2 (t/MWh)"] == pytest.approx(3360 / 5760)


def test_a_large_fleet_is_stacked_by_fuel(tmp_path):
    rows = (f"G{n},10,{10 + n},{'coal' if n < 8 else 'gas' if n < 14 else ''}\n" for n in range(16))
    report = report_of(
        filled(write_case(tmp_path, [155] * 3, units="unit,p_max_mw,cost_linear,fuel\n" + "".join(rows)))
    )
    stack = {name: trace["y"][0] for name, trace in report.charts["Output by fuel"].items()}
    assert stack == {"coal": 80, "gas": 60, "Other thermal units": 15, "Demand": 155}
    assert report.sheet("Fuels")["No fuel named"]["Energy (MWh)"] == pytest.approx(15 * 24)

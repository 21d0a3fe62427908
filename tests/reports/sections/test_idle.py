import pytest

from tests.case_files import day, write_case
from tests.reports.reading import filled, report_of

UNITS = "unit,p_max_mw,cost_linear\nA,100,10\nB,100,20\nC,100,50\n"


def test_idle_capacity_is_split_by_cause_and_by_the_words_that_plants_declared(tmp_path):
    extra = '[availability]\nfile = "declared_*.csv"\n[outages]\nfile = "outages.csv"'
    tables = {
        f"declared_{day(1)}": "Unit,MW,Cause\nA,70,Gas pressure\nB,90,\n",
        "outages": f"unit,start,end\nC,{day(1)} 00:00,{day(1)} 08:00\n",
    }
    report = report_of(filled(write_case(tmp_path, [120] * 3, units=UNITS, extra=extra, **tables)))
    assert {cause: row["Energy (MWh)"] for cause, row in report.sheet("Idle").items()} == pytest.approx(
        {
            "On outage": 100 * 8,
            "Declared: Gas pressure": 30 * 24,
            "Declared unavailable": 10 * 24,
            "Not needed": 40 * 24 + 100 * 16,
            "Total": (300 - 120) * 24,
        }
    )
    assert report.charts["Idle, by cause"]["Not needed"]["y"] == [40, 140, 140]

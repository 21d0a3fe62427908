import pytest

from ed_engine import InputError, load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.day import DayAhead
from ed_engine.pipeline.redispatch import redispatch
from tests.case_files import day, write_case
from tests.reports.reading import filled, report_of, store_beside

UNITS = "unit,p_max_mw,cost_linear,station\nA,50,10,Quay\nB,50,10,Quay\nC,100,50,\n"


def test_a_revised_day_stands_beside_its_day_ahead_plan(tmp_path):
    case_file = write_case(tmp_path, [120] * 6, units=UNITS)
    DayAhead(case_file).run(day(1), report=False)
    outages = f"unit,start,end\nB,{day(1)} 16:00,{day(2)} 00:00\n"
    write_case(tmp_path, [120] * 6, units=UNITS, extra='[outages]\nfile = "outages.csv"', outages=outages)
    redispatch(case_file, f"{day(1)} 16:00", report=False)
    report = report_of(case_file)
    assert report.files.headline[1] == (
        "2025-01-06 was redispatched at 16:00. That costs 64,000 USD, against 48,000 as planned a day ahead."
    )
    assert {row[1:] for row in report.rows("Redispatch by station")} == {
        ("Quay", 2400, 2000, -400, -4000),
        ("C", 480, 880, 400, 20_000),
    }
    assert report.charts["Change from the plan on 2025-01-06"]["Quay"]["y"] == [0, 0, -50]


def test_days_are_reported_as_issued_in_files_of_their_own(tmp_path):
    case_file = filled(write_case(tmp_path, [120] * 9, units=UNITS, extra="[schedule]\nkeep_issued = true"), 1, 2)
    with pytest.raises(InputError, match="only run and redispatch issue a day"):
        report_of(case_file, issued=True)
    DayAhead(case_file).run(day(1), report=False)
    (tmp_path / "units.csv").write_text(UNITS.replace("100,50", "100,60"))
    assert "1 day is counted as issued, from inputs that have changed since" in report_of(case_file, 1, 1).text

    backfill(load_case(case_file), store_beside(case_file), day(1), day(2), force=True)
    plain, issued = report_of(case_file, 1, 2), report_of(case_file, 1, 2, issued=True)
    assert [each.summary["Total cost (USD)"] for each in (plain, issued)] == pytest.approx([2 * 52_800, 48_000])
    assert issued.files.page.name == "2025-01-06_2025-01-07_issued.html"
    assert "1 day is not issued, and in none of the totals: 2025-01-07." in issued.files.headline

from datetime import datetime, timedelta

import pytest

from ed_engine import InputError
from tests.case_files import write_case
from tests.reports.reading import filled, report_of, store_beside

UNITS = "unit,p_min_mw,p_max_mw,cost_linear\nA,0,100,10\nB,0,100,50\n"


@pytest.fixture
def case_file(tmp_path):
    """A runs at 100 MW and B at 20, for 2,000 an hour."""
    return filled(write_case(tmp_path, [120] * 9, units=UNITS), 1, 2)


def table(case_file, outputs_mw, skipped=0):
    starts = (datetime(2025, 1, 6) + timedelta(hours=8 * (skipped + row)) for row in range(len(outputs_mw)))
    path = case_file.with_name("really run.csv")
    path.write_text("start,A,B\n" + "".join(f"{at},{a},{b}\n" for at, (a, b) in zip(starts, outputs_mw, strict=True)))
    return path


def test_the_saving_is_shown_by_day_and_by_plant(case_file):
    report = report_of(case_file, against=table(case_file, [(100, 20)] * 3 + [(70, 50)] * 3))
    assert report.files.comparison == (
        "This schedule is 28,800 USD (23.1%) cheaper than really run.csv: 96,000 against 124,800 USD.",
    )
    assert report.column("Saving by day", "Saving (USD)") == pytest.approx([0, 28_800], abs=1e-3)
    by_plant = report.sheet("Saving by plant")
    assert [by_plant[name]["Saving (USD)"] for name in "AB"] == pytest.approx([-30 * 24 * 10, 30 * 24 * 50])
    assert "It keeps every rule." in report.text


def test_a_cheaper_schedule_is_shown_with_the_limits_and_the_balance_that_it_breaks(case_file):
    report = report_of(case_file, against=table(case_file, [(120, 0), (110, 10), (100, 0)] + [(100, 20)] * 3))
    verdict, balance, limits = report.files.comparison
    assert "17,600 USD (22.4%) dearer" in verdict
    assert balance == "The other leaves 160 MWh unserved, which the saving does not price."
    assert limits == "The other breaks a limit 2 times (maximum)."
    assert report.sheet("Broken limits")["maximum"]["The worst"].startswith("2025-01-06 00:00, A: runs 20 MW above")


def test_only_the_intervals_that_both_cover_are_compared(case_file):
    report = report_of(case_file, against=table(case_file, [(70, 50)] * 2 + [(500, 0)] * 3, skipped=4))
    assert report.summary["Saving against really run.csv (USD)"] == pytest.approx(30 * 16 * 40)
    assert report.files.comparison[1:] == ("Only the 2 of 6 intervals that both cover are compared, on 2025-01-07.",)


def test_a_day_that_we_lack_counts_for_neither(tmp_path):
    case_file = filled(filled(write_case(tmp_path, [120] * 9, units=UNITS)), 3, 3)
    report = report_of(case_file, against=table(case_file, [(70, 50)] * 3 + [(500, 0)] * 3 + [(70, 50)] * 3))
    assert report.column("Saving by day", "Saving (USD)") == pytest.approx([28_800] * 2)
    assert len(report.files.comparison) == 1


def test_another_store_may_have_other_intervals(case_file, tmp_path):
    hourly = filled(
        write_case(tmp_path / "hourly", [120] * 48, hours=1, units=UNITS.replace("A,0,100", "A,0,70")), 1, 2
    )
    report = report_of(case_file, against=store_beside(hourly).root)
    assert "57,600 USD (37.5%) cheaper than the store hourly/out" in report.files.comparison[0]


def test_our_own_shortfall_is_not_passed_off_as_a_saving(tmp_path):
    case_file = filled(write_case(tmp_path, [220] * 3, units=UNITS))
    comparison = report_of(case_file, against=table(case_file, [(100, 120)] * 3)).files.comparison
    assert "This schedule leaves 480 MWh unserved, which the saving does not price." in comparison


def test_a_schedule_of_other_days_is_refused_and_nothing_is_written(tmp_path):
    case_file = filled(filled(write_case(tmp_path, [120] * 9, units=UNITS)), 3, 3)
    with pytest.raises(InputError, match="covers no whole interval of the days stored"):
        report_of(case_file, against=table(case_file, [(70, 50)] * 3, skipped=3))
    assert not store_beside(case_file).reports.exists()

"""Which sections appear, the files that are written, and reports of runs alone."""

import shutil
from pathlib import Path

import pytest

from ed_engine import load_case
from ed_engine.pipeline.in_memory import dispatch_days
from ed_engine.pipeline.report import write_nightly_report
from ed_engine.reports.document import Document
from tests.case_files import day, stored, write_case
from tests.reports.reading import filled, report_of, series, store_beside


def test_a_first_case_gets_no_section_of_a_rule_that_it_does_not_use(tmp_path):
    report = report_of(filled(write_case(tmp_path)))
    assert report.titles == ["Price and cost", "What plant limits cost us", "Tables", "Assumptions", "Each day"]
    sheets = ["Summary", "Notes", "Days", "Weeks", "Plants", "Limits", "Intervals", "Output", "Each day"]
    assert report.book.sheetnames == sheets


def test_runs_alone_make_a_page_a_workbook_and_a_figure(tmp_path):
    document = Document.of(list(dispatch_days(load_case(write_case(tmp_path, [80, 90, 100])), day(1), day(1))))
    assert b"<b>23,560</b>" in document.page()  # 8 × (864 + 981 + 1,100)
    assert document.workbook().startswith(b"PK")
    assert [(trace.name, trace.y[-1]) for trace in document.figure().data] == [("A", 100), ("Demand", 100)]


def test_a_comparison_leaves_the_plain_report_alone(tmp_path):
    case_file = filled(write_case(tmp_path))
    plain = report_of(case_file)
    before = plain.files.page.read_bytes()
    compared = report_of(case_file, against=shutil.copytree(tmp_path / "out", tmp_path / "what if" / "out"))
    assert compared.files.page.name == "2025-01-06_against_what_if_out.html"
    assert plain.files.page.read_bytes() == before


def test_a_year_of_nightly_reports_of_a_large_fleet_stays_under_200_mb(tmp_path):
    units = "unit,p_max_mw,cost_linear,cost_quad\n" + "".join(f"G{n},9,{10 + n / 9},1\n" for n in range(140))
    case_file = filled(write_case(tmp_path, range(500, 980, 10), hours=1, units=units), 1, 2)
    store = store_beside(case_file)
    write_nightly_report(load_case(case_file), store, day(1))
    first_bytes = sum(path.stat().st_size for path in store.reports.iterdir())
    write_nightly_report(load_case(case_file), store, day(2))
    nightly_bytes = sum(path.stat().st_size for path in store.reports.iterdir()) - first_bytes
    assert first_bytes + 364 * nightly_bytes < 200e6


def test_days_of_format_1_are_reported_beside_days_with_fuels_and_products(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "store" / "format_1_days" / "options", tmp_path / "case")
    (folder / "store").rename(folder / "out")
    header, *rows = (folder / "units.csv").read_text().splitlines()
    (folder / "units.csv").write_text("\n".join([f"{header},fuel,heat_rate", *(f"{row},gas,2" for row in rows)]))
    case_file = folder / "case.toml"
    case_file.write_text(case_file.read_text() + '[fuels.gas]\nprice = 1\n[reserves.fast]\nmw = 5\nresponse = "1h"\n')
    report = report_of(filled(case_file, 4, 4))

    intervals = stored(folder / "out", "intervals")
    thermal_mwh, gas = intervals["thermal_mw"] * 6, report.sheet("Fuels")["gas"]
    assert [gas["Energy (MWh)"], gas["Fuel burnt (gas)"]] == pytest.approx(
        [thermal_mwh.sum(), 2 * thermal_mwh[12:].sum()]
    )
    assert "No fuel burnt was recorded on 2025-01-06 to 2025-01-08" in report.text
    spinning_mw = (0.12 * intervals["demand_mw"]).clip(lower=40).tolist()
    assert report.column("Intervals", "Reserve spinning required (MW)") == pytest.approx(spinning_mw)
    assert report.column("Intervals", "Reserve fast required (MW)") == [None] * 12 + [5] * 4


def test_a_rule_that_holds_on_one_day_only_counts_on_that_day_only(tmp_path):
    units = "unit,p_max_mw,cost_linear\nA,100,10\nB,100,50\n"
    rules = """areas = "*"
[limits.path]
of = "output"
units = ["A"]
per = "interval"
max = 60
[reserves.turn_down]
mw = 10
direction = "down"
response = "1h"
[storage]
file = "storage.csv"
"""
    storage = "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,end_mwh\nLake,0,1,100,70,0\n"
    filled(write_case(tmp_path, [80] * 9, units=units), 1, 3)
    case_file = write_case(tmp_path, units=units, extra=rules, storage=storage, demand=series(Town=[80] * 9))
    report = report_of(filled(case_file, 2, 2))
    assert report.rows("Limit use")[0][3:6] == (60, 1, "3 of 3 intervals")
    assert report.charts["Use of each limit"]["path"]["y"][::2] == [None] * 3 + [100] * 3 + [None] * 3
    assert report.rows("Storage")[0][:6] == ("Lake", 100, 70, 46, 0, 24)
    assert report.rows("Areas")[0][:2] == ("Town", 80 * 24)
    assert report.rows("Reserve")[0][:3] == ("turn_down", "down", "10")
    assert not {"nan", "None"} & set(report.text.split())

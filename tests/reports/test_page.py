"""The page in a browser, users' text, and ranges too large to show whole."""

import csv
import io

import numpy as np
import pytest

from ed_engine import load_case
from ed_engine.pipeline.report import write_nightly_report
from ed_engine.reports import periods
from ed_engine.reports.sections import each_day
from tests.browser import chromium
from tests.case_files import day, varied_demand_mw, write_case
from tests.reports.reading import filled, report_of, series, store_beside

NAMES = ["=1+1", "<img src=x>", "</script>", "[red]", "<b>%{y}</b>", "R&amp;D", "<r>x</r>", "2024", "{{ 7 * 7 }}"]
EVERY_RULE = """areas = "*"
[renewables]
file = "sun.csv"
buses = { Sun = "<i>East" }
[reserve]
mw = 5
[water]
buses = { Dam = "West" }
plants.Dam = { p_max_mw = 9, energy_mwh = 50 }
[limits."<i>cap"]
of = "output"
units = ["2024"]
per = "day"
max = 200
[storage]
file = "storage.csv"
[grid]
lines = "lines.csv"
"""
TICKS = "[...document.querySelector('.chart').querySelectorAll('.xtick text')].map(each => each.textContent)"
LEGENDS_OVER_CHARTS = """[...document.querySelectorAll('figure')].filter(figure => {
    const [legend, chart] = ['.legend', '.chart'].map(part => figure.querySelector(part).getBoundingClientRect());
    return figure.querySelector('svg .legend') || legend.bottom > chart.top + 1}).length"""
SHAPES_IN_EACH_CHART = """[...document.querySelectorAll('.chart')].map(
    chart => chart.querySelectorAll('.point path, .js-line, .hm image').length)"""


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Every kind of chart and notice, with names that are markup somewhere."""
    units = io.StringIO()
    rows = [[name, 2, 20, 10 + number, 1, 1, name, name, name, "West"] for number, name in enumerate(NAMES)]
    header = ["unit", "p_min_mw", "p_max_mw", "cost_linear", "ramp_up_mw_per_h", "ramp_down_mw_per_h"]
    csv.writer(units, lineterminator="\n").writerows([[*header, "fuel", "station", "owner", "bus"], *rows])
    tables = {
        "demand": series(**{"West": [60, 20, 200, 90, 70, 80], "<i>East": [30, 10, 50, 30, 30, 30]}),
        "sun": series(Sun=[0, 40, 5] * 2),
        "lines": "line,from_bus,to_bus,limit_mw\n<i>tie,West,<i>East,25\n",
        "storage": "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,bus\n<i>Cell,5,5,40,20,<i>East\n",
    }
    folder = tmp_path_factory.mktemp("case")
    case_file = write_case(folder, units=units.getvalue(), extra=EVERY_RULE, **tables)
    case_file.write_text(case_file.read_text().replace('"test"', '"<i>=2+2</title>"').replace("USD", "<u>$"))
    return case_file, report_of(filled(case_file, 1, 2), against=folder / "out")


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def test_a_nightly_page_draws_from_the_shared_plotly_with_hour_ticks_and_says_when_that_is_gone(browser, tmp_path):
    case_file = filled(write_case(tmp_path, [150] * 48, hours=0.5))
    page = write_nightly_report(load_case(case_file), store_beside(case_file), day(1)).page
    (plotly,) = page.parent.glob("plotly-*.js")
    browser.open(page)
    assert all(browser.evaluate(SHAPES_IN_EACH_CHART)) and (browser.errors, browser.requests) == ([], [plotly.as_uri()])
    assert browser.evaluate(TICKS)[:3] == ["00:00", "03:00", "06:00"]
    assert browser.evaluate("document.querySelector('.chart').data[1].x[47]") == "2025-01-06T23:45:00"
    browser.evaluate("document.querySelector('.legend a').click()")
    assert browser.evaluate("document.querySelector('.chart').data[0].visible") is False
    plotly.unlink()
    browser.open(page)
    assert "needs the plotly file" in browser.evaluate("document.querySelector('figure').innerText")


def test_the_charts_draw_with_no_error_and_no_request_and_names_stay_text(awkward, browser, tmp_path):
    _, report = awkward
    for width in (1280, 360):
        browser.open(report.files.page, width=width)
        assert len(drawn := browser.evaluate(SHAPES_IN_EACH_CHART)) == len(report.charts) >= 15 and all(drawn)
        assert browser.evaluate("document.documentElement.scrollWidth") <= width
        assert (browser.errors, browser.requests) == ([], []) and not browser.evaluate(LEGENDS_OVER_CHARTS)
    for labels in (".legendtext", ".ytick text", "td"):
        shown = browser.evaluate(f"[...document.querySelectorAll('{labels}')].map(each => each.textContent)")
        assert set(NAMES) <= set(shown)
    assert browser.evaluate("document.querySelectorAll('main img, main i, main u').length") == 0
    assert browser.evaluate("document.title").startswith("<i>=2+2</title>")
    browser.print_to_pdf(tmp_path / "printed.pdf")
    assert browser.errors == []


def test_names_stay_text_in_the_workbook(awkward):
    _, report = awkward
    assert (
        set(NAMES) <= set(report.sheet("Plants")) & set(report.sheet("Owners"))
        and report.summary["Case"] == "<i>=2+2</title>"
    )
    assert not [cell for sheet in report.book for row in sheet for cell in row if cell.data_type == "f"]


def test_names_stay_text_in_the_terminal(awkward, command, tmp_path):
    other = tmp_path / "[red].csv"
    other.write_text(f"start,Sun,Dam,<i>Cell,{','.join(NAMES)}\n2025-01-06 00:00,0,0,0{',10' * len(NAMES)}\n")
    done = command("report", "-c", awkward[0], "--end", "2025-01-06", "--against", other, "--no-prefect")
    assert done.code == 0 and "<i>=2+2</title>, 2025-01-06: " in done.out and "[red].csv" in done.out


def test_every_sheet_has_frozen_headers_and_room_for_its_figures(awkward):
    for sheet in awkward[1].book:
        assert sheet.freeze_panes.endswith("2")
        widths = {at: each.width for each in sheet.column_dimensions.values() for at in range(each.min, each.max + 1)}
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, float)):
            assert cell.number_format != "General" and widths[cell.column] > len(f"{cell.value:,.2f}")


def test_many_units_and_many_days_are_grouped_without_losing_energy(tmp_path, monkeypatch):
    monkeypatch.setattr(periods, "MOST_PERIODS", 5)
    monkeypatch.setattr(each_day, "_MOST_CELLS_BY_PLANT", 100)
    monkeypatch.setattr(each_day, "_MOST_CELLS", 100)
    units = "unit,p_min_mw,p_max_mw,cost_linear\n" + "".join(f"G{n},0.1,2,{10 + n}\n" for n in range(100))
    demand_mw = varied_demand_mw(9)
    report = report_of(filled(write_case(tmp_path, demand_mw, units=units), 1, 9))
    bands = [trace["y"] for name, trace in report.charts["Output by plant"].items() if name.startswith("20 units at")]
    assert len(bands) == 5
    assert np.sum(bands, axis=0) == pytest.approx([np.mean(demand_mw[:21]), np.mean(demand_mw[21:])], abs=0.03)
    assert len(report.charts["The limit that held it"]["At minimum"]["x"]) == 34
    assert "Only 3 days fit" in report.text and len(report.sheet("Plants")) == 101

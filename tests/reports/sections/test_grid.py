import pytest

from tests.case_files import write_case
from tests.reports.reading import filled, report_of, series

UNITS = "unit,p_max_mw,cost_linear,bus\nAsh,300,10,West\nBirch,300,50,East\n"
GRID = 'areas = "*"\n[grid]\nlines = "lines.csv"\n'


def test_a_full_line_has_its_hours_its_shadow_price_its_rent_and_the_plants_that_it_moves(tmp_path):
    lines = "line,from_bus,to_bus,limit_mw\ntie,West,East,100\n"
    demand = series(West=[50] * 3, East=[80, 150, 200])
    report = report_of(filled(write_case(tmp_path, units=UNITS, extra=GRID, lines=lines, demand=demand)))
    assert report.rows("Lines")[0] == ("tie", "West", "East", 100, 16, 40, 40, 100 * 40 * 16)
    assert "congestion in 2 of 3 intervals" in report.text and "The congestion rent is 64,000 USD." in report.text
    assert report.rows("Out of merit order") == [
        ("Birch", "East", "more", "tie", 16, 150 * 8, 150 * 8 * 50),
        ("Ash", "West", "less", "tie", 16, 300 * 8, 300 * 8 * 10),
    ]
    prices = report.charts["Prices by area (LMP)"]
    assert (prices["West"]["y"][::2], prices["East"]["y"][::2]) == ([10] * 3, [10, 50, 50])
    assert report.sheet("Areas")["East"]["Average price (USD/MWh)"] == pytest.approx((80 * 10 + 350 * 50) / 430)
    assert report.rows("Buses")[1][-3:] == (pytest.approx(110 / 3, abs=1e-3), 10, 50)


def test_an_overload_names_the_outage_behind_it(tmp_path):
    lines = "line,from_bus,to_bus,reactance,limit_mw\none,West,East,0.1,100\ntwo,West,East,0.1,130\n"
    extra, demand = f'{GRID}security = "n-1"\noverload_cost = 5', series(East=[80, 120, 150])
    report = report_of(filled(write_case(tmp_path, units=UNITS, extra=extra, lines=lines, demand=demand)))
    assert [row[:4] for row in report.rows("Overloads")] == [("one", "two", 16, 50), ("two", "one", 8, 20)]
    assert "One outage would overload 2 lines in 2 of 3 intervals" in report.files.headline[1]
    assert "one, by up to 50.0 MW at 2025-01-06 16:00, if two is lost." in report.text
    assert report.sheet("Lines")["one"]["Against an outage (h)"] == 16


def test_the_page_does_not_grow_with_the_grid(tmp_path):
    def page_bytes(count):
        """Each bus has a dear unit, and a thin line from the cheap one."""
        each = range(count)
        units = "unit,p_max_mw,cost_linear,bus\nHub,9999,10,Hub\n" + "".join(f"G{n},9,{50 + n},B{n}\n" for n in each)
        lines = "line,from_bus,to_bus,reactance,limit_mw\n" + "".join(f"L{n},Hub,B{n},0.1,1\n" for n in each)
        buses = "bus,area,share\n" + "".join(f"B{n},All,1\n" for n in each)
        tables = {"lines": lines, "buses": buses, "demand": series(All=[2 * count] * 3)}
        report = report_of(
            filled(write_case(tmp_path / str(count), units=units, extra=GRID + 'buses = "buses.csv"', **tables))
        )
        assert f"Show the first 50 of {count} rows" in report.text
        return len(report.markup.partition('id="the-grid"')[2].partition("<h2")[0])

    assert page_bytes(240) < 1.05 * page_bytes(60)

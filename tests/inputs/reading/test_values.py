import numpy as np
import pandas as pd
import pytest

from tests.inputs.reading.files import at, read, refusal, write


def hourly(folder, headings, *rows, separator=";", minutes=60):
    stamps = pd.date_range("2025-01-13", periods=len(rows), freq=f"{minutes}min")
    lines = (f"{stamp}{separator}{row}" for stamp, row in zip(stamps, rows, strict=True))
    return write(folder, [f"time{separator}{headings}", *lines])


def values(path, **options):
    return read(path, **options).values[:, 0].tolist()


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (("1.234,5", "40.001"), [1234.5, 40001]),
        (("1,234.5", "40.001"), [1234.5, 40.001]),
        (("1 234,5", "1\u202f000"), [1234.5, 1000]),
        (("1'234.5", "1,23,456"), [1234.5, 123456]),
        (("0,125", "2,500"), [0.125, 2.5]),
        (("1.5E+03", "１２"), [1500, 12]),  # noqa: RUF001
        (("−5", "(6)", "7-"), [-5, -6, -7]),
    ],
)
def test_the_files_own_numbers_show_its_marks(tmp_path, cells, expected):
    assert values(hourly(tmp_path, "load", *cells)) == expected


def test_a_mark_that_could_be_either_is_asked_about(tmp_path):
    path = hourly(tmp_path, "load", "40.001", "39.500")
    assert 'decimal = "." or ","' in refusal(path)
    assert values(path, decimal=",") == [40001, 39500]
    assert values(hourly(tmp_path, "load;other", "40.001;1,5", "39.500;2")) == [40001, 39500]
    series = read(hourly(tmp_path, "load", '"10,196"', "7000", separator=","))
    assert series.values[:, 0].tolist() == [10196, 7000]
    assert "taken for thousands" in series.warnings[0]


@pytest.mark.parametrize("cell", ["about 80", "8O", "inf", "1e999", "#REF!", "80,5", "1.2.3", "80%", "10²"])
@pytest.mark.parametrize("place", [0, 2])
def test_a_cell_that_is_no_number_is_refused_with_its_row(tmp_path, cell, place):
    cells = ["80.5", "81.5"]
    cells.insert(place, cell)
    assert f'row {place + 2}: under "load", "{cell}"' in refusal(hourly(tmp_path, "load", *cells))


@pytest.mark.parametrize("cell", ["", "-", "n/a", "NaN", "N/E"])
def test_a_missing_value_is_never_zero_and_keeps_its_row(tmp_path, cell):
    series = read(hourly(tmp_path, "load", cell, "80", cell))
    np.testing.assert_equal(series.values[:, 0], [np.nan, 80, np.nan])
    assert (series.start_s[0], series.end_s[-1]) == (at("2025-01-13"), at("2025-01-13 03:00"))


@pytest.mark.parametrize(
    ("heading", "mw"),
    [
        ("Load (kW)", 0.2),
        ("load_gw", 200_000),
        ("LoadKW", 0.2),
        ("Load in kW", 0.2),
        ("Load [MWh]", 800),
        ("load_kwh", 0.8),
        ("Load (MWh/h)", 200),
        ("Load (x10 MW)", 2000),
        ("Load (10^4 kW)", 2000),
        ("Load (10⁴ kW)", 2000),
        ("Load ('000 kW)", 200),
        ("Load (kilowatts)", 0.2),
        ("Load (W)", 0.0002),
        ("Load (MU)", 800_000),
        ("Нагрузка (кВт)", 0.2),
        ("Нагрузка, кВт", 0.2),
        ("Load (actual)", 200),
    ],
)
def test_a_headings_unit_is_honoured(tmp_path, heading, mw):
    assert values(hourly(tmp_path, heading, 200, 200, minutes=15)) == pytest.approx([mw, mw])


@pytest.mark.parametrize("heading", ["Load (p.u.)", "Load (%)", "Load (MVA)", "Load (億kW)", "load_mvar"])
def test_another_unit_is_refused(tmp_path, heading):
    assert "unit under [demand]" in refusal(hourly(tmp_path, heading, 200))


def test_the_setting_overrules_the_heading_with_a_warning(tmp_path):
    series = read(hourly(tmp_path, "demand_mw", 2000), unit="kW")
    assert series.values[0, 0] == 2
    assert "is read as kW" in series.warnings[0]


def test_energy_is_spread_over_the_true_length_of_its_day(tmp_path):
    path = write(tmp_path, ["date,load (MWh)", "2025-03-29,2400", "2025-03-30,2300"])
    assert values(path, zone="Europe/Berlin") == [100, 100]


@pytest.mark.parametrize("headings", ["demand_mw;load forecast", "north;south", "ND;ENGLAND_DEMAND"])
def test_several_demand_columns_are_asked_about(tmp_path, headings):
    message = refusal(hourly(tmp_path, headings, "100;90"))
    assert all(word in message for word in (*headings.split(";"), "column = "))


@pytest.mark.parametrize("headings", ["Total Load;P90", "x;price", "x;Temperature (°C)", "Lagos load;wind"])
def test_other_columns_are_no_rivals(tmp_path, headings):
    assert values(hourly(tmp_path, headings, "100;20")) == [100]


def test_a_misspelt_column_gets_a_suggestion(tmp_path):
    assert 'Did you mean "South"?' in refusal(hourly(tmp_path, "North;South", "1;2"), column="Suoth")


def areas(folder, **by_area):
    rows = [f"2025-01-13 0{h}:00,{name},{mw}" for name, mws in by_area.items() for h, mw in enumerate(mws) if mw]
    return write(folder, ["time,area,load", *rows])


def test_areas_are_chosen_or_added_only_when_asked(tmp_path):
    path = areas(tmp_path, A=[1, 2], B=[10, 20], C=[100, 200])
    assert all(word in refusal(path) for word in ('"A", "B", "C"', "where", 'sum_over = "area"'))
    assert values(path, where={"Area": "b"}) == [10, 20]
    assert values(path, sum_over="area") == [111, 222]
    assert values(path, where=["area=A", "area=C"], sum_over="area") == [101, 202]
    assert 'holds "A", "B", "C"' in refusal(path, where="area=D")


def test_an_absent_area_leaves_a_gap_in_the_sum(tmp_path):
    np.testing.assert_equal(values(areas(tmp_path, A=[1, 2, 3], B=[10, None, 30]), sum_over="area"), [11, np.nan, 33])


def test_a_column_of_values_is_not_a_column_of_areas(tmp_path):
    assert "no sum" in refusal(hourly(tmp_path, "a;b", "1;2", "3;4"), sum_over="a")


def test_a_total_among_the_areas_is_not_counted_twice(tmp_path):
    path = areas(tmp_path, A=[1, 2, 3, 4], B=[10, 20, 30, 40], Z=[11, 22, 33, 44])
    assert '"Z" is already the total' in refusal(path, sum_over="area")


def test_a_value_far_from_the_rest_is_warned_of(tmp_path):
    assert "-9,999 MW at 2025-01-13 01:00" in read(hourly(tmp_path, "load", 100, -9999, 100)).warnings[0]


def test_each_plant_keeps_its_name_and_its_unit(tmp_path):
    path = hourly(tmp_path, "001;NA;H;Kainji (kW);Jebba_mw;Dam (A);Total;Remarks", "1;2;3;4000;5;6;21;unit 2 out")
    series = read(path, quantity=None)
    assert series.names == ("001", "NA", "H", "Kainji", "Jebba", "Dam (A)")
    assert series.values.tolist() == [[1, 2, 3, 4, 5, 6]]


@pytest.mark.parametrize("plants", ["H1,H2,H3", "1,2,3", "Block 1,Block 2,H", "Dam,River,Unit 3"])
def test_plants_are_not_taken_for_hours(tmp_path, plants):
    series = read(write(tmp_path, [f"date,{plants}", "2025-01-13,1,2,3", "2025-01-14,4,5,6"]), quantity=None)
    assert (",".join(series.names), series.values.tolist()) == (plants, [[1, 2, 3], [4, 5, 6]])


def test_a_plant_called_dam_is_not_a_column_of_names(tmp_path):
    assert read(hourly(tmp_path, "Dam;River", "1;2"), quantity=None).names == ("Dam", "River")


def test_a_schedule_in_long_form_gives_a_column_for_each_unit(tmp_path):
    stamps = pd.to_datetime(["2025-01-13 00:00+01:00"] * 2 + ["2025-01-13 08:00+01:00"] * 2)
    columns = {"start": stamps, "hours": 8.0, "unit": ["02", "1"] * 2, "kind": "thermal", "output_mw": [1.125, 2, 3, 4]}
    pd.DataFrame(
        columns | {"cost": 9.0, "reserve_mw": 0.0, "date": "2025-01-13", "binding": None, "run_id": "20250112T2200-1f"}
    ).to_parquet(tmp_path / "s")
    series = read(tmp_path / "s", quantity=None)
    assert (series.names, series.values.tolist()) == (("02", "1"), [[1.125, 2], [3, 4]])
    assert series.end_s[-1] == at("2025-01-13 15:00")


@pytest.mark.parametrize(
    "lines",
    [
        ["unit,2025-01-13 00:00,2025-01-13 12:00", "A,1,3", "B,2,4"],
        ["date,station,0-12,12-24", "2025-01-13,A,1,3", "2025-01-13,B,2,4"],
    ],
)
def test_plants_may_run_down_with_times_across(tmp_path, lines):
    series = read(write(tmp_path, lines), quantity=None)
    assert (series.names, series.values.tolist(), series.step_s) == (("A", "B"), [[1, 2], [3, 4]], 12 * 3600)


def test_daily_energy_is_read_as_it_stands(tmp_path):
    path = write(tmp_path, ["date,A,B (GWh)", "2025-01-13,2400,1.2"])
    assert read(path, quantity="energy").values.tolist() == [[2400, 1200]]
    assert "one row of MWh a day" in refusal(hourly(tmp_path, "A", 1, 2), quantity="energy")


def test_of_two_columns_with_one_heading_the_setting_names_the_one_with_numbers(tmp_path):
    rows = [f"LOAD,2025-01-06 0{hour}:00,{100 + hour},90" for hour in range(3)]
    series = read(write(tmp_path, ["LOAD,start,LOAD,FORECAST", *rows]), column="LOAD")
    assert series.values[:, 0].tolist() == [100, 101, 102]
    rows = [f"80,2025-01-06 0{hour}:00,{100 + hour}" for hour in range(3)]
    assert "which fits" in refusal(write(tmp_path, ["LOAD,start,LOAD", *rows]), column="LOAD")

from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from ed_engine.inputs.reading import Column, TableOptions, read_table
from ed_engine.model import InputError
from tests.inputs.reading.files import at, book_of, write

NAME = Column("unit", "text", required=True, spellings=("name",))
UNITS = (
    NAME,
    Column("p_max_mw", required=True, spellings=("capacity",)),
    Column("cost_linear"),
    Column("ramp_up_mw_per_h"),
    Column("min_up_h"),
    Column("must_run", "flag"),
)
OUTAGES = (NAME, Column("start", "time"), Column("end", "time"))


def table(folder, lines, columns=UNITS, hints=None, **options):
    return read_table(write(folder, lines, "units.csv"), columns, TableOptions(**options), hints=hints or {})


def problems(folder, lines, columns=UNITS, **options):
    with pytest.raises(InputError) as caught:
        table(folder, lines, columns, **options)
    return caught.value.problems


def workbook(folder, **sheets):
    book_of(**sheets).save(folder / "units.xlsx")
    return folder / "units.xlsx"


@pytest.mark.parametrize(
    ("heading", "name", "value"),
    [
        ("COST LINEAR", "cost_linear", 120),
        ("Cost linear (₦/MWh)", "cost_linear", 120),
        ("cost_linear [$/kWh]", "cost_linear", 120_000),
        ("Ramp Up (MW/h)", "ramp_up_mw_per_h", 120),
        ("Ramp up (MW/min)", "ramp_up_mw_per_h", 7200),
        ("ramp_up_mw_per_min", "ramp_up_mw_per_h", 7200),
        ("Ramp up, MW/8h", "ramp_up_mw_per_h", 15),
        ("RampUp kW/hr", "ramp_up_mw_per_h", 0.12),
        ("Min up (min)", "min_up_h", 2),
        ("Min up (h)", "min_up_h", 120),
    ],
)
def test_a_heading_matches_in_any_spelling_and_its_unit_is_honoured(tmp_path, heading, name, value):
    assert table(tmp_path, [f"Name;Pmax (MW);{heading}", "A;1;120"]).numbers(name) == pytest.approx([value])


@pytest.mark.parametrize(
    "heading", ["Ramp up (%/min)", "Ramp up (MW)", "ramp_up_mw", "cost_linear ($/MMBtu)", "cost_linear (k$/MWh)"]
)
def test_a_unit_that_does_not_convert_is_refused(tmp_path, heading):
    (problem,) = problems(tmp_path, [f"unit,p_max_mw,{heading}", "A,1,2"])
    assert heading in problem


def test_units_may_stand_in_a_row_or_in_the_cells(tmp_path):
    found = table(tmp_path, ["unit,capacity,ramp up,cost_linear", ",GW,(MW/min),-", "A,2,3,$4"])
    assert [found.numbers(name)[0] for name in found.present[1:]] == [2000, 180, 4]
    assert table(tmp_path, ["unit,capacity", "A,2 GW", "B,500 MW"]).numbers("p_max_mw").tolist() == [2000, 500]


def test_all_problems_come_at_once(tmp_path):
    lines = ["unit,cost_liner,a,min_up_h,must_run", "A,1,2,n/a,perhaps"]
    found = problems(tmp_path, lines, hints={"a": "Name the coefficient."})
    expected = ("Did you mean cost_linear?", "Name the coefficient.", "no column p_max_mw", '"n/a"', '"perhaps"')
    assert all(words in problem for words, problem in zip(expected, found, strict=True))


def test_two_headings_for_one_column_are_refused(tmp_path):
    assert "both mean p_max_mw" in problems(tmp_path, ["unit,Pmax,capacity", "A,1,2"])[0]


def test_a_cell_past_the_headings_is_refused(tmp_path):
    assert 'row 3, "5" has no heading' in problems(tmp_path, ["unit,p_max_mw", "A,1", "B,12,5"])[0]


def test_names_stay_text(tmp_path):
    names = ("001", "NA", "=1+1", "1e3", "#1", "Total", "a, b", "null")
    lines = ["unit,p_max_mw", *(f'"{name}",10' for name in names)]
    assert table(tmp_path, lines).texts("unit") == names
    assert table(tmp_path, [*lines[:3], "Total,7"]).texts("unit") == ("001", "NA", "Total")


def test_rows_are_numbered_as_an_editor_shows_them(tmp_path):
    lines = ["Fleet, 2025", "", "S/N,unit,p_max_mw,#fuel", '1,"A\nnorth",10,gas', "# 2,B,20", ",,", "3,C,30"]
    found = table(tmp_path, [*lines, ",Total,40", "", "Source: planning"])
    assert (found.texts("unit"), found.rows, found.present) == (("A north", "C"), (4, 8), ("unit", "p_max_mw"))
    assert "6, 9, 11" in " ".join(found.understood)


def test_a_name_that_looks_like_a_unit_does_not_make_a_row_of_units(tmp_path):
    options = TableOptions(columns={"Node": "unit", "Zone": False})
    found = read_table(write(tmp_path, ["Node,Zone", "N,Coast", "S,Hill"]), (NAME,), options)
    assert found.texts("unit") == ("N", "S")
    assert len(table(tmp_path, ["S/N,unit,Pmax", "S/N,unit,Pmax", "1,A,5"])) == 1


def test_remarks_are_passed_over(tmp_path):
    assert table(tmp_path, ["unit,p_max_mw,Remarks", "A,1,due for overhaul"]).present == ("unit", "p_max_mw")


def test_a_name_without_its_numbers_is_still_a_record(tmp_path):
    np.testing.assert_equal(table(tmp_path, ["unit,p_max_mw", "A,1", "Afam VI"]).numbers("p_max_mw"), [1, np.nan])


def test_a_row_that_may_be_commented_out_is_asked_about(tmp_path):
    assert "a name or a comment" in problems(tmp_path, ["unit,p_max_mw", "A,1", "#B,2"])[0]


def test_a_stray_quotation_mark_does_not_swallow_rows(tmp_path):
    assert "quotation mark" in problems(tmp_path, ["unit,p_max_mw,min_up_h", '"A,1,1', 'B",2,2', "C,3,3"])[0]
    assert "quotation mark" in problems(tmp_path, ["unit,p_max_mw", '"A,1', "B,2"])[0]


def test_blanks_flags_and_absent_columns(tmp_path):
    found = table(tmp_path, ["unit,p_max_mw,must_run,ramp up", "A,1,Yes,inf", "B,2,FALSE,-", "C,3,,"])
    np.testing.assert_equal(found.numbers("must_run"), [1, 0, np.nan])
    np.testing.assert_equal(found.numbers("ramp_up_mw_per_h"), [np.inf, np.nan, np.nan])
    assert np.isnan(found.numbers("min_up_h")).all()


def test_one_column_shows_the_decimal_mark_of_another(tmp_path):
    assert table(tmp_path, ["unit;p_max_mw;cost_linear", "A;1.100;13,1"]).numbers("p_max_mw") == [1100]
    assert "thousands" in problems(tmp_path, ["unit,p_max_mw", 'A,"1,100"'])[0]
    assert "thousands" in problems(tmp_path, ["unit;p_max_mw", "A;1.100"])[0]


def test_a_table_may_have_no_records(tmp_path):
    assert len(table(tmp_path, ["unit,start,end"], OUTAGES).numbers("start")) == 0


def test_times_share_their_order_and_follow_the_zone(tmp_path):
    lines = ["unit,start,end (UTC)", "A,01/07/2025 06:00,13/07/2025 24:00", "B,2025-07-01T00:00-03:00,"]
    found = table(tmp_path, lines, OUTAGES, timezone="Europe/Berlin")
    assert found.numbers("start").tolist() == [at("2025-07-01 04:00"), at("2025-07-01 03:00")]
    np.testing.assert_equal(found.numbers("end"), [at("2025-07-14"), np.nan])


@pytest.mark.parametrize(
    ("time", "says"),
    [("01/02/2025", "date_order"), ("2025-10-26 02:30", "twice"), ("2025-03-30 02:30", "not exist"), ("14:00", "date")],
)
def test_a_time_that_is_in_doubt_is_refused(tmp_path, time, says):
    assert says in problems(tmp_path, ["unit,start", f"A,{time}"], OUTAGES, timezone="Europe/Berlin")[0]


def test_a_workbooks_numbers_are_never_in_doubt(tmp_path):
    rows = [["Fleet"], [], ["unit", "Pmax"], [1.0, 1.125], ["002", "2,5"]]
    found = read_table(workbook(tmp_path, Notes=[["Ask planning"]], Fleet=rows), UNITS)
    assert (found.texts("unit"), found.numbers("p_max_mw").tolist(), found.rows) == (("1", "002"), [1.125, 2.5], (4, 5))


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B2/10"])
def test_a_workbooks_error_or_bare_formula_is_not_a_blank(tmp_path, cell):
    with pytest.raises(InputError, match=f'row 2: under ramp_up_mw_per_h, "{cell}"'):
        read_table(workbook(tmp_path, Fleet=[["unit", "Pmax", "ramp up"], ["A", 100, cell]]), UNITS)


@pytest.mark.parametrize("name", ["error_cells.xls", "error_cells.ods"])
def test_an_error_is_not_a_blank_in_other_workbooks(name):
    """Saved by LibreOffice. Both sheets hold the same units, and a blank and an empty formula among their ramps."""
    path = Path(__file__).with_name(name)
    with pytest.raises(InputError) as refusal:
        read_table(path, UNITS, TableOptions(sheet="Faulty"))
    assert 'row 3: under ramp_up_mw_per_h, "#DIV/0!"' in str(refusal.value)
    assert 'row 7: under min_up_h, "#N/A"' in str(refusal.value)
    np.testing.assert_equal(
        read_table(path, UNITS, TableOptions(sheet="Sound")).numbers("ramp_up_mw_per_h"), [np.nan, 25, np.nan, 9]
    )


def test_an_error_that_an_ods_stores_as_zero_is_refused(tmp_path):
    marked = b'office:value-type="string" office:string-value="" calcext:value-type="error"'
    with ZipFile(Path(__file__).with_name("error_cells.ods")) as saved, ZipFile(tmp_path / "units.ods", "w") as plain:
        assert marked in saved.read("content.xml")
        for name in saved.namelist():
            plain.writestr(name, saved.read(name).replace(marked, b'office:value-type="float" office:value="0"'))
    with pytest.raises(InputError, match='row 3: under ramp_up_mw_per_h, "#DIV/0!"'):
        read_table(tmp_path / "units.ods", UNITS, TableOptions(sheet="Faulty"))


def test_two_sheets_that_fit_are_asked_about(tmp_path):
    path = workbook(tmp_path, Old=[["unit", "Pmax"], ["A", 1]], New=[["unit", "Pmax"], ["A", 2]])
    with pytest.raises(InputError, match='"Old", "New"'):
        read_table(path, UNITS)
    assert read_table(path, UNITS, TableOptions(sheet="new")).numbers("p_max_mw") == [2]


def test_parquet_keeps_its_types(tmp_path):
    pd.DataFrame({"unit": ["01", "NA"], "p_max_mw": [1.125, None], "must_run": [True, False]}).to_parquet(
        tmp_path / "u"
    )
    found = read_table(tmp_path / "u", UNITS)
    np.testing.assert_equal([found.numbers("p_max_mw"), found.numbers("must_run")], [[1.125, np.nan], [1, 0]])
    assert found.texts("unit") == ("01", "NA")

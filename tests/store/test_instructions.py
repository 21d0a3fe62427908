import re

import pandas as pd
import pytest

from ed_engine.pipeline.day import DayAhead
from ed_engine.store.instructions import file_names
from tests.case_files import day, write_case

UNITS = "unit,p_min_mw,p_max_mw,cost_linear,station\nA,50,100,10,Harbour\nB,0,100,50,Harbour\nC,0,9,90,\n"


def sheets(case_file):
    folder = DayAhead(case_file).run(day(1), report=False).instructions
    return {path.name: pd.read_csv(path, keep_default_na=False) for path in folder.iterdir()}


def test_a_station_is_told_its_own_outputs_starts_and_stops(tmp_path):
    told = sheets(write_case(tmp_path, [80, 10, 60], units=UNITS, timezone="Africa/Lagos", extra="[commitment]"))
    assert {name: set(sheet["unit"]) for name, sheet in told.items()} == {"Harbour.csv": {"A", "B"}, "C.csv": {"C"}}
    assert told["Harbour.csv"].query("unit == 'A'").to_numpy().tolist() == [
        ["2025-01-06 00:00+01:00", 8, "Harbour", "A", 80, "", 1],
        ["2025-01-06 08:00+01:00", 8, "Harbour", "A", 0, "stop", 1],
        ["2025-01-06 16:00+01:00", 8, "Harbour", "A", 60, "start", 1],
    ]


def test_a_new_issue_replaces_every_sheet_and_drops_a_station_that_is_gone(tmp_path):
    sheets(write_case(tmp_path, units=UNITS))
    told = sheets(write_case(tmp_path, units=UNITS.replace("90,", "90,Harbour")))
    assert {name: set(sheet["revision"]) for name, sheet in told.items()} == {"Harbour.csv": {2}}


def test_a_name_that_looks_like_a_formula_stays_text(tmp_path):
    (sheet,) = sheets(write_case(tmp_path, units="unit,p_max_mw,cost_linear,station\n@Ọba,100,10,=1+1\n")).values()
    assert sheet[["station", "unit"]].iloc[0].tolist() == ["'=1+1", "'@Ọba"]


def test_any_station_has_a_file_name_of_its_own_on_every_system():
    odd = ["../up", "a/b", "a\\b", "a:b", "CON", "nul.txt", "Hill", "HILL", "Hill.", ".", "*", "é" * 300, "-rf", "a\nb"]
    names = file_names([*odd, "Egbin ST 1", "é", "e\u0301"])
    assert len({name.casefold() for name in names.values()}) == len(names)
    assert names["Egbin ST 1"] == "Egbin ST 1.csv"
    for name in names.values():
        assert len(name.encode()) < 128
        assert not re.search(r'[<>:"/\\|?*\n]|^[.\- ]|^(con|nul)\.', name, re.IGNORECASE)


@pytest.mark.parametrize("lose", ["sheet", "mark"])
def test_running_a_current_day_again_restores_its_sheets_under_the_same_number(tmp_path, lose):
    case_file = write_case(tmp_path)
    sheets(case_file)
    next(tmp_path.glob("out/instructions/*/A.csv" if lose == "sheet" else "out/issued/*/*")).unlink()
    assert set(sheets(case_file)["A.csv"]["revision"]) == {1}

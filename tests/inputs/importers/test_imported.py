from pathlib import Path

import pandas as pd
import pytest

from ed_engine import load_case
from ed_engine.inputs.importers import ImportedCase, import_source, write_case
from ed_engine.model import InputError

CASE = ImportedCase(
    {"name": 'a "b"', "timezone": "UTC", "interval": "1h", "units": {"file": "u.csv"}, "demand": {"file": "d.csv"}},
    {
        "u.csv": pd.DataFrame({"unit": ["A"], "p_min_mw": [0], "p_max_mw": [1 / 3], "cost_linear": [5]}),
        "d.csv": b"start,demand_mw\n2025-01-06T00:00,0.25\n",
    },
    ("Something was left out.",),
)


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_case_reads_back_in_full_precision_with_its_notes(tmp_path):
    case = load_case(write_case(CASE, tmp_path / "new" / "case"))
    assert (case.name, case.whole_problem().fleet.p_max_mw[0]) == ('a "b"', 1 / 3)
    assert tuple(case.settings.notes) == CASE.notes
    assert names_in(tmp_path) == ["new"]


def test_a_case_may_join_other_files(tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    write_case(CASE, tmp_path)
    assert names_in(tmp_path) == ["case.toml", "d.csv", "mine.txt", "u.csv"]


def test_no_file_is_overwritten(tmp_path):
    (tmp_path / "d.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already has d\.csv"):
        write_case(CASE, tmp_path)
    with pytest.raises(InputError, match="is not a folder"):
        write_case(CASE, tmp_path / "d.csv" / "case")
    assert (names_in(tmp_path), (tmp_path / "d.csv").read_text()) == (["d.csv"], "mine")


def test_a_failure_part_of_the_way_leaves_nothing(tmp_path, monkeypatch):
    move = Path.replace

    def fail_on_the_case_file(draft, target):
        if draft.name == "case.toml":
            raise OSError(28, "No space left on device")
        return move(draft, target)

    monkeypatch.setattr(Path, "replace", fail_on_the_case_file)
    with pytest.raises(InputError, match="No space left"):
        write_case(CASE, tmp_path)
    assert names_in(tmp_path) == []


@pytest.mark.parametrize(("name", "says"), [("other.csv", "in no format"), ("absent.m", "Cannot read"), (".", "gen")])
def test_an_unknown_source_is_refused(tmp_path, name, says):
    (tmp_path / "other.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match=says):
        import_source(tmp_path / name)

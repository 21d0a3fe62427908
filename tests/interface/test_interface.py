import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import ed_engine
from ed_engine import InputError
from tests.case_files import day, varied_demand_mw, write_case

PAGE = Path(__file__).parents[2] / "docs" / "python.md"


def test_each_cell_of_the_manual_prints_what_it_shows(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, cell in re.findall(r"```(\w*)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        if language == "python":
            exec(cell, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"^# (.*)", cell, re.MULTILINE)
        else:
            assert all(command(*shlex.split(line)[1:]).code == 0 for line in cell.splitlines())
    assert {path.name for path in tmp_path.iterdir()} == {"week.html", "nigeria", "stored.xlsx"}
    assert "58,800" in (tmp_path / "week.html").read_text(encoding="utf-8")


def test_dispatch_gives_what_a_backfill_stores_and_the_store_needs_no_case_file(tmp_path, command):
    case_file = write_case(tmp_path, varied_demand_mw(3))
    result = ed_engine.dispatch(case_file)
    assert not (tmp_path / "out").exists()
    command("backfill", "-c", case_file, "--start", day(1), "--end", day(3))
    case_file.unlink()
    stored = ed_engine.open_store(tmp_path / "out")
    for table in ("schedule", "intervals", "output_mw", "days", "lines"):
        pd.testing.assert_frame_equal(getattr(stored, table), getattr(result, table))
    assert f"{result.cost:,.0f}" in stored.report(tmp_path / "new" / "week.html").read_text(encoding="utf-8")
    assert (
        ed_engine.open_store(tmp_path / "out", end=day(1)).cost
        == ed_engine.open_store(tmp_path / "out").days.cost.iloc[0]
    )


def test_a_result_keeps_the_fleets_order_says_what_was_shed_and_cannot_be_edited(tmp_path):
    units = "unit,p_max_mw,cost_linear\nZed,100,10\nAbe,100,20\n"
    result = ed_engine.dispatch(write_case(tmp_path, [50, 250, 50, 1, 1, 1], units=units), day(1))
    assert list(result.output_mw) == ["Zed", "Abe"]
    assert repr(result).startswith("<Result of test: 2025-01-06, cost 32,000 USD, 400 MWh unserved")
    assert "50 MW unserved" in result.findings[0]
    schedule = result.schedule
    schedule["cost"] = 0.0
    assert result.schedule["cost"].sum() == pytest.approx(32_000)


def test_the_folder_of_one_solve_opens_too(tmp_path, command):
    command("solve", "-c", write_case(tmp_path, [80] * 6), "--out", tmp_path / "one")
    assert ed_engine.open_store(tmp_path / "one").cost == pytest.approx(48 * (800 + 64))


def test_mistakes_are_explained(tmp_path, command):
    case_file = write_case(tmp_path)
    command("backfill", "-c", case_file, "--start", day(1), "--end", day(1))
    store = tmp_path / "out"
    mistakes = {
        "holds no days": lambda: ed_engine.open_store(tmp_path / "typo"),
        "Its days are 2025-01-06": lambda: ed_engine.open_store(store, day(2)),
        "holds no issued day": lambda: ed_engine.open_store(store, issued=True),
        "before the first": lambda: ed_engine.dispatch(case_file, day(2), day(1)),
        "End its name in .html": lambda: ed_engine.open_store(store).report(tmp_path / "week.pdf"),
    }
    for words, mistake in mistakes.items():
        with pytest.raises(InputError, match=words):
            mistake()


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, ed_engine; print({'pandas', 'pydantic', 'plotly', 'numba', 'prefect'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"

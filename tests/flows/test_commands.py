import json
import subprocess
import sys
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from ed_engine.store import Store
from tests.case_files import day, stored, write_case


@pytest.fixture
def example(tmp_path, command):
    assert command("init", tmp_path / "case").code == 0
    return tmp_path / "case" / "case.toml"


def test_init_and_then_run_works_for_tomorrow(example, command):
    tomorrows = {datetime.now(ZoneInfo("Africa/Lagos")).date() + timedelta(days=1)}
    done = command("run", "-c", example)
    tomorrows.add(datetime.now(ZoneInfo("Africa/Lagos")).date() + timedelta(days=1))
    store = Store(example.parent / "out")
    assert done.code == 0
    assert store.days()[0] in tomorrows
    assert all(word in done.out for word in ("Egbin", "price", "gap", str(store.latest(store.days()[0])), ".html"))


def test_init_overwrites_nothing(example, command):
    example.write_text("mine")
    assert command("init", example.parent).code == 2
    assert example.read_text() == "mine"


def test_seven_runs_cost_what_the_whole_week_does(example, command):
    for number in range(1, 8):
        assert command("run", "-c", example, "--date", f"2007-01-0{number}", "--no-report").code == 0
    assert stored(example.parent / "out")["cost"].sum() == pytest.approx(22_903_774.01, abs=0.01)
    assert command("audit", "-c", example, example.parent / "out")[:2] == (
        0,
        "21 intervals, 2007-01-01 00:00 to 2007-01-08 00:00, cost 22,903,774.01 NGN.\nIt keeps every rule.\n",
    )


def test_a_shortfall_is_published_with_its_cause_and_exit_code_3(tmp_path, command):
    done = command("solve", "-c", write_case(tmp_path, [230, 230, 230]), "--out", tmp_path / "result")
    assert done.code == 3
    assert "30 MW unserved. The capacity available, 200.0 MW, is below demand of 230.0 MW." in done.err
    assert json.loads((tmp_path / "result" / "run.json").read_text())["unserved_mwh"] == pytest.approx(720)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "--date", "6/1/2025"], "YYYY-MM-DD"),
        (["run", "--date", "2030-01-01"], "demand.csv has no value for 2030-01-01"),
        (["run", "--date", "9999-12-31"], "Check the year"),
        (["solve", "--method", "magic"], "Choose one of: exact"),
        (["backfill", "--start", day(2), "--end", day(1)], "Swap them"),
        (["backfill", "--start", day(1)], "--end"),
        (["backfill", "--start", day(1), "--end", day(1), "--workers", 0], "--workers is 0"),
        (["backfill", "--start", day(1), "--end", day(1), "--workers", 2, "--dask", "tcp://127.0.0.1:1"], "Give one"),
        (["run", "--date", "2025-02-30"], "February 2025 has days 1 to 28"),
        (["run", "2025-01-06"], 'no place for "2025-01-06"'),
        (["redispatch"], "needs --at with a value."),
        (["redispatch", "--at", "2025-01-06", "8:00"], "2025-01-06 was never issued"),
        (["backfill", "--start", day(1), "--end", day(1), "--workers", "two"], "Give a whole number"),
        (["run", "--dtae", day(1)], "--dtae"),
    ],
)
def test_a_mistake_exits_2_and_writes_nothing(tmp_path, command, arguments, words):
    done = command(*arguments, "-c", write_case(tmp_path), "--out", tmp_path / "out")
    assert (done.code, done.out) == (2, "")
    assert words in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("days", [["run", "--date", day(1)], ["backfill", "--start", day(1), "--end", day(1)]])
def test_the_method_can_be_chosen_for_one_command(tmp_path, command, days):
    assert command(*days, "-c", write_case(tmp_path), "--method", "lcp").code == 0
    assert Store(tmp_path / "out").read(day(1)).record.method == "lcp"


def test_the_case_is_named_with_or_without_c_or_is_the_one_here(tmp_path, command, monkeypatch):
    case_file = write_case(tmp_path)
    monkeypatch.chdir(tmp_path)
    results = [command("check", *named) for named in ([], [case_file], [tmp_path], ["-c", case_file])]
    assert set(results) == {results[0]._replace(code=0)}
    assert "is a day, not a case file" in command("run", "2025-01-06").err


def test_help_groups_the_commands_by_who_uses_them(command):
    said = command("help").out
    assert said.index("In the control room") < said.index("redispatch") < said.index("For planners")


def test_check_shows_how_the_files_were_read(example, command):
    done = command("check", "-c", example)
    assert done.code == 0
    assert all(word in done.out for word in ("units.csv", "hydro.csv", "21 × 8h", "622.5 to 2,490.0 MW"))


def test_names_reach_the_terminal_as_text(tmp_path, command):
    units = "unit,p_min_mw,p_max_mw,cost_linear\n[red]A[/red],0,100,10\nB\x1b[2J,0,100,50\n"
    done = command("solve", "-c", write_case(tmp_path, units=units), "--out", tmp_path / "result")
    assert "[red]A[/red]" in done.out
    assert "\x1b" not in done.out + done.err


def test_a_plain_run_loads_nothing_heavy(example):
    probe = (
        f"import sys; from flows.cli import main; main(['run', '-c', {str(example)!r}]);"
        "print({'prefect', 'numba', 'plotly', 'highspy', 'distributed'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).endswith("set()\n")

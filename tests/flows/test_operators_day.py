"""What the commands print, and how they exit, on an operator's day."""

import pytest

from ed_engine.pipeline.summary import set_point_table
from ed_engine.store import Store
from tests.case_files import day, write_case

UNITS = "unit,station,p_max_mw,cost_linear,ramp_mw_per_h\nA,North,100,10,5\nB,South,100,50,\n"
OUTAGES = "unit,start,end\n"
TRIP = f"{OUTAGES}A,2025-01-06 08:00,2025-01-07 00:00\n"


def issued_case(folder, command, units=UNITS, extra=""):
    case_file = write_case(folder, units=units, extra=f'[outages]\nfile = "outages.csv"\n{extra}', outages=OUTAGES)
    assert command("run", case_file, "--date", day(1), "--no-report").code == 0
    return case_file


def test_a_redispatch_says_what_changes_and_where_the_instructions_are(tmp_path, command):
    case_file = issued_case(tmp_path, command)
    redispatch = ("redispatch", case_file, "--at", "2025-01-06 08:00", "--no-report")
    assert "no station's set-points change" in command(*redispatch).out
    (tmp_path / "outages.csv").write_text(TRIP)
    done = command(*redispatch)
    assert done.code == 0
    assert "South: 1,280.0 MWh in place of 0.0" in done.out  # 80 MW for 16 hours
    assert f"Instructions: {tmp_path / 'out' / 'instructions' / '2025-01-06'}" in done.out


def test_run_starts_from_readings(tmp_path, command):
    case_file = write_case(tmp_path, units=UNITS, metered="unit,output_mw\nA,10\n")
    assert command("run", case_file, "--date", day(1), "--metered", tmp_path / "metered.csv", "--no-report").code == 0
    assert Store(tmp_path / "out").read(day(1)).schedule["output_mw"][0].as_py() == pytest.approx(10 + 8 * 5)


def test_a_backfill_says_that_it_left_an_issued_day_unless_forced(tmp_path, command):
    case_file = issued_case(tmp_path, command, extra="[schedule]\nkeep_issued = true")
    (tmp_path / "outages.csv").write_text(TRIP)
    backfill = ("backfill", case_file, "--start", day(1), "--end", day(1))
    assert "Days solved: 0. Already current: 0.\nLeft as issued" in command(*backfill).out
    assert "Days solved: 1." in command(*backfill, "--force").out


@pytest.mark.parametrize(
    "days", [["run", "--no-report", "--date", day(1)], ["backfill", "--start", day(1), "--end", day(1)]]
)
@pytest.mark.parametrize(("routine", "code", "prefix"), [("true", 0, "Note"), ("false", 3, "Warning")])
def test_routine_shortage_raises_no_alarm(tmp_path, command, days, routine, code, prefix):
    units = "unit,p_max_mw,cost_linear\nA,100,10\n"
    done = command(*days, write_case(tmp_path, [80, 130, 80], units=units, extra=f"[shortage]\nroutine = {routine}"))
    assert (done.code, "Warning" in done.err) == (code, code == 3)
    assert "240.0 MWh is unserved" in done.out
    assert f"{prefix}: 2025-01-06 08:00: 30 MW unserved" in done.err


def test_a_large_fleet_is_summed_up_briefly(tmp_path, command, monkeypatch):
    monkeypatch.setattr("ed_engine.pipeline.summary.tables._MOST_SET_POINTS", 300)
    units = "unit,p_max_mw,cost_linear,cost_quad\nA,100,0,0\n" + "".join(f"U{n},1,10,1\n" for n in range(220))
    case_file = issued_case(tmp_path, command, units)
    (tmp_path / "outages.csv").write_text(TRIP)
    done = command("redispatch", case_file, "--at", "8:00", "--date", day(1), "--no-report")
    assert len(done.out.splitlines()) < 35
    assert "\n  A: 0.0 MWh in place of 1,280.0" in done.out
    assert "and 206 more" in done.out
    table = set_point_table(Store(tmp_path / "out").read(day(1)))
    assert len(table.rows) == 100
    assert table.rows[0] == ["A", "80.0", "0.0", "0.0"]

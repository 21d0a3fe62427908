import json
import threading
import time
from dataclasses import replace

import pytest

from ed_engine import InputError
from ed_engine.audit import AuditError
from ed_engine.model import NotArrivedError
from ed_engine.pipeline.day import DayAhead, Steps
from ed_engine.pipeline.dispatch import dispatch
from ed_engine.store import Store, StoreError, StoreWriter
from tests.case_files import UNITS, day, demand_table, outputs_mw, stored, varied_demand_mw, write_case

NO_LOOKAHEAD = '[dispatch]\nlookahead = "0h"\n'


def retrying(seconds):
    return f'[schedule]\nretry_for = "{seconds}s"\nretry_every = "0.05s"\n'


def run(case_file, number, steps=None, **options):
    return DayAhead(case_file, steps=steps or Steps()).run(day(number), report=False, **options)


def test_ramp_limit_holds_across_midnight(tmp_path):
    case_file = write_case(tmp_path, [20, 20, 20, 90, 90, 90], extra=NO_LOOKAHEAD)
    sources = [run(case_file, number).run.record.starting_state.source for number in (1, 2)]
    assert outputs_mw(tmp_path / "out")["A"].tolist() == pytest.approx([20, 20, 20, 36, 52, 68])
    assert sources == ["none", "day_before"]


def test_with_no_day_before_a_run_starts_from_initial_mw(tmp_path):
    units = "unit,p_min_mw,p_max_mw,cost_linear,ramp_up_mw_per_h,initial_mw\nA,0,100,10,2,10\nB,0,100,50,,\n"
    assert run(write_case(tmp_path, units=units), 1).run.record.starting_state.source == "initial_mw"
    assert outputs_mw(tmp_path / "out")["A"].tolist() == pytest.approx([26, 42, 58])


def test_lookahead_shapes_the_day_but_is_not_published(tmp_path):
    record = run(write_case(tmp_path, [90, 90, 90, 20, 20, 20]), 1).run.record
    assert outputs_mw(tmp_path / "out")["A"].tolist() == pytest.approx([68, 52, 36])
    assert (record.intervals_published, record.intervals_solved) == (3, 6)


def test_the_stored_state_follows_units_by_name_when_the_fleet_changes(tmp_path):
    run(write_case(tmp_path, [20, 20, 20, 90, 90, 90], extra=NO_LOOKAHEAD), 1)
    heading, a, b = UNITS.splitlines()
    (tmp_path / "units.csv").write_text("\n".join([heading, "New,0,5,1,0,1,1", b, a]))
    assert run(tmp_path / "case.toml", 2).run.record.end_state.output_mw == pytest.approx({"New": 5, "B": 17, "A": 68})


def test_a_current_day_is_solved_again_only_by_force(tmp_path):
    case_file = write_case(tmp_path)
    assert [run(case_file, 1, force=force).was_current for force in (False, False, True)] == [False, True, False]
    assert len(list(tmp_path.glob("out/runs/*/*"))) == 2


def test_a_schedule_that_fails_its_audit_is_not_published(tmp_path):
    def faulty(job, progress):
        good = dispatch(job, progress)
        return replace(good, solution=replace(good.solution, output_mw=good.solution.output_mw + 0.01))

    with pytest.raises(AuditError):
        run(write_case(tmp_path), 1, Steps(dispatch=faulty))
    assert Store(tmp_path / "out").days() == []


def test_an_unattended_run_fills_in_missed_days_first(tmp_path, command):
    case_file = write_case(tmp_path, varied_demand_mw(6))
    run(case_file, 1)
    assert [record.day for record in run(case_file, 5, unattended=True).filled_in] == [str(day(n)) for n in (2, 3, 4)]
    command("backfill", "-c", case_file, "--start", day(1), "--end", day(5), "--out", tmp_path / "unbroken")
    assert stored(tmp_path / "out").equals(stored(tmp_path / "unbroken"))


def test_a_missed_day_that_cannot_be_filled_does_not_cost_tonights(tmp_path):
    case_file = write_case(tmp_path, [80] * 4 + [""] + [80] * 7)
    run(case_file, 1)
    result = run(case_file, 4, unattended=True)
    assert result.store.days() == [day(1), day(3), day(4)]
    assert "2025-01-07 was missed" in result.troubles[0]


def test_an_unattended_run_replaces_a_damaged_day_before(tmp_path):
    case_file = write_case(tmp_path, varied_demand_mw(3))
    (run(case_file, 1).store.latest(day(1)) / "run.json").write_text("{}")
    result = run(case_file, 2, unattended=True)
    assert (len(result.filled_in), result.run.record.starting_state.source) == (1, "day_before")


@pytest.mark.parametrize("before", [None, demand_table([80] * 3)])
def test_a_late_demand_file_is_waited_for(tmp_path, before):
    case_file, path = write_case(tmp_path, [70] * 6, extra=retrying(60)), tmp_path / "demand.csv"
    on_its_way = path.rename(tmp_path / "on_its_way")
    if before:
        path.write_text(before)
    threading.Timer(0.3, on_its_way.replace, [path]).start()
    assert run(case_file, 2).run.record.demand_mwh == 70 * 24


def test_waiting_ends_when_the_case_says(tmp_path):
    with pytest.raises(NotArrivedError):
        run(write_case(tmp_path, extra=retrying(0.2)), 2)


def test_bad_input_is_not_retried(tmp_path, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda seconds: pytest.fail("it waited"))
    with pytest.raises(InputError):
        run(write_case(tmp_path, [80, "", 80], extra=retrying(60)), 1)


def test_a_passing_write_error_is_retried(tmp_path):
    errors = [StoreError("Disk full."), OSError("Stale file handle")]

    def publish(*arguments):
        if errors:
            raise errors.pop()
        StoreWriter.publish(*arguments)

    assert run(write_case(tmp_path, extra=retrying(60)), 1, Steps(publish=publish)).store.days() == [day(1)]


def test_a_forecast_is_marked_everywhere_and_real_data_make_it_stale(tmp_path, command):
    case_file = write_case(tmp_path, [60, 70, 80] * 21, extra='missing = "forecast"')
    done = command("run", "-c", case_file, "--date", day(22))
    intervals = stored(tmp_path / "out", "intervals")
    assert intervals["demand_mw"].tolist() == pytest.approx([60, 70, 80], rel=0.01)
    assert (
        set(intervals["demand_source"]) == {"forecast"} == {Store(tmp_path / "out").read(day(22)).record.demand_source}
    )
    assert "forecast" in done.err
    assert "forecast" in next(tmp_path.glob("out/reports/*.html")).read_text(encoding="utf-8")
    status = json.loads(command("status", "-c", case_file, "--json").out)
    assert (status["forecast"], status["stale"]) == ([str(day(22))], [])

    write_case(tmp_path, [60, 70, 80] * 22, extra='missing = "forecast"')
    assert "Real demand has arrived" in command("status", "-c", case_file).out


def test_an_interpolated_gap_is_recorded(tmp_path):
    record = run(write_case(tmp_path, [60, "", 80], extra='missing = "interpolate"'), 1).run.record
    assert stored(tmp_path / "out", "intervals")["demand_source"].tolist() == ["data", "interpolated", "data"]
    assert "A gap in demand.csv is interpolated at 2025-01-06 08:00." in record.findings


def test_time_on_and_off_carries_across_midnight(tmp_path):
    # A stops at 16:00 and must rest for 24 hours, though the next day could use it from midnight.
    units = "unit,p_min_mw,p_max_mw,cost_linear,min_down_h,start_cost\nA,50,100,10,24,700\nB,0,100,50,,\n"
    case_file = write_case(tmp_path, [80, 80, 10, 80, 80, 80], units=units, extra=NO_LOOKAHEAD + "[commitment]")
    assert run(case_file, 1).run.record.end_state.hours_in_state == {"A": 8}
    run(case_file, 2)
    assert outputs_mw(tmp_path / "out")["A"].tolist() == pytest.approx([80, 80, 0, 0, 0, 80])
    assert stored(tmp_path / "out", "intervals")["start_cost"].tolist() == [0, 0, 0, 0, 0, 700]


def test_a_report_that_cannot_be_written_does_not_undo_the_night(tmp_path, command):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "reports").touch()
    done = command("run", "-c", write_case(tmp_path), "--date", day(1))
    assert (done.code, Store(tmp_path / "out").days()) == (0, [day(1)])
    assert "its report is not" in done.err


def test_an_unattended_run_goes_ahead_past_a_damaged_day_that_cannot_be_redone(tmp_path):
    (run(write_case(tmp_path), 1).store.latest(day(1)) / "run.json").write_text("{}")
    case_file = write_case(tmp_path, demand=demand_table([80] * 3).replace("01-06", "01-07"))
    result = run(case_file, 2, unattended=True)
    assert result.run.record.starting_state.source == "none"
    assert "is damaged, so 2025-01-07 starts from the case's own state" in result.troubles[-1]


def test_a_run_after_a_missing_day_says_that_its_midnight_is_not_tied(tmp_path):
    case_file = write_case(tmp_path, [80] * 9)
    assert run(case_file, 1).troubles == ()
    assert "2025-01-07 is not stored" in run(case_file, 3).troubles[0]


@pytest.mark.parametrize(
    ("demand_mw", "outage", "words"),
    [
        ([80, 80, 80, -999, 80, 80], "A", "2025-01-07 00:00"),
        ([80] * 6, "Gone", "Gone is not in the fleet"),
    ],
)
def test_a_fault_in_the_lookahead_alone_does_not_cost_the_day(tmp_path, demand_mw, outage, words):
    outages = f"unit,start,end\n{outage},2025-01-07 08:00,2025-01-07 16:00\n"
    case_file = write_case(tmp_path, demand_mw, extra='[outages]\nfile = "outages.csv"', outages=outages)
    record = run(case_file, 1).run.record
    assert (record.intervals_solved, words in record.findings[0]) == (3, True)
    with pytest.raises(InputError):
        run(case_file, 2)

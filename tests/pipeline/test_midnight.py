import pytest

from ed_engine import InputError, load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.store import Store
from tests.case_files import UNITS, day, write_case
from tests.pipeline.operators import (
    NO_LOOKAHEAD,
    NO_OUTAGES,
    OUTAGES,
    add_outage,
    column,
    edit,
    readings,
    run,
    standing,
)

RESTING = "unit,p_min_mw,p_max_mw,cost_linear,min_down_h\nA,50,100,10,16\nB,0,100,50,\n"
STORES = "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,end_mwh,charge_efficiency\nCell,5,5,500,100,196,0.8\n"


def case_with(folder, demand_mw=(80,) * 6, extra="", **tables):
    return write_case(folder, demand_mw, extra=NO_LOOKAHEAD + OUTAGES + extra, outages=NO_OUTAGES, **tables)


@pytest.mark.parametrize(
    ("outage", "expected_mw"),
    [
        ("16:00,2025-01-07 00:00,", [16, 32, 48]),  # back from nothing, at 16 MW an interval
        ("08:00,2025-01-06 16:00,", [32, 48, 64]),
        ("08:00,2025-01-06 16:00,30", [62, 78, 80]),
    ],
)
def test_an_outage_that_was_entered_late_moves_the_start(tmp_path, outage, expected_mw):
    case_file = case_with(tmp_path)
    run(case_file, 1)
    add_outage(case_file, f"A,2025-01-06 {outage}")
    second = run(case_file, 2).run
    assert column(second, "A") == pytest.approx(expected_mw)
    assert "A is now known to be" in second.record.warnings[0]
    assert [status.state for status in standing(case_file, 2)] == ["stale", "current"]


def test_an_outage_that_the_unit_has_got_over_by_midnight_changes_nothing(tmp_path):
    case_file = case_with(tmp_path)
    run(case_file, 1)
    add_outage(case_file, "A,2025-01-06 00:00,2025-01-06 08:00,70")
    record = run(case_file, 2).run.record
    assert (record.starting_state.output_mw["A"], record.warnings) == (pytest.approx(80), [])


def test_a_unit_that_tripped_in_the_evening_rests_for_its_minimum_time(tmp_path):
    case_file = case_with(tmp_path, units=RESTING, extra="[commitment]")
    run(case_file, 1)
    add_outage(case_file, "A,2025-01-06 16:00,2025-01-06 20:00,")
    edit(tmp_path / "demand.csv", "2025-01-06 00:00,80\n2025-01-06 08:00,80\n2025-01-06 16:00,80\n", "")
    assert column(run(case_file, 2).run, "A") == pytest.approx([0, 80, 80])


def test_a_longer_minimum_time_counts_the_hours_of_earlier_days(tmp_path):
    # A stops at 16:00 on the first day, and has been off for 32 hours when the third begins.
    case_file = case_with(tmp_path, [80, 80, 10, 10, 10, 10, 80, 80, 80], "[commitment]", units=RESTING)
    assert [run(case_file, number).run.record.end_state.hours_in_state.get("A") for number in (1, 2)] == [8, None]
    edit(tmp_path / "units.csv", "10,16", "10,48")
    third = run(case_file, 3).run
    assert column(third, "A") == pytest.approx([0, 0, 80])
    assert "A has been off for 32 h" in third.record.warnings[0]
    assert standing(case_file, 3)[2].state == "current"


@pytest.mark.parametrize(
    ("name", "first_mw", "words"), [("a", 36, "taken to be A"), ("Alder", 90, "gained Alder and lost A")]
)
def test_a_renamed_unit_keeps_its_ramp_or_is_named(tmp_path, name, first_mw, words):
    case_file = case_with(tmp_path, [20] * 3 + [90] * 3)
    run(case_file, 1)
    (tmp_path / "units.csv").write_text(UNITS.replace("\nA,", f"\n{name},"))
    second = run(case_file, 2).run
    assert column(second, name)[0] == pytest.approx(first_mw)
    assert words in second.record.warnings[0]


def test_a_store_that_was_out_has_not_gained_what_was_planned(tmp_path):
    case_file = case_with(tmp_path, extra='[storage]\nfile = "storage.csv"', storage=STORES)
    assert run(case_file, 1).run.record.end_state.stored_mwh == pytest.approx({"Cell": 100 + 24 * 5 * 0.8})
    add_outage(case_file, "Cell,2025-01-06 16:00,2025-01-07 00:00,")
    assert run(case_file, 2).run.record.starting_state.stored_mwh == pytest.approx({"Cell": 100 + 16 * 5 * 0.8})


def test_a_store_that_was_made_smaller_starts_full(tmp_path):
    case_file = case_with(tmp_path, extra='[storage]\nfile = "storage.csv"', storage=STORES)
    run(case_file, 1)
    edit(tmp_path / "storage.csv", "500,100,196", "150,100,150")
    record = run(case_file, 2).run.record
    assert record.starting_state.stored_mwh == {"Cell": 150}
    assert "196 MWh is outside its range" in record.warnings[0]


def test_readings_start_the_day_and_stand_until_it_is_forced(tmp_path):
    case_file = case_with(tmp_path)
    run(case_file, 1)
    result = run(case_file, 2, metered=readings(case_file, "Unit;Output (MW)\na;20,5\n"))
    assert column(result.run, "A") == pytest.approx([36.5, 52.5, 68.5])
    assert backfill(load_case(case_file), Store(tmp_path / "out"), day(1), day(2)).solved == []
    edit(tmp_path / "demand.csv", "07 16:00,80", "07 16:00,70")
    assert run(case_file, 2).run.record.starting_state.source == "metered"
    assert column(run(case_file, 2, force=True).run, "A") == pytest.approx([80, 80, 70])


def test_a_meter_a_little_out_of_range_is_taken_at_the_limit(tmp_path):
    case_file = case_with(tmp_path, units=RESTING + "C,20,50,90,8\n", extra="[commitment]")
    record = run(case_file, 1, metered=readings(case_file, "unit,output_mw\nA,103\nB,-0.4\nC,0.2\n")).run.record
    assert (record.starting_state.output_mw, record.starting_state.off) == ({"A": 100, "B": 0, "C": 0}, ["C"])
    assert any("A is metered at 103 MW" in finding for finding in record.findings)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Z,5,", "row 2: Z is not in the fleet"),
        ("A,5,\nA,6,", "row 3: A has a reading in row 2 too"),
        ("A,80000,", r"row 2 \(A\): output_mw is 80,000, far outside"),
        ("A,5,7", "is not a store"),
        ("A,,", "holds no reading"),
    ],
)
def test_bad_readings_are_refused_with_nothing_written(tmp_path, rows, words):
    case_file = case_with(tmp_path)
    with pytest.raises(InputError, match=words):
        run(case_file, 1, metered=readings(case_file, f"unit,output_mw,stored_mwh\n{rows}\n"))
    assert not (tmp_path / "out").exists()

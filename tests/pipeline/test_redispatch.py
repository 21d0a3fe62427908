from datetime import date

import pandas as pd
import pytest

from ed_engine import InputError, load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.pipeline.redispatch import moment_of, redispatch
from ed_engine.store import TABLES, Store
from tests.case_files import day, write_case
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
from tests.store.every_rule import write_every_rule
from tests.store.faults import contents

UNITS = "unit,p_min_mw,p_max_mw,cost_linear,cost_quad,ramp_mw_per_h\nAsh,0,100,10,0,\nBirch,0,200,30,0.1,10\n"
WATER = "[water.plants.Falls]\np_max_mw = 60\nenergy_mwh = 540\n"


def issued(folder, demand_mw=(100, 150, 150, 150) * 2, extra=WATER, units=UNITS):
    extra = NO_LOOKAHEAD + OUTAGES + extra
    run(case_file := write_case(folder, demand_mw, units=units, hours=6, extra=extra, outages=NO_OUTAGES), 1)
    return case_file


def again(case_file, clock, metered=None):
    return redispatch(case_file, f"2025-01-06 {clock}", metered=metered and readings(case_file, metered), report=False)


def test_after_a_trip_the_morning_stands_and_only_the_water_left_is_spent(tmp_path):
    case_file = issued(tmp_path)
    add_outage(case_file, "Ash,2025-01-06 12:00,2025-01-07 00:00,")
    result = again(case_file, "12:00", "unit,output_mw\nAsh,0\nBirch,35\n")
    assert column(result.run, "Birch") == pytest.approx([0, 20, 95, 145], abs=1e-6)
    assert column(result.run, "Falls") == pytest.approx([0, 30, 55, 5], abs=1e-6)
    assert result.run.record.cost == pytest.approx(77_070)
    assert [str(change) for change in result.changes[:2]] == [
        "Ash: 0.0 MWh in place of 1,200.0, down by as much as 100.0 MW. Stop Ash at 12:00.",
        "Birch: 1,440.0 MWh in place of 240.0, up by as much as 125.0 MW.",
    ]
    assert set(pd.read_csv(result.instructions / "Birch.csv")["revision"]) == {2}
    assert result.store.plan_behind(result.run).record.run_id == result.store.revisions(day(1))[0].name

    assert backfill(load_case(case_file), result.store, day(1), day(2)).solved == [day(2)]
    assert column(result.store.read(day(2)), "Birch")[0] == pytest.approx(145 - 60)


def test_a_second_redispatch_builds_on_the_first(tmp_path):
    case_file = issued(tmp_path)
    add_outage(case_file, "Ash,2025-01-06 12:00,2025-01-07 00:00,")
    first = again(case_file, "12:00", "unit,output_mw\nBirch,35\n").run
    assert column(again(case_file, "12:00").run, "Birch") == pytest.approx(column(first, "Birch"))  # the reading stands
    edit(tmp_path / "demand.csv", "06 18:00,150", "06 18:00,120")
    result = again(case_file, "19:30")
    assert column(result.run, "Falls") == pytest.approx([0, 30, 55, 5], abs=1e-6)
    assert [each.at for each in result.run.record.redispatches] == [f"2025-01-06 {at}:00+00:00" for at in (12, 18)]
    assert [change.station for change in result.changes] == ["Birch"]
    assert "planned again as a whole" in result.notes[0]
    assert result.store.plan_behind(result.run).record.redispatches == []


def test_water_that_is_cut_below_what_is_spent_stops_the_plant(tmp_path):
    case_file = issued(tmp_path, extra=WATER + "p_min_mw = 5\n")
    edit(case_file, "540", "150")
    assert column(again(case_file, "12:00").run, "Falls")[2:] == pytest.approx([0, 0], abs=1e-6)


def test_time_on_and_off_carries_into_the_rest_of_the_day(tmp_path):
    units = "unit,p_min_mw,p_max_mw,cost_linear,min_down_h\nAsh,50,100,10,12\nBirch,0,200,50,\n"
    case_file = issued(tmp_path, [80] * 4, "[commitment]", units)
    add_outage(case_file, "Ash,2025-01-06 06:00,2025-01-06 07:00,")
    result = again(case_file, "12:00")
    assert column(result.run, "Ash") == pytest.approx([80, 80, 0, 80])
    assert result.changes[0].starts == ("Ash at 18:00",)
    assert "Ash is now known to be out from 2025-01-06 06:00" in result.run.record.warnings[0]


def test_every_rule_is_honoured_and_every_table_covers_the_day(tmp_path):
    case_file = write_every_rule(tmp_path)
    plan = run(case_file, 1).run
    edit(case_file, "max = 4000", "max = 2480")  # 880 is burnt, which leaves Ash 800 MWh
    revised = again(case_file, "08:00", "unit,output_mw,stored_mwh\nCell,-5,16\n").run
    assert sum(column(revised, "Ash")[1:]) * 8 == pytest.approx(800)
    assert sum(column(revised, "Cell")[1:]) * 8 == pytest.approx(16)
    for table in TABLES:
        assert revised.table(table)["start"].equals(plan.table(table)["start"])
        assert set(revised.table(table)["run_id"].to_pylist()) == {revised.record.run_id}
    (gas,) = (row for row in revised.table("limits").to_pylist() if row["limit"] == "pipeline")
    assert [gas[name] for name in ("hours", "value", "max", "shadow_price")] == pytest.approx([24, 2480, 2480, 20])
    assert standing(case_file)[0].state == "current"


def test_a_unit_that_joins_during_the_day_is_listed_as_off_before(tmp_path):
    case_file = issued(tmp_path, extra="")
    (tmp_path / "units.csv").write_text(UNITS + "Hired,0,10,1,0,\n")
    revised = again(case_file, "12:00").run
    assert revised.schedule["unit"].to_pylist() == ["Ash", "Birch", "Hired"] * 4
    assert column(revised, "Hired") == pytest.approx([0, 0, 10, 10])
    assert "stop" not in (Store(tmp_path / "out").instructions(day(1)) / "Hired.csv").read_text()


def test_a_redispatch_from_midnight_starts_the_day_from_its_readings(tmp_path):
    revised = again(issued(tmp_path, extra=""), "00:00", "Station,Unit,MW\nHill,Birch,100\n").run
    assert column(revised, "Birch") == pytest.approx([40, 50, 50, 50])
    assert revised.record.starting_state.source == "metered"


def test_an_unchanged_redispatch_on_the_day_the_clocks_go_back_changes_nothing(tmp_path):
    demand = "start,demand_mw\n" + "".join(
        f"{at:%Y-%m-%dT%H:%MZ},150\n" for at in pd.date_range("2025-10-25 23:00", periods=25, freq="h")
    )
    case_file = write_case(tmp_path, units=UNITS, hours=1, timezone="Europe/London", extra=WATER, demand=demand)
    run(case_file, (date(2025, 10, 26) - day(0)).days)
    result = redispatch(case_file, "2025-10-26 01:00+00:00", report=False)
    assert (result.run.record.redispatches[0].interval, result.run.record.intervals_published) == (2, 25)
    assert result.changes == ()


@pytest.mark.parametrize(
    ("at", "options", "words"),
    [
        ("2025-01-07 12:00", {}, "2025-01-07 was never issued: it was only replayed"),
        ("2025-01-09 12:00", {}, "2025-01-09 was never issued: it is not in"),
        ("2025-01-07 00:00", {"day": day(1)}, "is outside 2025-01-06"),
        ("2025-01-06 25:00", {}, "is not a time"),
        ("2025-02-30 12:00", {}, "the calendar has no 2025-02-30"),
        ("2025-01-06", {}, "is not a time"),
        ("2025-01-06 12:00", {"metered": "unit,output_mw\nAhs,5\n"}, "Ahs is not in the fleet"),
    ],
)
def test_a_mistake_is_refused_with_nothing_written(tmp_path, at, options, words):
    case_file, store = issued(tmp_path), Store(tmp_path / "out")
    backfill(load_case(case_file), store, day(2), day(2))
    before = contents(store.root)
    options = {name: readings(case_file, own) if name == "metered" else own for name, own in options.items()}
    with pytest.raises(InputError, match=words):
        redispatch(case_file, at, **options)
    assert contents(store.root) == before


@pytest.mark.parametrize(("at", "words"), [("2025-10-26 01:30", "twice"), ("2025-03-30 01:30", "skip")])
def test_a_time_that_the_clock_does_not_settle_is_refused(at, words):
    with pytest.raises(InputError, match=words):
        moment_of(at, "Europe/London")


@pytest.mark.parametrize("at", ["9:00", "2025-01-06T09:00:00", "2025-01-06 08:00Z"])
def test_a_time_is_read_on_the_cases_clock(at):
    assert moment_of(at, "Africa/Lagos", day(1)).isoformat() == "2025-01-06T09:00:00+01:00"


def test_a_station_is_told_which_of_its_units_move_each_way(tmp_path):
    units = "unit,p_max_mw,cost_linear,station\nAsh,100,10,Harbour\nBirch,200,30,Harbour\n"
    case_file = issued(tmp_path, [150] * 4, "", units)
    add_outage(case_file, "Ash,2025-01-06 18:00,2025-01-07 00:00,40")
    assert [str(change) for change in again(case_file, "12:00").changes] == [
        "Harbour: 1,800.0 MWh in place of 1,800.0, Ash down by as much as 60.0 MW, Birch up by as much as 60.0 MW."
    ]

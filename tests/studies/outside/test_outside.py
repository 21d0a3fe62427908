import numpy as np
import pandas as pd
import pytest

import ed_engine
from ed_engine.store import Store
from ed_engine.studies.outside import check_schedule
from tests.case_files import day, write_case

# Jet can idle at 0 MW for 600 an hour. Kiln's start costs more the longer it has been off.
UNITS = """unit,p_min_mw,p_max_mw,cost_const,cost_linear,min_down_h
Base,0,100,0,10,0
Jet,0,50,600,40,0
Kiln,20,100,100,20,6
"""
STARTS = "unit,off_h,cost\nJet,0,5000\nKiln,0,500\nKiln,10,2500\n"
COMMITTED = '[commitment]\ngap = 1e-6\nstart_costs = "starts.csv"'
DEMAND_MW = [230, 80, 80, 80, 150, 230, 150, 230, 80, 80, 230, 80]


def backfilled(command, case_file, days):
    assert command("backfill", "-c", case_file, "--start", day(1), "--end", day(days)).code in (0, 3)
    return case_file


def committed(folder, demand_mw=DEMAND_MW):
    return write_case(folder, demand_mw, units=UNITS, hours=6, extra=COMMITTED, starts=STARTS)


def checked(case_file, table, first=None, *, beside_ours=True):
    """The table's cost, and the rules that it breaks."""
    store, path = Store(case_file.parent / "out"), case_file.with_name("table.csv")
    if isinstance(table, pd.DataFrame):
        table.to_csv(path, index="start" not in table)
    ours = [store.read(each) for each in store.days() if beside_ours and each >= (first or each)]
    stretches = check_schedule(
        ed_engine.load_case(case_file), path if isinstance(table, pd.DataFrame) else table, first, None, ours
    )
    return sum(each.cost.sum() for each in stretches), [str(finding) for each in stretches for finding in each.findings]


def table_of(**output_mw):
    starts = pd.date_range("2025-01-06", periods=len(output_mw["Base"]), freq="6h", name="start")
    return pd.DataFrame(output_mw, starts)


def test_our_own_outputs_cost_what_we_published_in_any_form_and_from_any_interval(tmp_path, command):
    case_file = backfilled(command, committed(tmp_path), 3)
    ours = ed_engine.open_store(tmp_path / "out")
    cost, wide = ours.intervals["cost"], ours.output_mw
    assert ours.intervals["start_cost"][4] == 2500
    assert ours.schedule.query("unit == 'Jet' and output_mw < 1e-6")["online"].nunique() == 2

    nudged = wide + np.where(wide["Base"] < 99, 1e-5, 0)[:, None] * [1, 0, 0] - 1e-5 * (wide > 99)
    for table in (tmp_path / "out", ours.schedule, wide, nudged):
        assert checked(case_file, table)[0] == pytest.approx(cost.sum(), abs=0.1)
        assert checked(case_file, table, day(2))[0] == pytest.approx(cost[4:].sum(), abs=0.1)
    for skipped in (1, 4, 6, 9):
        assert checked(case_file, wide[skipped:]) == (pytest.approx(cost[skipped:].sum()), [])
        assert checked(case_file, nudged[skipped:])[0] == pytest.approx(cost[skipped:].sum(), abs=0.1)


def test_our_outputs_rounded_are_ours_but_a_small_real_change_is_not(tmp_path, command):
    case_file = backfilled(command, write_case(tmp_path, [110.1234] * 3), 1)
    ours = ed_engine.open_store(tmp_path / "out")
    assert checked(case_file, ours.output_mw.round(1)) == (pytest.approx(ours.cost, abs=1e-6), [])
    assert checked(case_file, ours.output_mw.round(2) + np.array([-0.01, 0.01]))[0] > ours.cost + 1


def test_a_unit_at_zero_stops_only_where_a_start_costs_less_than_idling(tmp_path):
    jet_mw = np.array([10, 0, 10, 0, 0, 10, 0, 0])
    table = table_of(Base=80 - jet_mw, Jet=jet_mw, Kiln=0 * jet_mw)
    # Jet idles through one interval for 3,600, and stops for two, as 7,200 is more than a start.
    cost = 6 * (10 * 610 + 40 * 30 + 600 * 4) + 5000
    assert checked(committed(tmp_path, [80] * 8), table) == (pytest.approx(cost), [])


def test_a_tables_own_earlier_rows_say_how_it_starts(tmp_path, command):
    case_file = backfilled(command, committed(tmp_path, [80] * 4 + [150] * 4), 2)
    day_2 = 24 * (1000 + 100 + 20 * 50)
    for kiln_mw, start_cost in ([20, 20, 20, 20], 0), ([20, 20, 20, 0], 500), ([20, 0, 0, 0], 2500):
        kiln_mw = np.array([*kiln_mw, 51, 49, 50, 50])
        table = table_of(Base=np.repeat([80, 150], 4) - kiln_mw, Jet=0 * kiln_mw, Kiln=kiln_mw)
        assert checked(case_file, table, day(2))[0] == pytest.approx(day_2 + start_cost)


def test_a_unit_deleted_from_the_table_stands_as_it_was_published(tmp_path, command):
    units = "unit,p_max_mw,cost_linear\nNew,100,30\n"
    backfilled(command, write_case(tmp_path, [80] * 3, units=f"{units}Old,50,10\n"), 1)
    case_file, cost = write_case(tmp_path, [80] * 3, units=units), 24 * (500 + 900)
    assert checked(case_file, tmp_path / "out") == (pytest.approx(cost), [])
    assert checked(case_file, ed_engine.open_store(tmp_path / "out").output_mw) == (pytest.approx(cost), [])
    assert "balance" in command("audit", "-c", write_case(tmp_path, [90] * 3, units=units), tmp_path / "out").out


def test_each_day_of_a_table_is_held_to_its_own_fleet(tmp_path):
    units = "unit,p_max_mw,cost_linear,valid_from,valid_until\nBase,100,30,,\nOld,50,10,,2025-01-07\n"
    case_file = write_case(tmp_path, [80] * 8, units=units, hours=6)
    table = table_of(Base=[30] * 4 + [80] * 4, Old=[50] * 4 + [None] * 4)
    assert checked(case_file, table) == (pytest.approx(24 * (1400 + 2400)), [])
    assert len(checked(case_file, table_of(Base=[30] * 8, Old=[50] * 8))[1]) == 4


def test_a_renewable_with_no_column_made_what_the_weather_gave(tmp_path):
    sun = table_of(Base=[0, 30, 30, 0]).rename(columns={"Base": "Sun"}).to_csv()
    units, extra = "unit,p_max_mw,cost_linear\nBase,100,10\n", '[renewables]\nfile = "sun.csv"'
    case_file = write_case(tmp_path, [80] * 4, units=units, hours=6, extra=extra, sun=sun)
    assert checked(case_file, table_of(Base=[80, 50, 50, 80])) == (pytest.approx(6 * 2600), [])


def test_storage_limits_and_lines_are_checked_in_a_store_and_in_a_table(tmp_path, command):
    extra = """
        [storage]
        file = "storage.csv"
        [grid]
        lines = "lines.csv"
        buses = "buses.csv"
        [limits.floor]
        of = "output"
        units = ["Near"]
        per = "day"
        min = 9000
        violation_cost = 1
    """
    tables = {
        "units": "unit,p_max_mw,cost_linear,bus\nFar,200,10,N\nNear,40,50,S\n",
        "storage": "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,bus\nCell,20,20,200,0,S\n",
        "lines": "line,from_bus,to_bus,reactance,limit_mw\nTie,N,S,0.1,100\n",
        "buses": "bus,share\nN,0\nS,1\n",
    }
    case_file = backfilled(command, write_case(tmp_path, [170, 60, 60, 170, 60, 130], extra=extra, **tables), 2)
    ours = ed_engine.open_store(tmp_path / "out")
    assert ours.intervals["unserved_mw"].any() and ours.limits["violation"].all()
    assert checked(case_file, tmp_path / "out") == (pytest.approx(ours.cost), [])

    table = ours.output_mw[3:].assign(Far=[100, 40, 130], Near=[40, 0, 0], Cell=[20, 20, 0])
    broken = " ".join(checked(case_file, table, beside_ours=False)[1])
    assert all(name in broken for name in ("Tie", "Cell", "floor"))


def test_a_revised_day_is_accepted_with_its_readings_and_with_a_morning_that_was_overtaken(tmp_path, command):
    from ed_engine.pipeline.redispatch import redispatch

    case_file = write_case(tmp_path, [80] * 8, hours=6)
    command("run", "-c", case_file, "--date", day(1), "--no-report")
    outages = "unit,start,end,p_max_mw\nA,2025-01-06 11:00,2025-01-08 00:00,60\n"
    write_case(tmp_path, [80] * 8, hours=6, extra='[outages]\nfile = "outages.csv"', outages=outages)
    (tmp_path / "meters.csv").write_text("unit,output_mw\nA,20\n")
    redispatch(case_file, "2025-01-06 12:00", metered=tmp_path / "meters.csv", report=False)
    command("run", "-c", case_file, "--date", day(2), "--no-report")

    ours = ed_engine.open_store(tmp_path / "out")
    assert ours.output_mw["A"].tolist()[:4] == pytest.approx([80, 80, 32, 44])
    done = command("audit", "-c", case_file, tmp_path / "out")
    assert (done.code, "stands as it was issued" in done.err) == (0, True)
    assert checked(case_file, ours.output_mw) == (pytest.approx(ours.cost), [])


def test_a_midnight_that_was_corrected_for_a_trip_is_not_held_to_the_plan(tmp_path, command):
    command("run", "-c", write_case(tmp_path, [80] * 8, hours=6), "--date", day(1), "--no-report")
    outages = "unit,start,end,p_max_mw\nA,2025-01-06 18:00,2025-01-07 00:00,0\n"
    case_file = write_case(tmp_path, [80] * 8, hours=6, extra='[outages]\nfile = "outages.csv"', outages=outages)
    command("run", "-c", case_file, "--date", day(2), "--no-report")
    assert {finding[:16] for finding in checked(case_file, tmp_path / "out")[1]} == {"2025-01-06 18:00"}

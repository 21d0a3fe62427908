"""Fleet, outage and plant files as their owners keep them. The layouts are real; the names and numbers are made up."""

from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from ed_engine.inputs.case.loaded import load_case
from ed_engine.inputs.describe import warnings_of
from ed_engine.model import InputError
from ed_engine.solvers import solve
from tests.inputs.reading.files import at, book_of, read, refusal, write

FLEET = ["unit,p_min_mw,p_max_mw,cost_linear", "Alder,0,200,10", "Birch,0,400,50"]
DAY = date(2025, 1, 6)


def case_of(folder, units=FLEET, more="", **tables):
    """300 MW for two hours."""
    write(folder, ["start,demand_mw", "2025-01-06 00:00,300", "2025-01-06 01:00,300"])
    sections = "".join(
        f'[{name}]\nfile = "{write(folder, lines, f"{name}.csv").name}"\n'
        for name, lines in {"units": units, **tables}.items()
    )
    return write(folder, f'timezone = "UTC"\n[demand]\nfile = "demand.csv"\n{sections}{more}\n', "case.toml")


def complaint(path):
    with pytest.raises(InputError) as caught:
        load_case(path).whole_problem()
    return str(caught.value)


def advised(path):
    """Paste the TOML that the refusal ends in."""
    said = complaint(path)
    path.write_text(path.read_text() + said[said.index("\n\n[") :])
    return path


def output_mw(path):
    return solve(load_case(path).whole_problem()).output_mw[0].round(4).tolist()


def cost(path):
    problem = load_case(path).whole_problem()
    return pytest.approx(solve(problem).objective)


def test_a_fleet_of_heat_rates_fuel_prices_and_shares(tmp_path):
    units = [
        "Resource,region,Fuel,Existing_Cap_MW,Min_Power,Heat_Rate_MMBTU_per_MWh,Fuel Price $/MMBTU,Var_OM_Cost_per_MWh",
        "Alder,North,coal,200,0.4,10,2,4",
        "Birch,South,gas,400,0.25,7,5,3",
    ]
    path = advised(case_of(tmp_path, units))
    assert load_case(path).whole_problem().fleet.p_min_mw.tolist() == [80, 100]
    assert cost(path) == 2 * (200 * 24 + 100 * 38)


@pytest.mark.parametrize(
    "units",
    [
        ["name,bus,p_nom,carrier,marginal_cost", "Alder,7_220kV,200,Hard Coal,10", "Birch,9,400,Gas,50"],
        ["min_output,max_output,cost_linear", "0,200,10", "0,400,50"],
        [",p_max_mw,cost_linear", "Alder,200,10", "Birch,400,50"],
        ["unit,Alder,Birch", "Pmax,200,400", "cost_linear,10,50"],
        ["Station,Pmax,cost_linear", "Alder,200,10", "Birch,400,50"],
        [*FLEET[:2], "Cedar,0,10,90", "Total coal,0,210,14", FLEET[2], "Total,0,610,"],
    ],
)
def test_a_fleet_that_can_be_read_in_one_way_needs_no_setting(tmp_path, units):
    assert cost(case_of(tmp_path, units)) == 14_000


@pytest.mark.parametrize(
    "units",
    [
        [
            "GENERATORS,,,",
            "G,Pg_min [MW],Pg_max [MW],Cg [€]",
            "1,0,200,10",
            "2,0,400,50",
            ",,,",
            "DEMANDS,,,",
            "Demand,Period,Pd_max [MW],Bd [€/MW]",
            "1,1,300,60",
        ],
        [f"{FLEET[0]},DR", f"{FLEET[1]},0", f"{FLEET[2]},0"],
        ["Station,Unit,Pmax,cost_linear", "Alder,1,100,10", ",2,100,10", "Birch,1,400,50"],
        ["Kraftwerk;Leistung [MW];Grenzkosten [ct/kWh]", "Alder;200;1,0", "Birch;400;5,0"],
        ["unit,Capacity (MVA),cost_linear", "Alder,200,10", "Birch,400,50"],
        ["Plant,Unit,Pmax,cost_linear", "Alder,1,200,10", "Birch,1,400,50"],
        ["unit,Pmax,Fuel cost ($/MWh),VOM", "Alder,200,7,3", "Birch,400,45,5"],
        ['unit,Pmax,cost_linear,"a ""b"" \\ c",x,x,ramp', "Alder,200,10,1,2,3,n/a", "Birch,400,50,1,2,3,500"],
        [f"{FLEET[0]}," + ",".join(f"x{n}" for n in range(40)), *(row + ",1" * 40 for row in FLEET[1:])],
    ],
)
def test_the_printed_settings_read_the_fleet(tmp_path, units):
    assert cost(advised(case_of(tmp_path, units))) == 14_000


def test_each_hint_names_the_right_column(tmp_path):
    units = ["name,max_capacity,min_capacity,cost_linear,no_load,cold_cost,StartUpTime,mind"]
    path = advised(case_of(tmp_path, [*units, "Alder,200,50,10,100,900,2,3", "Birch,400,50,50,200,500,1,2"]))
    assert load_case(path).settings.units.columns == {
        "min_capacity": "p_min_mw",
        "no_load": "cost_const",
        "cold_cost": "start_cost",
        "mind": "min_down_h",
        "StartUpTime": False,
    }
    assert cost(path) == 14_600


@pytest.mark.parametrize("terms", ["500,10,0.002", "0.002,10,500"])
def test_a_papers_letters_are_told_apart_by_size(tmp_path, terms):
    fleet = load_case(advised(case_of(tmp_path, ["unit,Pmax,a,b,c", f"A,400,{terms}"]))).whole_problem().fleet
    assert (fleet.cost_const[0], fleet.cost_linear[0], fleet.cost_quad[0]) == (500, 10, 0.002)


@pytest.mark.parametrize(
    ("heading", "value", "ramp_mw_per_h"),
    [("Ramp (%/min)", 2, 240), ("Ramp rate", 0.4, 80), ("Ramp %/h", 30, 60), ("Ramp_Up_Percentage", 0.5, 100)],
)
def test_a_ramp_as_a_share_of_capacity_is_asked_about(tmp_path, heading, value, ramp_mw_per_h):
    path = advised(case_of(tmp_path, [f"{FLEET[0]},{heading}", f"{FLEET[1]},{value}", f"{FLEET[2]},{value}"]))
    assert load_case(path).whole_problem().fleet.ramp_up_mw_per_h[0] == pytest.approx(ramp_mw_per_h)


def test_dr_beside_ur_is_a_ramp(tmp_path):
    path = case_of(tmp_path, [f"{FLEET[0]},UR,DR", f"{FLEET[1]},80,120", f"{FLEET[2]},50,90"])
    assert load_case(path).whole_problem().fleet.ramp_down_mw_per_h.tolist() == [120, 90]


@pytest.mark.parametrize("heading", ["Start_Cost_per_MW", "Start cost ($/MW)"])
def test_a_start_cost_per_mw_is_asked_about(tmp_path, heading):
    path = advised(case_of(tmp_path, [f"{FLEET[0]},{heading}", f"{FLEET[1]},90", f"{FLEET[2]},1"], "[commitment]"))
    assert [tiers[0].cost for tiers in load_case(path).whole_problem().commitment.start_costs] == [18_000, 400]


@pytest.mark.parametrize(
    ("heading", "value", "says"), [("ramp_mw_per_h", 2, "per minute"), ("initial_mw,heat_rate", "0,9500", "Btu")]
)
def test_an_implausible_value_under_our_own_heading_is_warned_of(tmp_path, heading, value, says):
    units = [f"{FLEET[0]},fuel,{heading}", *(f"{row},gas,{value}" for row in FLEET[1:])]
    assert says in " ".join(warnings_of(load_case(case_of(tmp_path, units, "[fuels.gas]\nprice = 1"))))


def test_an_operators_list_of_outages(tmp_path):
    outages = [
        "STATION,UNIT NAME,SEASONAL MAX MW (HSL),AVAILABLE MW AFTER OUTAGE/DERATE,MW REDUCTION,FUEL TYPE,START,END",
        "ALDER,UNIT1,200,120,80,NG,1/6/25 12:00 AM,1/16/25 2:00 AM",
        "CEDAR,UNIT1,90,0,90,WIND,1/6/25 12:00 AM,1/15/25 1:00 AM",
    ]
    path = advised(case_of(tmp_path, [FLEET[0], "ALDER_UNIT1,0,200,10", "BIRCH_UNIT1,0,400,50"], outages=outages))
    assert 'unknown = "ignore"' in complaint(path)
    path.write_text(path.read_text().replace("[outages]\n", '[outages]\nunknown = "ignore"\n'))
    assert output_mw(path) == [120, 180]


@pytest.mark.parametrize(
    ("outages", "more", "alder_mw"),
    [
        (["Unit,Start,Duration (Weeks)", "Alder,2025-01-01,2"], "", 0),
        (["Unit,Start,Duration", "Alder,2025-01-01,5 days"], "", 200),
        (["Unit,Start,MW lost", "Alder,2025-01-01,30", "Alder,2025-01-02,50"], "defaults.end = 9999-12-31", 120),
        (["Unit,Start,End,Derate", "Alder,2025-01-01,2025-02-01,25"], 'columns.Derate = "lost_mw (%)"', 150),
        (["unit,line,start,end", "Alder,,2025-01-01,2025-02-01", ",Birch,2024-01-01,2024-02-01"], "", 0),
        (["Unit,Start,Last day", "Alder,2025-01-01,2025-01-06"], 'columns."Last day" = "end (inclusive)"', 0),
        (["Unit,Start,End,State", "Alder,2025-01-01,2025-02-01,Cancelled"], 'where.State = "!Cancel*"', 200),
    ],
)
def test_outages_as_planners_state_them(tmp_path, outages, more, alder_mw):
    assert output_mw(case_of(tmp_path, more=more, outages=outages))[0] == alder_mw


@pytest.mark.parametrize(
    "outages",
    [
        ["Unit,Pmax,Start,End", "Alder,200,2025-01-06 00:00,2025-01-07 00:00"],
        ["Unit,Start date,Start time,End date,End time", "Alder,2025-01-05,22:00,2025-01-06,06:00"],
        ["Unit,Start,Duration", "Alder,2025-01-06,12"],
        ["Station,Unit,Start,End", "Alder,1,2025-01-06,2025-01-07"],
        ["Unit,Pmax (MW),Start,End", "Alder,200,2025-01-06,2025-01-07"],
        ["Unit,Start,End,Unavailable (%)", "Alder,2025-01-06,2025-01-07,100"],
    ],
)
def test_the_printed_settings_read_the_outages(tmp_path, outages):
    assert output_mw(advised(case_of(tmp_path, outages=outages))) == [0, 300]


@pytest.mark.parametrize(
    ("headings", "kept"),
    [
        ("TOTAL LOAD (MW),TOTAL HYDRO GENERATION (MW),NET INTERCHANGE (MW)", "TOTAL HYDRO GENERATION"),
        ("Wind P10,Wind P50,Wind P90", "Wind P50"),
        ("Solar actual,Solar forecast,Installed capacity", "Solar forecast"),
    ],
)
def test_a_whole_systems_file_does_not_become_plants(tmp_path, headings, kept):
    hydro = [f"Date/Time,{headings}", "2025-01-06 00:00,150,100,30", "2025-01-06 01:00,160,110,20"]
    problem = load_case(advised(case_of(tmp_path, hydro=hydro))).whole_problem()
    assert (problem.hydro.names, problem.hydro.output_mw[:, 0].tolist()) == ((kept,), [100, 110])


def test_a_named_total_of_steady_plants_is_no_plant(tmp_path):
    hydro = ["start,Kainji,Jebba,Total hydro", "2025-01-06 00:00,60,40,100"]
    assert load_case(advised(case_of(tmp_path, hydro=hydro))).whole_problem().hydro.names == ("Kainji", "Jebba")


def test_the_fleet_is_found_beside_its_outages_in_one_workbook(tmp_path):
    outages = [["unit", "start", "end", "p_max_mw"], ["Alder", "2025-01-01", "2025-02-01", 50]]
    book_of(Fleet=[line.split(",") for line in FLEET], Plan=outages).save(tmp_path / "book.xlsx")
    path = case_of(tmp_path, outages=[])
    path.write_text(path.read_text().replace("units.csv", "book.xlsx").replace("outages.csv", "book.xlsx"))
    assert output_mw(path) == [50, 250]


def hours(folder, heading, row, name="load.csv", count=24, titles=()):
    return write(folder, [*titles, heading, *(row(hour) for hour in range(count))], name)


def test_a_pattern_adds_up_all_the_nodes(tmp_path):
    path = hours(tmp_path, "Year,Month,Day,Hour,N1,N2,N3", lambda hour: f"2025,1,6,{hour},10,20,{30 + hour}")
    assert read(path, column="*").values.sum() == 1716
    assert read(path, column="!N3").values.sum() == 720


def test_a_subtotal_is_not_added_to_its_parts(tmp_path):
    rows = [
        f"2025-01-06 0{hour}:00,{area},{mw}"
        for hour in range(6)
        for area, mw in {
            "ISO": 300 + 7 * hour,
            "N": 100 + 3 * hour,
            "S": 200 + 4 * hour,
            "NEIGHBOUR": 55 + hour,
        }.items()
    ]
    path = write(tmp_path, ["start,area,MW", *rows])
    assert '"ISO" is already the total of "N", "S"' in refusal(path, sum_over="area")
    assert read(path, sum_over="area", where={"area": "!ISO"}).values[0, 0] == 355


def test_stamps_that_close_on_midnight_are_warned_of(tmp_path):
    first = datetime(2025, 1, 6, 22)
    path = hours(tmp_path, "INTERVAL_DATETIME,DEMAND", lambda n: f"{first + timedelta(minutes=30 * n)},1000", count=53)
    assert 'stamp = "end"' in read(path).warnings[0]
    assert (read(path, stamp="end").start_s[0], read(path, stamp="start").warnings) == (at("2025-01-06 21:30"), ())


def test_a_date_in_a_bare_cell_dates_the_rows(tmp_path):
    rows = [[time((9 + n) // 2 % 24, (9 + n) % 2 * 30), 100 + n, 45] for n in range(48)]
    rows[44] += [None, "Owner", time(4, 30), date(2025, 1, 16)]
    book_of(Sheet=[["Market"], [None, date(2025, 1, 16)], [], [None, "Demand", "Market Price"], *rows]).save(
        tmp_path / "day.xlsx"
    )
    series = read(tmp_path / "day.xlsx", time_column="column 1", stamp="end")
    assert (series.start_s[0], series.values.sum() / 2) == (at("2025-01-16 04:00"), 2964)


def test_a_date_that_disagrees_with_the_files_name_is_named(tmp_path):
    def day(title):
        return hours(tmp_path, "TIME,DEMAND MET (MW)", lambda h: f"{h}:00,1000", "05.01.25_PSP.csv", titles=[title])

    report = day("Date of Reporting:,06-Jan-2025")
    assert all(words in refusal(report) for words in ("06-jan-2025", "05.01.25", "date = "))
    assert [read(report, date=how).start_s[0] for how in ("file name", date(2025, 1, 5))] == [at("2025-01-05")] * 2
    assert "05.01.25" in read(day("Load for 6 Jan 2025")).warnings[0]
    stale = hours(tmp_path, "start,load", lambda hour: f"2025-01-05 {hour:02}:00,5", "load_2025-01-06.csv")
    assert ("its name says 2025-01-06" in read(stale).warnings[0], read(stale, date="rows").warnings) == (True, ())


def test_tables_lined_up_by_tabs_and_stacked(tmp_path):
    lines = ["01/16/25\t\t\tRenewables (MW)\t\t", "\tHour\t\tGEOTHERMAL\tSMALL HYDRO\tWIND TOTAL\t\t"]
    lines += [f"\t{hour}\t\t100\t\t200\t\t{300 + hour}\t\t" for hour in range(1, 25)]
    lines += ["\t\t\t", "\t\t\tAll plant (MW)", "\tHour\t\tNUCLEAR\t\tTHERMAL\t\tHYDRO\t\t"]
    path = write(tmp_path, lines + [f"\t{hour}\t\t1000\t\t1100\t\t1200\t\t" for hour in range(1, 25)])
    wind, hydro = (read(path, column=column) for column in ("WIND TOTAL", "HYDRO"))
    assert (wind.start_s[0], wind.values.sum(), hydro.values.sum()) == (at("2025-01-16"), 7500, 28_800)


def test_a_damaged_name_does_not_spoil_utf8(tmp_path):
    rows = [f"1/16/2025,{plant}" + f",{mw}" * 24 for plant, mw in (("Alto", 10), ("Ca\ufffdada", 5))]
    path = write(tmp_path, ["Fecha,Planta," + ",".join(f"{hour:02}" for hour in range(24)), *rows])
    assert read(path, sum_over="Planta").values.sum() == 360


def test_one_repeated_hour_points_to_the_time_zone(tmp_path):
    clock = [*range(2), *range(1, 24)]
    path = hours(
        tmp_path, "start,Demand,Weight", lambda n: f"2023-11-05 {clock[n]:02}:00,{400 + n},0.{n % 3}5", count=25
    )
    said = refusal(path, "America/Phoenix")
    assert "timezone" in said
    assert "where" not in said
    assert np.array_equal(read(path, "America/Los_Angeles").values[:, 0], 400 + np.arange(25))

import numpy as np
import pytest

from ed_engine import load_case
from ed_engine.inputs.importers import import_source, write_case
from ed_engine.model import InputError

GEN = """\
GEN UID,Unit Type,Fuel,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,\
Start Time Cold Hr,Start Time Warm Hr,Start Time Hot Hr,Start Heat Cold MBTU,Start Heat Warm MBTU,Start Heat Hot MBTU,\
Non Fuel Start Cost $,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM
1_STEAM_1,STEAM,Coal,90,30,4,8,0.5,12,10,3,300,200,100,50,2,0.333333333,0.666666667,1,12000,8000,9000,1
1_CT_1,CT,Oil,20,10,2.2,1,3,1,0.5,0,9,7,5,0,10,0.5,1,NA,14000,10000,NA,0
1_HYDRO_1,HYDRO,Hydro,50,0
2_WIND_1,WIND,Wind,40,0
2_RTPV_1,RTPV,Solar,10,0
2_STORAGE_1,STORAGE,Storage,50,0
"""
RESERVES = "Reserve Product,Requirement (MW)\nSpin_Up_R1,3\nSpin_Up_R2,4.5\nReg_Up,9\n"


def day_ahead(headings, cells):
    return f"Year,Month,Day,Period,{headings}\n" + "".join(f"2020,2,29,{hour},{cells}\n" for hour in range(1, 25))


@pytest.fixture
def files():
    return {
        "SourceData/gen.csv": GEN,
        "SourceData/reserves.csv": RESERVES,
        "timeseries_data_files/Load/DAY_AHEAD_regional_Load.csv": day_ahead("1,2", "60.5,40"),
        "timeseries_data_files/Hydro/DAY_AHEAD_hydro.csv": day_ahead("1_HYDRO_1", "12"),
        "timeseries_data_files/WIND/DAY_AHEAD_wind.csv": day_ahead("2_WIND_1,9_WIND_1", "25,7"),
        "timeseries_data_files/RTPV/DAY_AHEAD_rtpv.csv": day_ahead("2_RTPV_1", "4"),
    }


def read(tmp_path, files, **options):
    for name, text in files.items():
        (tmp_path / "rts" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "rts" / name).write_text(text)
    return import_source(tmp_path / "rts", **options)


def problem_of(tmp_path, files, **options):
    return load_case(write_case(read(tmp_path, files, **options), tmp_path / "case")).whole_problem()


@pytest.mark.parametrize("place", [lambda name: f"RTS_Data/{name}", lambda name: name.split("/")[-1].lower()])
def test_the_repository_layout_and_a_flat_folder_both_give_the_system(tmp_path, files, place):
    problem = problem_of(tmp_path, {place(name): text for name, text in files.items()})
    assert problem.fleet.names == ("1_STEAM_1", "1_CT_1", "2_WIND_1", "2_RTPV_1")
    assert (problem.horizon.label(0), len(problem.horizon)) == ("2020-02-29 00:00", 24)
    assert set(problem.net_demand_mw) == {60.5 + 40 - 12}
    assert set(problem.reserves[0].required_mw) == {7.5}
    assert problem.lower_mw[0].tolist() == [30, 10, 0, 4]
    assert problem.upper_mw[0].tolist() == [90, 20, 25, 4]
    assert problem.fleet.ramp_up_mw_per_h[:2].tolist() == [30, 180]


@pytest.mark.parametrize("gen", [GEN, "Generators\n\n" + GEN.replace(",", ";").replace(".", ",")])
def test_costs_follow_from_heat_rates_and_fuel_prices(tmp_path, files, gen):
    problem = problem_of(tmp_path, files | {"SourceData/gen.csv": gen})
    at_most, between = (problem.costs.per_h(np.full(problem.online.shape, [mw, 20, 0, 0]))[0] for mw in (90, 60))
    assert at_most[:2] == pytest.approx([30 * (12 + 8 + 9) * 2 + 90 * 1, 10 * (14 + 10) * 10])
    assert between[0] == pytest.approx(30 * (12 + 8) * 2 + 60 * 1)
    assert problem.fleet.fuel_per_h(problem.fleet.p_max_mw)[:2] == pytest.approx([30 * (12 + 8 + 9), 10 * (14 + 10)])
    (steam, turbine), fuel_cost = problem.commitment.start_costs[:2], problem.costs.start_fuel_cost[0]
    assert [(off_h, cost + fuel_cost[0]) for off_h, cost in steam] == [(4, 250), (10, 450), (12, 650)]
    assert sum(tier.cost for tier in turbine) + fuel_cost[1] == 90  # it is cold before it may start again


def with_columns(table, headings, *rows):
    """Short rows are filled out first."""
    lines = table.splitlines()
    padded = [line + "," * (lines[0].count(",") - line.count(",")) for line in lines]
    return "".join(f"{line},{more}\n" for line, more in zip(padded, [headings, *rows], strict=True))


def test_one_fuel_with_two_emission_rates_becomes_two(tmp_path, files):
    gen = with_columns(GEN.replace("Coal", "Oil"), "Emissions CO2 Lbs/MMBTU", 170, 160, 0, 0, 0, 0)
    fleet = problem_of(tmp_path, files | {"SourceData/gen.csv": gen}).fleet
    assert fleet.fuels[:2] == ("Oil STEAM", "Oil CT")
    assert fleet.co2_t_per_fuel[:2] == pytest.approx([170 / 2204.62262, 160 / 2204.62262])


def test_the_grid_comes_with_its_regions_links_and_storage(tmp_path, files):
    more = "Bus ID,Pump Load MW,Storage Roundtrip Efficiency"
    files |= {
        "SourceData/gen.csv": with_columns(GEN, more, "11,,", "11,,", "12,,", "21,,", "21,,", "12,40,81"),
        "SourceData/bus.csv": "Bus ID,MW Load,Area\n11,10,1\n12,40,1\n21,7,2\n",
        "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating,STE Rating,Tr Ratio\nA1,11,12,0.1,70,90,1.5\n",
        "SourceData/dc_branch.csv": "UID,From Bus,To Bus,MW Load\nDC1,12,21,100\n",
        "SourceData/storage.csv": "GEN UID,Max Volume GWh,Initial Volume GWh,position\n"
        "2_STORAGE_1,0.15,0.075,head\n2_STORAGE_1,9,9,tail\n",
    }
    problem = problem_of(tmp_path, files, grid=True)
    grid, storage = problem.grid, problem.storage
    assert grid.demand_mw[0] == pytest.approx([12.1, 48.4, 40])
    assert grid.lines.reactance == pytest.approx([0.15, np.nan], nan_ok=True)
    assert (grid.lines.limit_mw.tolist(), grid.lines.emergency_mw[0]) == ([70, 100], 90)
    assert [grid.buses[bus] for bus in (*grid.hydro_bus, *grid.unit_bus[storage.unit])] == ["12", "12"]
    assert (storage.energy_mwh[0], storage.charge_efficiency[0], problem.fleet.p_min_mw[storage.unit[0]]) == (
        150,
        0.9,
        -40,
    )


def test_a_reserve_series_replaces_the_products_fixed_requirement(tmp_path, files):
    files["timeseries_data_files/Reserves/DAY_AHEAD_regional_Spin_Up_R1.csv"] = day_ahead("Spin_Up_R1", "6")
    assert set(problem_of(tmp_path, files).reserves[0].required_mw) == {6 + 4.5}


def test_whatever_is_left_out_is_named(tmp_path, files):
    left_out = " ".join(note for note in read(tmp_path, files).notes if note.startswith("Left out"))
    assert all(name in left_out for name in ("2_STORAGE_1", "9_WIND_1", "Reg_Up"))


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("Coal,90", "Coal,ninety", r"gen.csv, row 2 \(1_STEAM_1\): PMax MW is"),
        (GEN, GEN.replace(",", ";").replace(".", ",").replace("12000", "12.000"), 'HR_avg_0 is "12.000"'),
        ("Ramp Rate", "Slope", "has no column Ramp Rate MW/Min"),
        ("0.666666667,1,", "0.666666667,0.9,", "Output_pct columns must rise"),
        ("2_WIND_1,9", "3_WIND_1,9", "DAY_AHEAD_wind.csv has no column for 2_WIND_1"),
        ("2020,2,29,7,25,7\n", "", "DAY_AHEAD_wind.csv lacks a value for 2020-02-29, period 7"),
        ("7,60.5,40", "7,,40", "Load.csv lacks a value for 2020-02-29, period 7"),
        ("DAY_AHEAD_rtpv", "REAL_TIME_rtpv", "has no DAY_AHEAD_rtpv.csv"),
    ],
)
def test_a_faulty_folder_is_refused_by_place(tmp_path, files, old, new, says):
    with pytest.raises(InputError, match=says):
        read(tmp_path, {name.replace(old, new): text.replace(old, new) for name, text in files.items()})

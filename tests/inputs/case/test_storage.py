import numpy as np
import pytest

from tests.case_files import day
from tests.inputs.case.building import case_of, refusal_of

STORAGE = '[storage]\nfile = "storage.csv"\n'
HEAD = "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,min_mwh,discharge_efficiency,cost_linear\n"
STORES = f"{HEAD}Cell,40,50,100,30,,80%,2\nLake,0,60,900,500,100,,\n"


def test_stores_are_the_last_units_and_end_where_they_began(tmp_path):
    inflow = "start,Lake\n2025-01-06,12\n2025-01-07,7\n"
    problem = case_of(tmp_path, f'{STORAGE}inflow = "inflow.csv"', storage=STORES, inflow=inflow).problem(day(1))
    storage = problem.storage
    assert (problem.fleet.kinds[2:], storage.unit.tolist()) == (("storage", "storage"), [2, 3])
    assert storage.end_mwh.tolist() == problem.start.stored_mwh[2:].tolist() == [30, 500]
    assert storage.inflow_mw.T.tolist() == [[0] * 6, [12, 12, 12, 7, 7, 7]]
    assert storage.shortfall_cost < 0.8 * problem.lost_load_cost


def test_weekly_inflow_holds_all_week_but_daily_inflow_is_awaited(tmp_path):
    extra = f'{STORAGE}inflow = "inflow.csv"'
    weekly = case_of(tmp_path, extra, storage=STORES, inflow="start,Lake\n2024-12-31,3\n2025-01-07,9\n2025-01-14,5\n")
    assert weekly.problem(day(1)).storage.inflow_mw[:, 1].tolist() == [3, 3, 3, 9, 9, 9]
    daily = "start,Lake\n2025-01-06,3\n2025-01-07,9\n"
    assert "inflow.csv has no value for 2025-01-08" in refusal_of(tmp_path, extra, storage=STORES, inflow=daily)


def test_only_discharge_costs(tmp_path):
    fleet = case_of(tmp_path, STORAGE, storage=STORES).problem(day(1)).fleet
    assert fleet.cost_per_h(np.array([[20, 0, -40, 0], [20, 0, 50, 0]]))[:, 2].tolist() == [0, 100]


def test_an_outage_caps_both_directions(tmp_path):
    outages = "unit,start,end,p_max_mw\nCell,2025-01-06 08:00,2025-01-06 16:00,10\nCell,2025-01-06 16:00,2025-01-07,0\n"
    case = case_of(tmp_path, f'{STORAGE}[outages]\nfile = "outages.csv"', storage=STORES, outages=outages)
    problem = case.problem(day(1))
    assert (problem.lower_mw[:3, 2].tolist(), problem.upper_mw[:3, 2].tolist()) == ([-40, -10, 0], [50, 10, 0])


def test_a_store_can_promise_no_minimum(tmp_path):
    extra = f'{STORAGE}[availability]\nminimum = "least.csv"'
    assert "Cell may run empty" in refusal_of(tmp_path, extra, storage=STORES, least="start,Cell\n2025-01-06,5\n")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Cell,40,50,100,30,,92,", "row 2 (Cell): discharge_efficiency is 92, but an efficiency lies between"),
        ("Cell,40,50,100,30,,92,", "If that is a percentage, write 0.92"),
        ("Cell,40,50,100,30,,1.1,", "discharge_efficiency is 1.1"),
        ("Cell,40,50,100,30,,0,", "discharge_efficiency is 0"),
        ("Cell,40,50,100,130,,,", "initial_mwh 130 is above energy_mwh 100"),
        ("Cell,40,50,100,5,10,,", "initial_mwh 5 is below min_mwh 10"),
        ("Cell,-40,50,100,5,,,", "charge_mw is -40"),
        ("Cell,40,50,,5,,,", "energy_mwh is blank"),
        ("Cell,40,50,100,5,,,\nCell,40,50,100,5,,,", "two rows have this name"),
        ("A,40,50,100,5,,,", "A is a plant in units.csv and in storage.csv"),
        ("Cell,40,50,100,5,,,", "inflow.csv names Lake, which is not a store in storage.csv"),
    ],
)
def test_a_wrong_store_is_named_with_its_row(tmp_path, row, words):
    inflow = "start,Lake\n2025-01-06,12\n"
    assert words in refusal_of(tmp_path, f'{STORAGE}inflow = "inflow.csv"', storage=HEAD + row, inflow=inflow)

"""One rule at a time, with answers by arithmetic. A is the base unit, and B the one that is switched."""

from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, load_case, solve
from ed_engine.model import Commitment, SolverSettings, StartCost, State
from tests.builders import make_fleet, make_problem, spinning_reserve

LOW, HIGH = 50, 130  # A alone serves the first; the second needs 30 MW from B


def two_units(demand_mw, *, b_mw=0.0, b_hours=np.inf, tiers=(), ramp=np.inf, startup_mw=np.nan, rules=None, **options):
    fleet = make_fleet(
        [100, 80],
        p_min_mw=[0, 20],
        cost_linear=[10, 30],
        ramp_up_mw_per_h=[np.inf, ramp],
        ramp_down_mw_per_h=[np.inf, ramp],
        startup_mw=[np.nan, startup_mw],
    )
    of_a = {"min_up_h": 0.0, "min_down_h": 0.0, "shutdown_mw": np.inf, "must_run": False}
    columns = {name: np.array([value, (rules or {}).get(name, value)]) for name, value in of_a.items()}
    return make_problem(
        fleet,
        demand_mw,
        start=State(np.array([np.nan, b_mw]), np.array([True, b_mw != 0]), np.array([np.inf, b_hours])),
        commitment=Commitment(**columns, start_costs=((), tuple(StartCost(*tier) for tier in tiers))),
        **options,
    )


def solved(problem):
    solution = solve(problem)
    audit(problem, solution).raise_if_failed()
    return solution


def output_of_b(problem):
    return solved(problem).output_mw[:, 1].round(5).tolist()


def test_start_costs_count_in_cost_and_the_price_comes_from_the_dispatch():
    solution = solved(two_units([LOW, HIGH], tiers=[(0, 700)]))
    assert solution.start_cost.tolist() == [[0, 0], [0, 700]]
    assert solution.cost.sum() == solution.objective == pytest.approx(500 + 1000 + 900 + 700)
    assert solution.lower_bound == pytest.approx(3100)
    assert solution.price == pytest.approx([10, 30])


@pytest.mark.parametrize(("hours", "intervals_on"), [(1.0, 2), (0.25, 5)])
def test_minimum_up_time_is_in_hours(hours, intervals_on):
    problem = two_units([HIGH] + [LOW] * 6, hours=hours, rules={"min_up_h": 1.25})
    assert solved(problem).online[:, 1].sum() == intervals_on


def test_time_already_on_counts_towards_the_minimum_up_time():
    assert output_of_b(two_units([LOW] * 4, b_mw=20, b_hours=3, rules={"min_up_h": 5})) == [20, 20, 0, 0]


def test_a_unit_that_has_not_been_off_long_enough_leaves_load_unserved():
    solution = solved(two_units([HIGH] * 3, b_hours=2, rules={"min_down_h": 4}))
    assert solution.unserved_mw == pytest.approx([30, 30, 0])


def test_a_unit_idles_through_a_dip_shorter_than_its_minimum_down_time():
    assert output_of_b(two_units([HIGH, LOW, HIGH], rules={"min_down_h": 2})) == [30, 20, 30]


def test_a_unit_starts_early_to_avoid_a_cold_start():
    solution = solved(two_units([LOW, LOW, HIGH], b_hours=5, tiers=[(0, 100), (7, 1000)]))
    assert solution.start_cost[:, 1].tolist() == [0, 100, 0]  # an hour's idling costs 400, and saves 900


def test_a_unit_climbs_from_its_startup_limit_and_descends_to_its_shutdown_limit():
    problem = two_units([LOW] * 3 + [170] + [LOW] * 4, ramp=20, startup_mw=30, rules={"shutdown_mw": 25})
    assert output_of_b(problem) == [0, 30, 50, 70, 50, 30, 20, 0]


def test_a_unit_whose_starting_output_is_unknown_may_stop_at_once_and_pays_no_start():
    options = {"b_mw": np.nan, "tiers": [(0, 300)], "rules": {"shutdown_mw": 20, "min_up_h": 9}}
    assert output_of_b(two_units([LOW], **options)) == [0]
    assert solved(two_units([HIGH], **options)).start_cost.sum() == 0


def test_an_outage_overrides_must_run_and_counts_as_time_off():
    cap_mw = np.full((5, 2), np.inf)
    cap_mw[1, 1] = 0
    rules = {"must_run": True, "min_down_h": 2, "min_up_h": 9, "shutdown_mw": 20}
    problem = two_units([LOW] * 5, b_mw=70, b_hours=1, ramp=30, cap_mw=cap_mw, rules=rules)
    assert output_of_b(problem) == [40, 0, 0, 20, 20]


def test_a_derate_wins_over_the_ramp_but_the_shutdown_limit_does_not():
    cap_mw = np.full((5, 2), np.inf)
    cap_mw[1, 1] = 40
    problem = two_units([100] * 5, b_mw=80, ramp=10, cap_mw=cap_mw, rules={"shutdown_mw": 20})
    assert output_of_b(problem) == [70, 40, 30, 20, 0]


def test_the_largest_unit_counts_with_its_whole_cap_just_before_it_stops():
    problem = two_units([15, 5], b_mw=20, b_hours=0, rules={"min_up_h": 1, "shutdown_mw": 20})
    problem = replace(
        problem,
        upper_mw=np.array([[70.0, 80.0]] * 2),
        reserves=(spinning_reserve([0, 0], [True, True], 1.0, largest=True),),
    )
    solution = solved(problem)
    assert solution.online[:, 1].tolist() == [True, False]
    assert solution.reserves[0].required_mw.tolist() == [80, 70]


def test_a_unit_is_started_for_reserve_alone():
    problem = two_units([90], reserves=(spinning_reserve([30], [True, True], 1e3),))
    assert output_of_b(problem) == [20]


def test_by_default_a_unit_is_started_for_even_a_sliver_of_load(tmp_path):
    (tmp_path / "units.csv").write_text(
        "unit,p_min_mw,p_max_mw,cost_linear,start_cost,initial_mw\nA,0,200,10,0,200\nB,20,400,30,8000,0\n"
    )
    (tmp_path / "demand.csv").write_text("start,demand_mw\n2025-01-06T00:00,200.1\n")
    (tmp_path / "case.toml").write_text(
        'name = "sliver"\ntimezone = "UTC"\ninterval = "15min"\n'
        '[units]\nfile = "units.csv"\n[demand]\nfile = "demand.csv"\n[commitment]\n'
    )
    solution = solved(load_case(tmp_path / "case.toml").whole_problem())
    assert solution.output_mw[0] == pytest.approx([180.1, 20])
    assert solution.objective == solution.lower_bound == pytest.approx(8000 + (1801 + 600) / 4)


def test_a_shortage_is_priced_at_the_problems_own_cost_even_with_no_time_left():
    problem = two_units([200], b_mw=80, lost_load_cost=1e9, settings=SolverSettings(time_limit_s=1e-6))
    assert solved(problem).objective == pytest.approx(1000 + 2400 + 20e9, abs=1)

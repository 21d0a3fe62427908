"""The dispatch rules, which hold whatever the method."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.model import Prices
from tests.builders import make_fleet, make_problem
from tests.solvers.published.random_problems import BRIEF, with_method

pytestmark = pytest.mark.parametrize("method", ["lcp", "ncp", "de", "pso", "pso-constriction", "ga"])


def audited(problem, method, **settings):
    problem = with_method(problem, method, tuning=BRIEF, **settings)
    solution = solve(problem)
    audit(problem, solution).raise_if_failed()
    return solution


def narrow_climb():
    """Only a fleet that climbs flat out for five hours, while the quick unit backs off, meets the peak."""
    fleet = make_fleet([100] * 5 + [300], cost_linear=[50, 51, 52, 53, 54, 1], ramp_up_mw_per_h=[10] * 5 + [inf])
    return make_problem(fleet, [300, 300, 300, 300, 550], initial_mw=[0] * 6)


def test_units_ramp_ahead_of_a_peak(method):
    solution = audited(narrow_climb(), method)
    assert not solution.unserved_mw.any() and not solution.surplus_mw.any()
    assert solution.output_mw[:, 0] == pytest.approx([10, 20, 30, 40, 50])


def test_the_time_limit_still_leaves_a_balanced_schedule_and_says_so(method):
    solution = audited(narrow_climb(), method, time_limit_s=1e-9)
    assert not solution.unserved_mw.any()
    assert "reached the time limit" in solution.notes[0]


def test_what_cannot_be_balanced_is_unserved_or_surplus(method):
    solution = audited(make_problem(make_fleet([100, 50], p_min_mw=20, cost_linear=[10, 20]), [200, 30]), method)
    assert solution.unserved_mw == pytest.approx([50, 0]) and solution.surplus_mw == pytest.approx([0, 10])
    assert solution.price == pytest.approx([1e4, -1e4])


def test_a_surplus_is_made_where_it_saves_a_longer_shortfall(method):
    # Each MW of surplus in the first hour serves one more MW in each of the next two.
    fleet = make_fleet([200], cost_linear=10, ramp_up_mw_per_h=20)
    solution = audited(make_problem(fleet, [20, 150, 150], initial_mw=[20]), method)
    assert solution.output_mw[:, 0] == pytest.approx([40, 60, 80])


def test_a_unit_ramps_down_to_a_derate_and_comes_back_slowly_from_an_outage(method):
    fleet = make_fleet([100, 200], cost_linear=[10, 50], ramp_up_mw_per_h=[30, inf], ramp_down_mw_per_h=[30, inf])
    cap_mw = np.array([[100, 40, 0, 100, 100], [200] * 5]).T
    solution = audited(make_problem(fleet, [150] * 5, cap_mw=cap_mw), method)
    assert solution.output_mw[:, 0] == pytest.approx([70, 40, 0, 30, 60], abs=0.5)


def test_load_is_shed_where_the_user_prices_it_below_the_incremental_cost(method):
    # 10 + 2·P reaches 100 at 45 MW.
    problem = make_problem(make_fleet([100], cost_linear=10, cost_quad=1), [80], lost_load_cost=100)
    assert audited(problem, method).output_mw[0] == pytest.approx([45], abs=0.5)


def test_a_fleet_that_is_all_off_serves_nothing(method):
    solution = audited(make_problem(make_fleet([100], cost_linear=10), [50, 0], cap_mw=0), method)
    assert solution.unserved_mw == pytest.approx([50, 0])


def test_prices_turn_the_merit_order_round_and_a_declared_minimum_holds(method):
    fleet = make_fleet([100, 100], heat_rate=[10, 0], cost_linear=[0, 30])
    gas = Prices(np.array([[2.0, 0], [4, 0], [4, 0]]), np.zeros((3, 2)))
    problem = make_problem(fleet, [120] * 3, prices=gas, lower_mw=np.array([[0.0, 0], [0, 0], [70, 0]]))
    solution = audited(problem, method)
    assert solution.output_mw[:, 0] == pytest.approx([100, 20, 70], abs=0.01)
    assert solution.price == pytest.approx([30, 40, 30])


def test_an_export_is_made_while_it_pays(method):
    problem = make_problem(make_fleet([100, 10], p_min_mw=[0, -40], cost_linear=[10, 25]), [30, 80])
    assert audited(problem, method).output_mw[:, 1] == pytest.approx([-40, -20], abs=0.01)


def test_a_cheap_surplus_lets_a_slow_unit_climb_early(method):
    # Each MW spilt in the first hour costs 10 + 1, and saves 100 − 10 in the second.
    fleet = make_fleet([100, 100], cost_linear=[10, 100], ramp_up_mw_per_h=[20, inf])
    solution = audited(replace(make_problem(fleet, [20, 100]), surplus_cost=1.0), method)
    assert solution.output_mw[:, 0] == pytest.approx([80, 100], abs=20 if method == "ga" else 1)
    assert solution.price[0] == pytest.approx(-1)

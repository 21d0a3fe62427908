"""Every expected value here is arithmetic on a cheap unit A and a dear unit B."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ed_engine.model import Losses
from ed_engine.solvers.convex import solve_convex
from tests.builders import make_fleet, make_problem

FREE = np.inf


def pair(ramp=FREE, **columns):
    ramps = [ramp, FREE]
    return make_fleet([100, 100], cost_linear=[10, 50], ramp_up_mw_per_h=ramps, ramp_down_mw_per_h=ramps, **columns)


def test_quadratic_units_run_at_equal_incremental_cost():
    solution = solve_convex(make_problem(make_fleet([100, 100], cost_linear=[10, 12], cost_quad=[0.1, 0.05]), [100]))
    assert_allclose(solution.output_mw, [[40, 60]])
    assert_allclose(solution.price, [18])


@pytest.mark.parametrize(
    ("demand_mw", "price"), [(10, -1e4), (20, 10), (60, 10), (110, 10), (111, 50), (200, 50), (201, 1e4)]
)
def test_price_is_the_cost_of_the_last_mw_served(demand_mw, price):
    assert_allclose(solve_convex(make_problem(pair(p_min_mw=10), [demand_mw])).price, [price])


def test_price_is_the_cost_of_the_last_mw_served_when_ramps_bind_elsewhere():
    solution = solve_convex(make_problem(pair(20), [0, 20, 90, 160, 180, 200, 100, 100]))
    assert_allclose(solution.output_mw[:, 0], [0, 20, 40, 60, 80, 100, 100, 100])
    assert_allclose(solution.price[[2, 3, 4, 5, 6, 7]], [50, 50, 50, 50, 10, 10])


def test_a_ramp_that_is_met_exactly_but_holds_nothing_back_has_no_value():
    solution = solve_convex(make_problem(pair(20), [30, 50, 50, 50, 90]))
    assert_allclose(solution.price, [10, 10, 10, -30, 50])
    assert_allclose(solution.multipliers.ramp_up[:, 0], [0, 0, 0, 0, 40], atol=1e-9)


def test_a_ramp_is_worth_what_one_more_mw_of_it_saves():
    solution = solve_convex(make_problem(pair(40), [100] * 4, hours=0.5, initial_mw=[40, 60]))
    assert_allclose(solution.output_mw[:, 0], [60, 80, 100, 100])
    # One more MW into the second interval saves 40 for half an hour; into the third, nothing, for A is then full.
    assert_allclose(solution.multipliers.ramp_up[:, 0], [0, 20, 0, 0], atol=1e-9)


def test_a_unit_that_costs_more_than_lost_load_stays_on_its_minimum():
    solution = solve_convex(make_problem(pair(), [150], lost_load_cost=30))
    assert_allclose([*solution.output_mw[0], *solution.unserved_mw, *solution.price], [100, 0, 50, 30])


def test_price_is_per_mwh_delivered():
    losses = Losses(np.zeros(2), linear=np.array([[0.2, 0.0], [0.9, 0.0]]))
    solution = solve_convex(make_problem(pair(), [40, 40], losses=losses))
    assert_allclose(solution.output_mw, [[50, 0], [0, 40]])
    assert_allclose(solution.price, [12.5, 50])


def test_a_unit_that_loses_all_it_makes_is_left_alone():
    losses = Losses(np.zeros(2), linear=np.array([[1.0, 0.0], [1.5, 0.0]]))
    assert_allclose(solve_convex(make_problem(pair(), [40, 40], losses=losses)).output_mw, [[0, 40], [0, 40]])


def test_tied_units_share_in_proportion_to_their_range():
    solution = solve_convex(make_problem(make_fleet([100, 300], cost_linear=7), [100]))
    assert_allclose(solution.output_mw, [[25, 75]])

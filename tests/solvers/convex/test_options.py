"""Cost curves, losses, reserve and water, on cases small enough for arithmetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ed_engine import audit
from ed_engine.model import CostPiece, Losses
from ed_engine.solvers.convex import solve_convex
from tests.builders import make_fleet, make_problem, spinning_reserve, water_budget


def reserve(*required_mw, providers=(True, True), largest=False):
    return (spinning_reserve(required_mw, providers, largest=largest),)


def test_another_unit_takes_over_at_the_kink_of_a_curve():
    curve = [CostPiece(0, 60, 0, 10, 0), CostPiece(60, 100, -1200, 30, 0)]
    fleet = make_fleet([100, 50], cost_linear=[0, 20], cost_curves=[curve, ()])
    solution = solve_convex(make_problem(fleet, [60, 80, 120]))
    assert_allclose(solution.output_mw, [[60, 0], [60, 20], [70, 50]])
    assert_allclose(solution.price, [10, 20, 30])


def test_one_unit_covers_its_own_quadratic_loss():
    losses = Losses(np.zeros(1), quadratic=np.array([[1e-3]]))
    solution = solve_convex(make_problem(make_fleet([200], cost_linear=8), [90], losses=losses))
    assert_allclose([solution.output_mw[0, 0], solution.price[0]], [100, 8 / 0.8], rtol=1e-11)


def test_an_indefinite_loss_matrix_gives_the_best_point_of_a_fine_search():
    fleet = make_fleet([200, 200], cost_linear=[10, 11], cost_quad=0.01)
    problem = make_problem(fleet, [200], losses=Losses(np.zeros(1), quadratic=np.array([[1, 3], [3, 1]]) * 1e-4))
    first_mw = np.linspace(30, 190, 100_001)
    slope = 1 - 6e-4 * first_mw
    second_mw = (slope - np.sqrt(slope**2 - 4e-4 * (200 - first_mw + 1e-4 * first_mw**2))) / 2e-4
    solution = solve_convex(problem)
    assert solution.objective == pytest.approx(fleet.cost_per_h(np.c_[first_mw, second_mw]).sum(axis=1).min(), rel=1e-9)
    assert audit(problem, solution).gap < 1e-9


def test_surplus_is_not_burnt_as_an_invented_loss():
    losses = Losses(np.zeros(1), quadratic=np.array([[1e-3]]))
    solution = solve_convex(make_problem(make_fleet([200], p_min_mw=100, cost_linear=8), [50], losses=losses))
    assert_allclose([solution.output_mw[0, 0], solution.loss_mw[0], solution.surplus_mw[0]], [100, 10, 40])


def test_reserve_that_is_free_is_shared_by_headroom_and_no_more_is_held():
    solution = solve_convex(make_problem(make_fleet([100, 100], cost_linear=[10, 50]), [75], reserves=reserve(50)))
    assert_allclose(solution.reserves[0].held_mw, [[10, 40]])
    assert_allclose(solution.reserves[0].price, [0])


def test_reserve_costs_what_the_cheap_unit_gives_up_to_hold_it():
    fleet = make_fleet([100, 100], cost_linear=[10, 50])
    solution = solve_convex(make_problem(fleet, [120], hours=0.25, reserves=reserve(30, providers=(True, False))))
    assert_allclose(solution.output_mw, [[70, 50]])
    assert_allclose(solution.reserves[0].price, [40])


def test_reserve_falls_short_before_load_is_shed():
    solution = solve_convex(
        make_problem(make_fleet([100, 60], cost_linear=10), [90], reserves=reserve(0, largest=True))
    )
    held = solution.reserves[0]
    assert_allclose([*held.required_mw, *held.short_mw, *held.price, *solution.unserved_mw], [100, 30, 500, 0])


def test_water_shaves_the_peak_and_is_worth_the_thermal_cost_it_displaces():
    fleet = make_fleet([200, 100], cost_linear=[10, 0], cost_quad=[0.1, 0])
    water = water_budget(fleet, 1, [80, 500])
    solution = solve_convex(make_problem(fleet, [50, 150, 150], hours=2, start_h=20, limits=(water,)))
    assert_allclose(solution.output_mw[:, 1], [0, 40, 100])
    assert_allclose(solution.limits[0].dual, [32, 0])

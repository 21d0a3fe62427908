from dataclasses import replace
from math import inf
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from ed_engine import audit, load_case, solve
from ed_engine.model import InputError, Losses
from ed_engine.solvers.published.complementarity.lemke import lemke
from tests.builders import make_fleet, make_problem
from tests.solvers.published.random_problems import random_problem, with_method

CONFIG = Path(__file__).parents[3] / "config"
both_methods = pytest.mark.parametrize("method", ["lcp", "ncp"])


def proven(problem, method):
    problem = with_method(problem, method)
    solution = solve(problem)
    proof = audit(problem, solution)
    proof.raise_if_failed()
    assert proof.gap < 1e-7 and not solution.notes
    return solution


@pytest.mark.parametrize(
    ("name", "method", "optimum"),  # by IPOPT
    [
        ("six_unit", "lcp", 16579.33387),
        ("thirteen_unit", "lcp", 86972.9392),
        ("ieee30_losses", "ncp", 5668.82627),
        ("nigeria_week_ramps", "lcp", 22903774.01303),
        ("nigeria_week_ramps", "ncp", 22903774.01303),
    ],
)
def test_the_papers_systems_reach_their_optimum(name, method, optimum):
    solution = proven(load_case(CONFIG / f"{name}.toml").whole_problem(), method)
    assert solution.objective == pytest.approx(optimum, rel=1e-8)


def test_lemke_solves_a_small_problem():
    # 2·z1 + z2 = 5 and z1 + 2·z2 = 6
    z, is_solved = lemke(sparse.csr_array([[2.0, 1.0], [1.0, 2.0]]), np.array([-5.0, -6.0]), inf)
    assert is_solved and z == pytest.approx([4 / 3, 7 / 3])


def test_lemke_says_when_there_is_no_solution():
    assert not lemke(sparse.csr_array([[-1.0]]), np.array([-1.0]), inf)[1]


@both_methods
def test_a_binding_ramp_has_a_multiplier_and_moves_the_price(method):
    # One more MW in the second hour lets A replace B in the first as well: 10 − (50 − 10).
    fleet = make_fleet([100, 100], cost_linear=[10, 50], ramp_down_mw_per_h=[20, inf])
    solution = proven(make_problem(fleet, [100, 40]), method)
    assert solution.output_mw == pytest.approx(np.array([[60, 40], [40, 0]]), abs=1e-7)
    assert solution.price == pytest.approx([50, -30])
    assert solution.multipliers.ramp_down[1] == pytest.approx([40, 0], abs=1e-6)


@both_methods
def test_prices_are_per_mwh_at_any_interval_length(method):
    fleet = make_fleet([100], cost_linear=10, cost_quad=0.1)
    assert proven(make_problem(fleet, [20, 50], hours=[0.25, 8]), method).price == pytest.approx([14, 20])


def test_ncp_prices_the_marginal_loss():
    # 100 MW loses 10, and a fifth of the next MW.
    losses = Losses.kron(np.array([[0.001]]), np.zeros(1), 0.0, np.zeros((1, 0)))
    solution = proven(make_problem(make_fleet([200], cost_linear=8), [90], losses=losses), "ncp")
    assert (solution.output_mw[0, 0], solution.price[0]) == pytest.approx((100, 10))


@both_methods
def test_identical_units_do_not_make_it_cycle(method):
    fleet = make_fleet([100] * 8, cost_linear=20, ramp_up_mw_per_h=10, ramp_down_mw_per_h=10)
    assert proven(make_problem(fleet, [0, 80, 160, 160, 80, 0]), method).objective == pytest.approx(20 * 480)


@both_methods
@pytest.mark.parametrize("lost_load_cost", [12.0, 1e4, 1e7])
def test_random_horizons_are_proven_optimal(method, lost_load_cost):
    for seed in range(8):
        proven(replace(random_problem(seed), lost_load_cost=lost_load_cost), method)


@pytest.mark.parametrize("seed", range(20, 32))
def test_ncp_converges_with_losses_and_dear_lost_load(seed):
    problem = with_method(replace(random_problem(seed, losses=True), lost_load_cost=1e7), "ncp")
    solution = solve(problem)
    proof = audit(problem, solution)
    assert proof.passed and not solution.notes
    assert proof.gap < 1e-7 or solution.price.min() < 0  # at a negative price the problem is not convex


def test_a_long_horizon_is_solved_in_parts_where_no_ramp_ties_it():
    demand_mw = np.linspace(10, 190, 3000)
    solution = proven(make_problem(make_fleet([100, 100], cost_linear=[10, 50]), demand_mw), "lcp")
    assert solution.output_mw[:, 0] == pytest.approx(np.minimum(demand_mw, 100))


@both_methods
def test_too_large_a_problem_is_refused_naming_exact(method):
    fleet = make_fleet([100] * 50, cost_linear=10, ramp_up_mw_per_h=5)
    with pytest.raises(InputError, match=r"400 intervals of 50 units.*method exact"):
        solve(with_method(make_problem(fleet, [1000] * 400), method))

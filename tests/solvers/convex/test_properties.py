from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fleets import problem_of, random_demand_mw, random_fleet
from ed_engine import audit
from ed_engine.model import State
from ed_engine.solvers.convex import solve_convex
from tests.builders import make_problem
from tests.solvers.convex.random_problems import FEATURES, random_problem
from tests.solvers.convex.reference import solve_with_clarabel

CONVEX = tuple(feature for feature in FEATURES if feature != "kron")


def proven(problem):
    solution = solve_convex(problem)
    checked = audit(problem, solution)
    assert checked.findings == ()
    assert checked.gap < 1e-8
    return solution


@pytest.mark.parametrize("features", [(), *((feature,) for feature in CONVEX), CONVEX], ids="+".join)
def test_random_problems_are_proven_and_agree_with_clarabel(features):
    for seed in range(25):
        problem = random_problem(seed, features)
        assert proven(problem).objective == pytest.approx(solve_with_clarabel(problem).objective, rel=1e-7), seed


@pytest.mark.parametrize("features", [("kron",), FEATURES], ids="+".join)
def test_kron_losses_are_met_exactly_and_agree_with_clarabel_at_positive_prices(features):
    compared = 0
    for seed in range(30):
        problem = random_problem(seed, features, most_intervals=6)
        solution = solve_convex(problem)
        checked = audit(problem, solution)
        assert checked.findings == (), seed
        if solution.price.min() > 0:
            assert checked.gap < 1e-8, seed
            assert solution.objective == pytest.approx(solve_with_clarabel(problem).objective, rel=1e-6), seed
            compared += 1
    assert compared >= 10


def test_large_awkward_fleets_are_proven():
    for seed in range(25):
        proven(random_problem(seed, ("outages", "linear losses", "renewables"), most_units=80, most_intervals=40))


def test_costs_eight_orders_apart_in_one_fleet_are_proven():
    for seed in range(40):
        proven(random_problem(seed, CONVEX[: seed % 6], cost_spread=1e8))


@pytest.mark.parametrize("units", [8, 40])
def test_outputs_agree_with_clarabel_where_the_optimum_is_unique(units):
    fleet = random_fleet(units)
    problem = problem_of(fleet, random_demand_mw(fleet, 24))
    np.testing.assert_allclose(proven(problem).output_mw, solve_with_clarabel(problem).output_mw, atol=1e-2)


@pytest.mark.parametrize(("units", "hours"), [(8, 48), (40, 48), (25, 500)])
@pytest.mark.parametrize("load", [1.0, 1.3], ids=["served", "short"])
def test_solving_again_from_midway_gives_the_same_outputs_far_within_a_watt(units, hours, load):
    fleet = random_fleet(units, seed=1)
    demand_mw = load * random_demand_mw(fleet, hours)
    whole = proven(problem_of(fleet, demand_mw))
    rest = replace(problem_of(fleet, demand_mw[20:]), start=State.initial(fleet, whole.output_mw[19]))
    assert whole.multipliers.ramp_up.any()
    assert whole.unserved_mw.any() or load == 1
    np.testing.assert_allclose(proven(rest).output_mw, whole.output_mw[20:], rtol=0, atol=1e-7)


def test_production_cost_does_not_depend_on_how_far_the_penalty_dominates():
    fleet = random_fleet(30)
    demand_mw = 1.3 * random_demand_mw(fleet, 24)
    low, high = (proven(make_problem(fleet, demand_mw, lost_load_cost=penalty)) for penalty in (1e4, 1e8))
    assert high.objective > 1e4 * high.cost.sum()
    assert high.cost.sum() == pytest.approx(low.cost.sum(), rel=1e-9)


def test_a_unit_is_on_its_limit_or_clearly_off_it():
    fleet = random_fleet(60)
    output_mw = proven(problem_of(fleet, random_demand_mw(fleet, 48))).output_mw
    room_mw = np.minimum(output_mw - fleet.p_min_mw, fleet.p_max_mw - output_mw)
    assert (room_mw == 0).mean() > 0.3
    assert ((room_mw == 0) | (room_mw > 1e-4)).all()


def test_the_same_problem_gives_the_same_bits_under_any_sufficient_time_limit():
    problem = random_problem(3, CONVEX, most_units=30)
    first, second = (
        solve_convex(replace(problem, settings=replace(problem.settings, time_limit_s=s))) for s in (5, 1e6)
    )
    assert np.array_equal(first.output_mw, second.output_mw)
    assert np.array_equal(first.price, second.price)

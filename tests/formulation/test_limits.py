import numpy as np
import pytest
from numpy.testing import assert_allclose

from ed_engine.model import Commitment, Prices
from tests.builders import make_fleet, make_limit, make_problem, proven

CHEAP_AND_DEAR = make_fleet([200, 200], cost_linear=[10, 50])


def test_a_limit_that_does_not_bind_never_reaches_a_solver(programs):
    solution = proven(make_problem(CHEAP_AND_DEAR, [100], limits=(make_limit([1, 0], upper=100),)))
    assert programs == []
    assert_allclose([*solution.limits[0].value, *solution.limits[0].dual], [100, 0])


def test_only_the_limit_that_is_broken_joins(programs):
    limits = make_limit([1, 0], upper=60), make_limit([0, 1], upper=150)
    solution = proven(make_problem(CHEAP_AND_DEAR, [100], hours=0.25, limits=limits))
    assert [set(program.rows) for program in programs] == [{"balance", "limit 0"}]
    assert_allclose([*solution.output_mw[0], *solution.limits[0].dual], [60, 40, 50 - 10])


def test_a_limit_gives_way_where_that_is_cheaper_than_keeping_it():
    solution = proven(
        make_problem(CHEAP_AND_DEAR, [100], hours=2, limits=(make_limit([1, 0], upper=60, violation_cost=15),))
    )
    assert_allclose(solution.limits[0].violation, [40])
    assert solution.objective == pytest.approx(2 * (100 * 10 + 40 * 15))


def test_a_days_fuel_is_shared_by_heat_rate_and_priced_by_what_it_saves():
    fleet = make_fleet([100, 100, 300], cost_linear=[10, 10, 90], heat_rate=[8, 10, 0])
    limit = make_limit([1, 1, 0], of="fuel", per="day", upper=24_000)
    solution = proven(make_problem(fleet, [200, 200], hours=12, limits=(limit,)))
    assert_allclose(solution.output_mw.mean(axis=0), [100, 20, 80])
    assert_allclose(solution.limits[0].dual, [(90 - 10) / 10])


def test_a_curved_heat_rate_is_met_exactly():
    fleet = make_fleet([200, 200], cost_linear=[16, 50], heat_rate=[6, 0], fuel_quad=[0.01, 0])
    solution = proven(make_problem(fleet, [180], limits=(make_limit([1, 0], of="fuel", upper=700),)))
    assert_allclose([solution.output_mw[0, 0], solution.limits[0].dual[0]], [100, (50 - 16) / 8], rtol=1e-8)


def test_a_least_burn_on_a_curved_heat_rate_is_cheapest_all_at_once():
    """It is not convex: sharing it evenly, 100 MW twice, burns the same 1,400 and costs more."""
    fleet = make_fleet([200, 200], cost_linear=[50, 10], heat_rate=[6, 0], fuel_quad=[0.01, 0])
    limit = make_limit([1, 0], of="fuel", per="day", lower=1400)
    solution = proven(make_problem(fleet, [200, 200], limits=(limit,)))
    assert_allclose(np.sort(solution.output_mw[:, 0]), [0, (-6 + np.sqrt(36 + 56)) / 0.02], atol=1e-3)


def test_the_fuel_of_a_start_counts_in_cost_and_in_the_days_limit():
    fleet = make_fleet([100, 100], p_min_mw=[10, 0], cost_linear=[0, 50], heat_rate=[2, 0], start_fuel=[60, 0])
    zeros = np.zeros(2)
    problem = make_problem(
        fleet,
        [100],
        initial_mw=[0, 100],
        prices=Prices(np.array([[3.0, 0]]), np.zeros((1, 2))),
        limits=(make_limit([1, 0], of="fuel", per="day", upper=160),),
        commitment=Commitment(zeros, zeros, zeros + np.inf, zeros > 0, ((), ())),
    )
    solution = proven(problem)
    assert_allclose([*solution.output_mw[0], solution.start_cost[0, 0], solution.objective], [50, 50, 180, 480 + 2500])

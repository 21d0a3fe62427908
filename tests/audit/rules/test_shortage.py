from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.audit.explain import explain
from ed_engine.model import Areas, FixedHydro, Losses
from tests.audit.forgeries import broken, moved, says
from tests.builders import make_fleet, make_problem


def pumping(demand_mw):
    return make_problem(
        make_fleet([100], cost_linear=10), [demand_mw], hydro=FixedHydro(("Pump",), np.array([[-150.0]]))
    )


def test_pumping_is_cut_before_load_is_shed():
    problem = pumping(90)
    solution = solve(problem)
    assert audit(problem, solution).lower_bound == pytest.approx(1000 + 140 * 1e4)
    load_first = moved(moved(solution, "pumping_cut_mw", [[0, -20]]), "unserved_mw", 20)
    assert "Pump: still pumps 20 MW that load goes without" in says(problem, load_first)


def test_neither_load_nor_pumping_is_cut_by_more_than_it_draws():
    problem = pumping(120)
    solution = solve(problem)
    assert "10 MW more than it must draw" in says(
        problem, moved(moved(solution, "pumping_cut_mw", [[0, 10]]), "unserved_mw", -10)
    )
    assert "more is shed than is drawn" in says(
        problem, moved(moved(solution, "pumping_cut_mw", [[0, -101]]), "unserved_mw", 101)
    )


def test_a_cut_in_pumping_is_a_warning_with_a_cause():
    explanation = explain(pumping(90), solve(pumping(90)))
    assert explanation.warnings == ("2025-01-06 00:00: the pumping of Pump is cut by 140 MW.",)
    assert "100.0 MW, is below demand of 90.0 MW plus pumping of 150.0 MW" in explanation.causes[0].sentence
    assert explanation.shortfalls == ()


def test_surplus_has_a_price_of_its_own():
    problem = make_problem(make_fleet([100], p_min_mw=60, cost_linear=10), [50], surplus_cost=7.0)
    assert audit(problem, solve(problem)).lower_bound == pytest.approx(600 + 70)


@pytest.mark.parametrize(
    ("shares", "unserved_mw", "rules"),
    [
        ([40, 40, 20], [45, 5, 0], []),
        ([40, 40, 20], [44, 6, 0], ["shares"]),
        ([40, 40, 20], [44.5, 4.5, 1], ["shares"]),
        ([40, 40, 20], [46, 6, 0], ["shares"]),
        ([40, 40, 20], [47, 7, -4], ["shares"]),
        ([1, 1, 0], [40, 0, 10], []),
        (None, np.array([100, 60, 10]) * 5 / 17, []),
        (None, [45, 5, 0], ["shares"]),
    ],
)
def test_served_power_is_divided_by_the_shares(shares, unserved_mw, rules):
    areas = Areas(("Coast", "Plain", "Hill"), np.array([[100.0, 60, 10]]), shares and np.array(shares, float))
    problem = make_problem(make_fleet([120], cost_linear=10), [170], areas=areas)
    assert broken(problem, replace(solve(problem), area_unserved_mw=np.array([unserved_mw], float))) == rules


def test_a_loss_that_goes_unserved_with_no_demand_is_no_areas():
    areas = Areas(("Coast", "Plain"), np.zeros((1, 2)))
    problem = make_problem(make_fleet([5], cost_linear=10), [0], areas=areas, losses=Losses(np.array([20.0])))
    assert broken(problem, solve(problem)) == []

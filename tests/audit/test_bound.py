from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.model import Losses, Multipliers, Reserve, WaterBudgets
from ed_engine.solvers.result import build_solution
from tests.builders import make_fleet, make_problem

SLOW_AND_CHEAP = make_fleet([100, 100], cost_linear=[10, 50], ramp_up_mw_per_h=[20, np.inf])


def test_the_multipliers_of_a_binding_ramp_prove_the_optimum():
    # A at 50 then 70, B at 20: 1200 + 1000. One more MW of ramp saves 50 − 10.
    problem = make_problem(SLOW_AND_CHEAP, [50, 90])
    ramps = Multipliers(np.array([[0.0, 0], [40, 0]]), np.zeros((2, 2)))
    solution = build_solution(problem, np.array([[50.0, 0], [70, 20]]), np.array([-30.0, 50]), multipliers=ramps)
    assert audit(problem, solution).lower_bound == pytest.approx(2200)


def test_a_solvers_own_word_is_no_proof():
    problem = make_problem(SLOW_AND_CHEAP, [50])
    wasteful = build_solution(problem, np.array([[0.0, 50]]), np.array([10.0]), lower_bound=2500)
    proof = audit(problem, wasteful)
    assert (proof.passed, proof.lower_bound, proof.gap) == (True, 500, 0.8)


@pytest.mark.parametrize("claimed", [501, np.nan])
def test_a_bound_above_the_schedules_own_cost_fails_the_audit(claimed):
    problem = make_problem(SLOW_AND_CHEAP, [50])
    solution = build_solution(problem, np.array([[50.0, 0]]), np.array([10.0]), lower_bound=claimed)
    assert [finding.rule for finding in audit(problem, solution).findings] == ["bound"]


@pytest.mark.parametrize("seed", range(30))
def test_no_multipliers_lift_the_bound_above_a_feasible_cost(seed):
    rng = np.random.default_rng(seed)
    fleet = make_fleet(
        rng.uniform(60, 100, 3),
        p_min_mw=10,
        cost_linear=rng.uniform(5, 50, 3),
        cost_quad=0.02,
        ramp_up_mw_per_h=15,
        ramp_down_mw_per_h=15,
    )
    indefinite = rng.normal(size=(3, 3)) * 3e-4
    problem = make_problem(
        fleet,
        rng.uniform(60, 160, 4),
        lost_load_cost=300,
        losses=Losses(np.zeros(4), quadratic=indefinite + indefinite.T),
        reserve=Reserve(np.full(4, 20.0), False, np.ones(3, bool), 100),
        water=WaterBudgets(np.array([0]), np.array([0]), np.array([4]), np.array([150.0])),
    )
    best = solve(problem)
    # Judged beside a dearer schedule, so that the audit has no reason to cut the bound down.
    idle = build_solution(
        problem,
        np.full((4, 3), 10.0),
        best.price,
        reserve=replace(best.reserve, held_mw=np.zeros((4, 3)), short_mw=np.full(4, 20.0)),
    )
    for scale in (0.1, 10, 1000):

        def shaken(values, scale=scale):
            return values + rng.normal(0, scale, values.shape)

        forged = replace(
            idle,
            price=shaken(best.price),
            reserve=replace(idle.reserve, price=shaken(best.reserve.price)),
            multipliers=Multipliers(*map(shaken, list(vars(best.multipliers).values())[:3])),
        )
        assert audit(problem, forged).lower_bound <= best.objective + 1e-6

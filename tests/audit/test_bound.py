from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.audit.envelope import envelope_of
from ed_engine.audit.rules import lagrangian_of, rules_of
from ed_engine.model import Losses, Multipliers
from ed_engine.solvers.result import build_solution
from tests.audit.forgeries import arrays_of, changed, is_multiplier, with_one_entry_moved
from tests.builders import make_fleet, make_problem
from tests.plain_model.mixtures import CONVEX, mixture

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


def highest_shaken_bound(problem, solution, rng, tries=3):
    """At the optimum, a term that is wrong by any slope lets some single multiplier lift the bound."""
    envelope, forgeries = envelope_of(problem, solution.online), [solution]
    for path in filter(is_multiplier, arrays_of(solution)):
        steps = rng.choice([-1, 1], tries) * 10 ** rng.uniform(-1, 4, tries)
        forgeries += [with_one_entry_moved(solution, path, rng, step) for step in steps]
        forgeries += [changed(solution, path, lambda values, by=by: values * by) for by in (0.9, 1.1, -1, 50)]
        forgeries[0] = changed(forgeries[0], path, lambda values: values + rng.normal(0, 0.1, values.shape))
    return max(lagrangian_of(rules_of(problem, forged, envelope)).minimum() for forged in forgeries)


@pytest.mark.parametrize("seed", range(16))
def test_no_multipliers_lift_the_bound_above_a_feasible_cost(seed):
    problem = mixture(seed, CONVEX, always=["quadratic"] * (seed % 2))
    best = solve(problem)
    assert highest_shaken_bound(problem, best, np.random.default_rng(seed)) <= best.objective + 1e-4


@pytest.mark.parametrize("seed", range(6))
def test_nor_do_they_under_a_loss_that_is_not_convex(seed):
    rng = np.random.default_rng(seed)
    problem = mixture(seed, ["prices", "water", "reserves"])
    indefinite = rng.normal(size=(len(problem.fleet),) * 2) * 2e-4
    problem = replace(problem, losses=Losses(problem.losses.constant_mw, quadratic=indefinite + indefinite.T))
    best = solve(problem)
    assert audit(problem, best).passed
    assert highest_shaken_bound(problem, best, rng) <= best.objective + 1e-4


def test_a_price_holds_its_share_of_a_fractional_loss():
    problem = make_problem(SLOW_AND_CHEAP, [50], losses=Losses(np.array([5.0]), fraction=0.1))
    solution = replace(solve(problem), price=np.array([11.0]))
    assert audit(problem, solution).lower_bound == pytest.approx(550)


def test_a_price_may_exceed_lost_load_cost_where_all_the_load_is_shed():
    # B exports at 300 a MWh, more than load is worth, so A's 100 MW all go to it: 1000 − 30000 + 50 × 100.
    fleet = make_fleet([100, 0.001], p_min_mw=[0, -200], cost_linear=[10, 300])
    problem = make_problem(fleet, [50], lost_load_cost=100)
    solution = replace(solve(problem), price=np.array([300.0]))
    assert audit(problem, solution).lower_bound == pytest.approx(-24000)

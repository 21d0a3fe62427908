import numpy as np
import pytest

from ed_engine import audit
from ed_engine.model import Multipliers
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

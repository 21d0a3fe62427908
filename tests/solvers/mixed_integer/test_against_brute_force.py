from dataclasses import replace

import pytest

from ed_engine import audit, solve
from ed_engine.model import SolverSettings
from tests.solvers.mixed_integer.brute_force import optimum, random_problem

INTERVALS_H = {"hourly": [1.0] * 7, "quarter-hourly": [0.25] * 7, "uneven": [1.0, 2.0, 0.5, 1.0, 3.0, 0.5, 1.0]}
SIZES = [(2, 5), (3, 3), (1, 7)]


def tiny_problem(seed, clock):
    units, intervals = SIZES[seed % len(SIZES)]
    own_seed = [seed, list(INTERVALS_H).index(clock)]
    return random_problem(own_seed, INTERVALS_H[clock][:intervals], units, intervals)


@pytest.mark.parametrize("clock", INTERVALS_H)
@pytest.mark.parametrize("seed", range(15))
def test_the_best_of_all_plans_is_found_and_no_bound_is_above_it(seed, clock):
    problem = tiny_problem(seed, clock)
    best = optimum(problem)

    exact, rough = solve(problem), solve(replace(problem, settings=SolverSettings(gap=0.1)))

    assert audit(problem, exact).findings == audit(problem, rough).findings == ()
    assert exact.objective == pytest.approx(best, rel=2e-6)
    assert exact.lower_bound == pytest.approx(best, rel=2e-6)
    assert 0.9 * rough.objective <= rough.lower_bound <= best * (1 + 2e-6)

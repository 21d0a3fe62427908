from dataclasses import replace

import numpy as np
import pytest

from ed_engine import solve
from ed_engine.model import CostPiece, InputError, Losses, SolverSettings
from ed_engine.solvers.support import methods_for
from tests.builders import make_fleet, make_problem, spinning_reserve

POPULATIONS = ["de", "pso", "pso-constriction", "ga"]
KRON = Losses(np.zeros(1), quadratic=np.array([[1e-4]]))
RESERVE = (spinning_reserve([10], [True]),)
CURVE = [CostPiece(0, 50, 0, 10, 0), CostPiece(50, 100, -500, 20, 0)]
VALVES = {"valve_amplitude": 10, "valve_frequency": 0.1}


def problem_with(columns, changes):
    return make_problem(make_fleet([100], cost_linear=10, **columns), [50], **changes)


@pytest.mark.parametrize(
    ("columns", "changes", "method", "feature", "able"),
    [
        ({}, {"losses": KRON}, "lcp", "Kron losses", ["exact", "ncp", *POPULATIONS]),
        (VALVES, {}, "ncp", "valve points", ["exact", *POPULATIONS]),
        ({"prohibited_zones": [[(10, 20)]]}, {}, "lcp", "prohibited zones", ["exact", *POPULATIONS]),
        ({"cost_quad": -0.01}, {}, "lcp", "non-convex cost curves", ["exact", *POPULATIONS]),
        ({"cost_curves": [CURVE]}, {}, "ncp", "piecewise costs", ["exact", *POPULATIONS]),
        ({}, {"reserves": RESERVE}, "de", "spinning reserve", ["exact"]),
    ],
)
def test_a_refusal_names_the_feature_and_the_methods_that_can(columns, changes, method, feature, able):
    problem = replace(problem_with(columns, changes), settings=SolverSettings(method))
    assert methods_for(problem) == able
    with pytest.raises(InputError, match=f"{method} cannot represent {feature}. Methods that can: {', '.join(able)}."):
        solve(problem)


def test_features_that_no_method_combines_are_both_named():
    with pytest.raises(InputError, match="spinning reserve together with valve points"):
        solve(problem_with(VALVES, {"reserves": RESERVE}))


def test_an_unknown_method_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"no method 'swarm'. Choose one of: exact, lcp"):
        solve(problem_with({}, {"settings": SolverSettings("swarm")}))

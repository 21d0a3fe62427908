import numpy as np
import pytest

from ed_engine import solve
from ed_engine.audit.explain import LIMITS, explain
from tests.builders import make_fleet, make_problem

INF = np.inf


def explained(problem):
    return explain(problem, solve(problem))


def test_each_unit_is_named_with_the_limit_that_holds_it():
    fleet = make_fleet([100, 100], p_min_mw=[10, 5], cost_linear=[10, 50], ramp_up_mw_per_h=[20, INF])
    caps_mw = [[INF, INF], [INF, INF], [60, INF], [0, INF], [INF, INF]]
    binding = explained(make_problem(fleet, [55, 90, 90, 100, 90], cap_mw=caps_mw)).binding
    assert [LIMITS[code] for code in binding[:, 0]] == ["ramp_up_ahead", "ramp_up", "derate", "outage", "startup"]
    assert [LIMITS[code] for code in binding[:, 1]] == ["minimum", "none", "none", "maximum", "none"]


@pytest.mark.parametrize(
    ("demand_mw", "changes", "kind", "words"),
    [
        ([230], {}, "capacity", "200.0 MW, is below demand of 230.0 MW"),
        ([150], {"cap_mw": [[0, INF]]}, "capacity", "with A out or derated"),
        ([10], {}, "minimum output", "minimum output, 30.0 MW, is above"),
        ([160], {"initial_mw": [30, np.nan]}, "ramp", "ramps of A allow"),
        ([40], {"initial_mw": [100, np.nan]}, "ramp", "ramps of A allow"),
        ([150], {"lost_load_cost": 30}, "cost", "Moving B would cost more than lost_load_cost"),
    ],
)
def test_a_shortfall_is_put_down_to_its_cause(demand_mw, changes, kind, words):
    ramps = {"ramp_up_mw_per_h": [20, INF], "ramp_down_mw_per_h": [20, INF]}
    fleet = make_fleet([100, 100], p_min_mw=[30, 0], cost_linear=[10, 50], **ramps)
    cause = explained(make_problem(fleet, demand_mw, **changes)).causes[0]
    assert cause.kind == kind
    assert words in cause.sentence

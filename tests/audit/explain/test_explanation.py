from dataclasses import replace

import numpy as np
import pytest

from ed_engine import solve
from ed_engine.audit.explain import LIMITS, explain
from ed_engine.model import Commitment, Declarations
from tests.audit.stores import with_battery
from tests.builders import make_fleet, make_limit, make_problem, spinning_reserve, water_budget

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


def test_load_shed_for_lack_of_gas_names_the_limit_and_the_fuel():
    fleet = make_fleet([100, 100], cost_linear=[10, 50], heat_rate=[8, 0], fuels=["gas", ""])
    pipeline = replace(make_limit([1, 0], of="fuel", per="day", upper=480, violation_cost=1e5), name="pipeline")
    explanation = explained(make_problem(fleet, [180], limits=(pipeline,)))
    assert explanation.causes[0].kind == "limit"
    assert explanation.shortfalls == ("2025-01-06 00:00: 20 MW unserved. The limit pipeline, on gas, holds back A.",)
    assert LIMITS[explanation.binding[0, 0]] == "limit"


def test_a_limit_that_leaves_too_little_gas_for_a_start_is_named_though_it_is_not_reached():
    fleet = make_fleet([100, 100], p_min_mw=[40, 0], cost_linear=[10, 50], heat_rate=[8, 0], fuels=["gas", ""])
    pipeline = make_limit([1, 0], of="fuel", per="day", upper=600, violation_cost=1e6)  # two hours take 640
    rules = Commitment(np.array([2.0, 0]), np.zeros(2), np.full(2, INF), np.zeros(2, bool), ((), ()))
    problem = make_problem(fleet, [120, 90], initial_mw=[0, 50], limits=(pipeline,), commitment=rules)
    assert explained(problem).causes[0] == ("limit", "The limit limit, on gas, leaves no room to start A.")


def test_a_declaration_is_named_in_the_plants_own_words():
    problem = make_problem(make_fleet([100, 100], cost_linear=10), [150], cap_mw=[[0, 90]])
    declarations = Declarations(np.array([[100.0, 90]]), np.zeros((1, 2), bool), np.array([[1, 0]]), ("", "no gas"))
    explanation = explained(replace(problem, declarations=declarations))
    assert explanation.causes[0].sentence.endswith("with B out or derated, and A declared lower (no gas).")
    assert [LIMITS[code] for code in explanation.binding[0]] == ["declared", "derate"]


@pytest.mark.parametrize(("shortfall_cost", "energy_mwh", "kind"), [(500, 60, "water"), (1e5, 110, "reserve")])
def test_reserve_is_the_cause_only_where_load_would_be_served_without_it(shortfall_cost, energy_mwh, kind):
    fleet = make_fleet([100, 100], cost_linear=[0, 50])
    rules = {
        "limits": (water_budget(fleet, 0, [energy_mwh]),),
        "reserves": (spinning_reserve([45, 45], [1, 0], shortfall_cost),),
    }
    causes = explained(make_problem(fleet, [150, 150], **rules)).causes
    assert {cause.kind for cause in causes.values()} == {kind}


def test_an_empty_store_is_named():
    explanation = explained(with_battery([220], initial_mwh=10, end_mwh=0))
    assert explanation.causes[0] == ("storage", "Nothing is left in Battery.")
    assert LIMITS[explanation.binding[0, 2]] == "empty"


def test_idle_capacity_is_put_down_to_its_causes():
    # A is cheap but limited, B cheap but slow, C dear and holds the reserve, and D dearer still.
    fleet = make_fleet([100] * 4, cost_linear=[10, 20, 50, 90], ramp_up_mw_per_h=[INF, 10, INF, INF])
    problem = make_problem(
        fleet,
        [150],
        initial_mw=[0, 30, 0, 0],
        cap_mw=[[80, INF, INF, 60]],
        declarations=Declarations(np.array([[90.0, 100, 100, 60]]), np.zeros((1, 4), bool), np.zeros((1, 4), int)),
        limits=(make_limit([1, 0, 0, 0], upper=50),),
        reserves=(spinning_reserve([15], [0, 0, 1, 0]),),
    )
    assert {cause: mw[0].round(6).tolist() for cause, mw in explained(problem).idle_mw.items()} == {
        "outage": [10, 0, 0, 40],
        "declared": [10, 0, 0, 0],
        "limit": [30, 0, 0, 0],
        "ramp": [0, 60, 0, 0],
        "reserve": [0, 0, 15, 0],
        "not_needed": [0, 0, 25, 60],
    }


def test_sentences_leave_out_the_lookahead():
    problem = make_problem(make_fleet([100], cost_linear=10), [95, 130], reserves=(spinning_reserve([10, 10], [1]),))
    explanation = explain(problem, solve(problem), published=1)
    assert explanation.shortfalls == ()
    assert explanation.warnings == ("2025-01-06 00:00: reserve is 5 MW short of 10 MW.",)

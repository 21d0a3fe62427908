from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.audit.explain import explain
from tests.audit.forgeries import broken, moved, says
from tests.builders import make_fleet, make_limit, make_problem, water_budget

FLEET = make_fleet([100, 200], cost_linear=[10, 50], heat_rate=[8, 0], fuel_const=[20, 0], co2_t_per_fuel=0.05)


def limited(limit, fleet=FLEET, **changes):
    return make_problem(fleet, [150, 150], hours=2, limits=(limit,), **changes)


@pytest.mark.parametrize(
    ("of", "per", "at_60_mw"),
    [("output", "interval", 60), ("output", "day", 240), ("fuel", "interval", 500), ("co2", "day", 100)],
)
def test_a_limit_is_held_to_its_edge(of, per, at_60_mw):
    def problem(**side):
        return limited(make_limit([1, 0], of=of, per=per, periods=1 if per == "day" else 2, **side))

    solution = solve(problem(upper=at_60_mw, violation_cost=1e5))
    assert solution.output_mw[:, 0].mean() == pytest.approx(60)
    assert broken(problem(upper=at_60_mw, lower=at_60_mw), solution) == []
    assert "above its maximum" in says(problem(upper=at_60_mw - 0.001), solution)
    assert "below its minimum" in says(problem(lower=at_60_mw + 0.001), solution)


def test_a_breach_is_paid_for_by_the_hour_and_warned_of():
    problem = limited(make_limit([1, 0], upper=60, periods=2, violation_cost=5))
    solution = solve(problem)
    proof = audit(problem, solution)
    assert proof.objective - proof.cost == pytest.approx(40 * 4 * 5)
    assert explain(problem, solution).warnings == (
        "2025-01-06 00:00, the worst of 2 intervals: the limit limit is broken, at 40 MW above its maximum.",
    )
    hidden = replace(moved(solution, "limits.0.violation", [-40, 0]), objective=solution.objective - 400)
    assert broken(problem, hidden) == ["limit"]


def test_the_tolerance_grows_with_the_size_of_a_limit():
    in_joules = replace(FLEET, heat_rate=np.array([8e9, 0]))
    problem = limited(make_limit([1, 0], of="fuel", per="day", upper=240 * 8e9, violation_cost=1e-6), in_joules)
    solution = solve(limited(make_limit([1, 0], per="day", upper=240)))
    used = replace(solution.limits[0], value=np.array([240 * 8e9 + 80]), dual=np.zeros(1))
    assert broken(problem, replace(solution, limits=(used,))) == []
    assert broken(problem, moved(replace(solution, limits=(used,)), "limits.0.value", 1e6)) == ["limit"]


def test_water_cannot_be_bought():
    solution = solve(limited(water_budget(FLEET, 0, [240])))
    drier = limited(water_budget(FLEET, 0, [239]))
    assert "uses 1 MWh more than the day's water" in says(drier, moved(solution, "limits.0.violation", 1))


def test_water_yields_to_the_least_that_the_plant_can_make():
    fleet = make_fleet([100, 200], p_min_mw=[10, 0], cost_linear=[0, 50], ramp_down_mw_per_h=[15, np.inf])

    def with_water(energy_mwh):
        return limited(water_budget(fleet, 0, [energy_mwh]), fleet, initial_mw=[80, 0])

    least = solve(with_water(2 * (50 + 20)))
    assert audit(with_water(0), least).gap == pytest.approx(0, abs=1e-9)
    assert "cannot run low enough" in explain(with_water(0), least).findings[0]
    assert broken(with_water(0), solve(with_water(141))) == ["water"]


def test_unspent_water_is_remarked_on_and_is_no_warning():
    problem = limited(water_budget(FLEET, 0, [450]))
    explanation = explain(problem, solve(problem))
    assert explanation.findings == ("2025-01-06: A leaves 50 MWh of the day's water unspent.",)
    assert explanation.warnings == ()

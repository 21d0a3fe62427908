"""The marginal value of each limit, against solving again with a little more of it."""

from dataclasses import replace

import numpy as np
import pytest

from ed_engine import solve
from ed_engine.audit.explain import explain
from ed_engine.model import FixedHydro, Losses, SolverSettings
from tests.builders import make_fleet, make_problem, spinning_reserve, water_budget
from tests.grids import grid_problem
from tests.plain_model.mixtures import mixture
from tests.solvers.convex.random_problems import random_problem

STEP = 1e-3
EXACT = SolverSettings(gap=1e-10)


def with_more_capacity(problem, unit):
    fleet, more_mw = problem.fleet, STEP * np.eye(len(problem.fleet))[unit]
    curves = list(fleet.cost_curves)
    if curve := curves[unit]:
        curves[unit] = (*curve[:-1], curve[-1]._replace(to_mw=curve[-1].to_mw + STEP))
    fleet = replace(fleet, p_max_mw=fleet.p_max_mw + more_mw, cost_curves=tuple(curves))
    return replace(problem, fleet=fleet, upper_mw=problem.upper_mw + more_mw * problem.online)


def with_more_ramp(problem, unit):
    fleet, more = problem.fleet, STEP * np.eye(len(problem.fleet))[unit]
    ramps = {name: getattr(fleet, name) + more for name in ("ramp_up_mw_per_h", "ramp_down_mw_per_h")}
    return replace(problem, fleet=replace(fleet, **ramps))


def saved(problem, changed):
    return (
        solve(replace(problem, settings=EXACT)).objective - solve(replace(changed, settings=EXACT)).objective
    ) / STEP


def values_of(problem):
    return explain(problem, solve(replace(problem, settings=EXACT))).marginal_values


def stated_and_true(problem):
    """Each unit's capacity, then each unit's ramp."""
    values, units = values_of(problem), range(len(problem.fleet))
    true = [saved(problem, more(problem, unit)) for more in (with_more_capacity, with_more_ramp) for unit in units]
    return np.concatenate([values.capacity.sum(axis=0), values.ramp.sum(axis=0)]), np.array(true)


def cheap_and_dear(**cheap):
    columns = {"p_min_mw": 0, "ramp_up_mw_per_h": np.inf, "ramp_down_mw_per_h": np.inf}
    return make_fleet(
        [100, 300], cost_linear=[10, 50], **{name: [cheap.get(name, own), own] for name, own in columns.items()}
    )


def test_capacity_and_ramp_are_worth_the_dearer_fuel_that_they_replace():
    problem = make_problem(cheap_and_dear(ramp_up_mw_per_h=15), [200] * 3, hours=2, initial_mw=[20, 0])
    values = values_of(problem)
    assert values.capacity[:, 0] == pytest.approx([0, 0, 40 * 2], abs=1e-4)
    # 1 MW/h more gives 2 MW more in the first interval, and 4 MW more in the second.
    assert values.ramp[:, 0].sum() == pytest.approx((2 + 4) * 2 * 40)
    assert values.capacity[:, 1] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("cheap", "demand_mw", "changes"),
    [
        ({"ramp_up_mw_per_h": 50}, [200, 200], {"initial_mw": [0, 0]}),
        ({"ramp_up_mw_per_h": 50}, [200], {"initial_mw": [50, 0]}),
        ({"p_min_mw": 40, "ramp_up_mw_per_h": 10}, [200, 200], {"initial_mw": [0, 0]}),
        ({"ramp_down_mw_per_h": 10}, [200] * 3, {"initial_mw": [100, 0], "cap_mw": [[100, 300]] * 2 + [[30, 300]]}),
        ({}, [250], {"reserves": (spinning_reserve([0], [1, 1], largest=True),)}),
        ({"ramp_up_mw_per_h": 30}, [150, 380], {"reserves": (spinning_reserve([60, 60], [1, 1]),)}),
    ],
    ids=["just reaches its cap", "at once", "starts at its minimum", "cap wins", "largest unit", "short of reserve"],
)
def test_awkward_limits_are_worth_what_solving_again_saves(cheap, demand_mw, changes):
    stated, true = stated_and_true(make_problem(cheap_and_dear(**cheap), demand_mw, **changes))
    assert stated[:2] == pytest.approx(true[:2], abs=0.05)
    assert (stated[2:] >= true[2:] - 0.05).all()


def test_a_unit_that_starts_at_its_minimum_gains_nothing_from_ramp_in_that_interval():
    problem = make_problem(cheap_and_dear(p_min_mw=40, ramp_up_mw_per_h=10), [200, 200], initial_mw=[0, 0])
    assert values_of(problem).ramp[:, 0] == pytest.approx([0, 40], abs=1e-4)


@pytest.mark.parametrize("features", [(), ("outages", "pieces"), ("kron",), ("reserve",), ("water", "renewables")])
def test_no_value_is_too_low_and_nearly_all_are_exact(features):
    exact = []
    for seed in range(10):
        problem = random_problem(seed, features, most_units=4, most_intervals=8)
        stated, true = stated_and_true(problem)
        slack = 2e-3 * (np.abs(true) + np.abs(problem.fleet.cost_linear).max() * problem.horizon.hours.sum()) + 1e-6
        assert (stated >= true - slack).all(), seed
        exact += (stated <= true + slack).tolist()
    assert np.mean(exact) >= 0.9  # these problems are full of ties, where the multipliers are not unique


def test_hydro_is_worth_what_reaches_the_load():
    b_per_mw = np.array([[2.0, 0.5, 1.0], [0.5, 3.0, 0.2], [1.0, 0.2, 8.0]]) * 1e-4

    def with_hydro(mw):
        hydro = FixedHydro(("H",), np.full((2, 1), mw))
        losses = Losses.kron(b_per_mw, np.full(3, 0.01), 1.0, hydro.output_mw)
        return make_problem(cheap_and_dear(), [250, 300], hours=8, hydro=hydro, losses=losses)

    assert values_of(with_hydro(60)).hydro.sum() == pytest.approx(
        saved(with_hydro(60), with_hydro(60 + STEP)), rel=1e-3
    )


def test_water_is_worth_the_fuel_that_it_replaces():
    water = water_budget(cheap_and_dear(), 0, [120])
    values = values_of(make_problem(cheap_and_dear(), [200, 200], limits=(water,)))
    assert values.water_per_mwh[:, 0] == pytest.approx([40, 40])
    assert np.isnan(values.water_per_mwh[:, 1]).all()


def test_on_a_network_capacity_and_hydro_pay_their_marginal_losses(tmp_path):
    def with_hydro(mw):
        units = {"cost_linear": [40, 5, 44, 45], "cost_quad": [0.04, 0.01, 0.03, 0.05]}
        hydro = FixedHydro(("H",), np.full((1, 1), mw))
        return grid_problem(tmp_path, [280], units=units, hydro_buses={"H": 80}, hydro=hydro)

    problem = with_hydro(40)
    values = values_of(problem)
    assert values.capacity[0, 1] == pytest.approx(saved(problem, with_more_capacity(problem, 1)), rel=2e-3)
    assert values.hydro[0, 0] == pytest.approx(saved(problem, with_hydro(40 + STEP)), rel=2e-3)


def test_capacity_is_valued_under_any_mixture_of_convex_rules():
    exact = []
    for seed in range(12):
        problem = mixture(seed, ["prices", "water", "limits", "reserves", "grid"], always=["rough"])
        problem = replace(problem, lost_load_cost=1e3, upper_mw=problem.fleet.p_max_mw * problem.online)
        stated, true = values_of(problem).capacity[:, 0].sum(), saved(problem, with_more_capacity(problem, 0))
        assert stated >= true - 0.05, seed
        exact.append(stated <= true + 0.05)
    assert np.mean(exact) >= 0.9

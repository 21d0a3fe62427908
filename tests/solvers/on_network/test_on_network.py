from dataclasses import replace

import numpy as np
import pytest
from pypower.api import case14
from scipy.optimize import minimize

from ed_engine.audit import audit
from ed_engine.model import FixedHydro, InputError, Losses, Prices, SolverSettings
from ed_engine.network.schedule import ScheduleFlows
from ed_engine.solvers import solve
from ed_engine.solvers.on_network import rounds, solve_on_network
from ed_engine.solvers.on_network.bound import bound_above_floor
from ed_engine.solvers.on_network.settle import settle
from tests.builders import make_fleet, make_problem, spinning_reserve, water_budget
from tests.grids import UNIT_BUSES, awkward_grid, grid_problem, pypower_loss_mw

RAMPS = {"ramp_up_mw_per_h": [30, 15, 15, 10], "ramp_down_mw_per_h": [30, 15, 15, 10]}


def audited(problem, solution=None):
    solution = solution or solve(problem)
    report = audit(problem, solution)
    assert not report.findings
    return solution, report


def assert_losses_are_pypowers(problem, solution, others=()):
    served_mw = problem.demand_mw - solution.unserved_mw + solution.surplus_mw
    for t, output_mw in enumerate(solution.output_mw):
        at_bus = dict(zip(UNIT_BUSES.values(), output_mw, strict=True)) | dict(others)
        off_at = np.array([*UNIT_BUSES.values()])[~solution.online[t]]
        assert solution.loss_mw[t] == pytest.approx(pypower_loss_mw(awkward_grid(), served_mw[t], at_bus, off_at))


def test_the_cost_is_the_least_that_a_search_over_pypower_finds(tmp_path):
    problem = grid_problem(tmp_path, [260])

    def cost(others_mw):
        loss_mw = pypower_loss_mw(awkward_grid(), 260, dict(zip([20, 30, 60], others_mw, strict=True)))
        return problem.fleet.cost_per_h(np.append(260 + loss_mw - others_mw.sum(), others_mw)).sum()

    least = minimize(cost, [40, 80, 40], bounds=[(10, 100), (10, 100), (5, 60)], options={"eps": 1e-4}).fun
    solution, report = audited(problem)
    assert solution.objective == pytest.approx(least, rel=1e-7)
    assert solution.lower_bound <= least
    assert report.gap < 1e-6


def test_the_price_is_the_cost_of_one_more_mw_of_demand(tmp_path):
    solution = solve(grid_problem(tmp_path, [259.5, 260, 260.5]))
    cost = solution.cost.sum(axis=1)
    assert solution.price[1] == pytest.approx(cost[2] - cost[0], rel=1e-5)


def test_units_of_equal_linear_cost_settle_on_the_least_loss(tmp_path):
    problem = grid_problem(tmp_path, [120, 200, 330], units={"cost_quad": 0, "cost_linear": 20})
    assert audited(problem)[1].gap < 1e-6


def with_water_and_reserve(tmp_path):
    problem = grid_problem(tmp_path, [200, 255, 300, 280], units=RAMPS)
    reserve, water = spinning_reserve([5, 5, 5, 69], [True] * 4), water_budget(problem.fleet, 2, [200])
    return replace(problem, reserves=(reserve,), limits=(water,))


def test_ramps_reserve_and_water_hold_and_the_bound_stays_tight(tmp_path):
    solution, report = audited(with_water_and_reserve(tmp_path))
    assert solution.multipliers.ramp_up.any()
    assert solution.multipliers.reserves.water.any()
    assert solution.reserves[0].price.any()
    assert 0 <= solution.objective - solution.lower_bound < 1e-6 * report.objective


@pytest.mark.parametrize("error_mw", [-0.3, -1e-3, -1e-6])
def test_settling_spends_no_more_water_than_there_is_and_keeps_the_reserve(tmp_path, error_mw):
    """The plant with water is the cheapest to move, and the one that would be moved if its budget were forgotten."""
    problem = with_water_and_reserve(tmp_path)
    best, grid = solve(problem), ScheduleFlows(problem)
    losses = grid.formula(grid.solve(best.output_mw))
    misled = solve(replace(problem, network=None, losses=replace(losses, constant_mw=losses.constant_mw + error_mw)))
    settled = settle(grid, misled, [None] * 4).solution
    assert not settled.unserved_mw.any() and not settled.surplus_mw.any() and not settled.reserves[0].short_mw.any()
    assert settled.output_mw[:, 2].sum() + settled.reserves[0].held_mw[-1, 2] == pytest.approx(200, abs=1e-7)
    assert settled.objective == pytest.approx(best.objective, rel=1e-5)


def test_a_smooth_dispatch_agrees_with_its_load_flow_in_a_few_rounds_and_needs_no_settling(tmp_path, monkeypatch):
    calls = []
    monkeypatch.setattr("ed_engine.solvers.on_network.settle.solve_plan", None)
    solve_on_network(with_water_and_reserve(tmp_path), lambda inner: calls.append(inner) or solve(inner))
    assert len(calls) <= 8


def test_prices_by_interval_move_the_dispatch_as_the_same_costs_would(tmp_path):
    problem = grid_problem(tmp_path, [250, 250])
    adders = np.array([[0.0] * 4, [15.0, 0, 0, 0]])
    solution, report = audited(replace(problem, prices=Prices(np.zeros((2, 4)), adders)))
    dearer = grid_problem(tmp_path, [250], units={"cost_linear": problem.fleet.cost_linear + adders[1]})
    assert solution.objective == pytest.approx(solve(problem).objective / 2 + solve(dearer).objective, rel=1e-7)
    assert report.gap < 1e-6


def test_the_loss_is_that_of_the_load_served_when_short_in_surplus_or_with_a_unit_off(tmp_path):
    cap_mw = np.full((3, 4), np.inf)
    cap_mw[2, 3] = 0
    problem = grid_problem(tmp_path, [5000, 20, 200], cap_mw=cap_mw)
    solution, _ = audited(problem)
    assert solution.output_mw[:2].sum(axis=1) == pytest.approx([460, 45])
    assert solution.unserved_mw[0] > 4540
    assert solution.surplus_mw[1] > 20
    assert_losses_are_pypowers(problem, solution)


def test_a_day_with_every_unit_off_is_published_as_unserved(tmp_path):
    solution, _ = audited(grid_problem(tmp_path, [100], cap_mw=0.0))
    assert solution.unserved_mw == pytest.approx(100 + solution.loss_mw)


def test_fixed_hydro_feeds_in_at_its_own_bus(tmp_path):
    hydro = FixedHydro(("Dam",), np.array([[50.0]]))
    problem = grid_problem(tmp_path, [280], hydro_buses={"Dam": 80}, hydro=hydro)
    assert_losses_are_pypowers(problem, audited(problem)[0], {80: 50.0})


@pytest.mark.parametrize("method", ["ncp", "de"])
def test_the_papers_methods_work_on_a_network(tmp_path, method):
    problem = grid_problem(tmp_path, [200, 250], units=RAMPS)
    solution, _ = audited(replace(problem, settings=SolverSettings(method=method)))
    assert solution.method == method
    assert solution.objective == pytest.approx(solve(problem).objective, rel=1e-3)


def test_a_method_that_never_agrees_is_balanced_within_its_ramps_and_zones(tmp_path):
    def misled(inner):
        losses = replace(inner.losses, constant_mw=inner.losses.constant_mw + np.array([0.5, -0.8, 0.3]))
        return solve(replace(inner, fleet=replace(inner.fleet, prohibited_zones=((),) * 4), losses=losses))

    smooth = grid_problem(tmp_path, [200, 265, 270], units=RAMPS)
    first_mw = solve(smooth).output_mw[:, 0]
    zones = (((first_mw.max() + 0.3, 190.0),), (), (), ())
    problem = replace(smooth, fleet=replace(smooth.fleet, prohibited_zones=zones))
    solution, _ = audited(problem, solve_on_network(problem, misled))
    assert not solution.unserved_mw.any()
    assert not solution.surplus_mw.any()
    assert solution.objective == pytest.approx(solve(smooth).objective, rel=1e-4)


def test_the_rounds_share_one_time_limit(tmp_path, monkeypatch):
    clock_s, rng = [0.0], np.random.default_rng(0)

    def slow(inner):
        clock_s[0] += inner.settings.time_limit_s
        losses = replace(inner.losses, constant_mw=inner.losses.constant_mw + rng.normal())
        return solve(
            replace(inner, fleet=replace(inner.fleet, valve_amplitude=0 * inner.fleet.p_min_mw), losses=losses)
        )

    monkeypatch.setattr(rounds, "monotonic", lambda: clock_s[0])
    for valves in ({}, {"valve_amplitude": 5, "valve_frequency": 0.1}):
        clock_s[0] = 0.0
        problem = grid_problem(tmp_path, [250], units=valves, settings=SolverSettings(time_limit_s=10))
        audited(problem, solve_on_network(problem, slow))
        assert 5 < clock_s[0] <= 10


def test_a_floor_under_the_loss_relaxes_the_balance_to_an_inequality():
    problem = make_problem(make_fleet([100], p_min_mw=50, cost_linear=10), [20, 80], losses=Losses(np.ones(2)))
    assert bound_above_floor(problem, solve, 10.0) == pytest.approx(10 * (50 + 81))


def test_the_bound_is_the_lossless_optimum_where_the_tangent_cannot_be_proven(tmp_path):
    grid = awkward_grid()
    grid["branch"][:, 2] = case14()["branch"][:, 2]
    problem = grid_problem(tmp_path, [120, 185], grid=grid, units=RAMPS)
    solution, _ = audited(problem)
    assert solution.lower_bound == pytest.approx(solve(replace(problem, network=None)).objective)
    assert "leaves out the losses of 2 of 2 intervals" in solution.notes[-1]


def test_a_search_bounds_valve_points_on_a_network(tmp_path):
    problem = grid_problem(tmp_path, [250], units={"valve_amplitude": 150, "valve_frequency": 0.06})
    solution, report = audited(problem)
    assert not solution.unserved_mw.any()
    assert report.gap < 1e-3


def test_there_is_no_bound_where_none_can_be_proven(tmp_path):
    grid = awkward_grid()
    grid["branch"][:, 2] *= -1
    solution, _ = audited(grid_problem(tmp_path, [250], grid=grid))
    assert solution.lower_bound is None
    assert "no lower bound" in solution.notes[-1]


def test_a_demand_beyond_the_network_is_an_error_with_its_time(tmp_path):
    grid = awkward_grid()
    grid["branch"][:, 2:4] *= 12
    with pytest.raises(InputError, match="diverges at 2025-01-06 01:00: the network cannot carry"):
        solve(grid_problem(tmp_path, [60, 400], grid=grid))


def test_limits_of_the_network_are_warned_of(tmp_path):
    # IEEE 14 holds bus 8 at 1.09 p.u., above its own limit.
    assert case14()["gen"][4, 5] == 1.09
    notes = solve(grid_problem(tmp_path, [250])).notes
    assert any("bus 80" in note and "1.090 p.u. against 1.060 p.u. at 2025-01-06 00:00" in note for note in notes)

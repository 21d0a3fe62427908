"""Random fleets, from no ripple to strong, with zones, fuels, losses, outages and shortfalls."""

from dataclasses import replace

import numpy as np
import pytest

from ed_engine.audit import audit
from ed_engine.formulation.paths import find_paths
from ed_engine.model import SolverSettings, relative_gap
from ed_engine.solvers.nonconvex import solve_nonconvex
from ed_engine.solvers.nonconvex.packed import pack
from ed_engine.solvers.nonconvex.unit_bound import bound_by_unit
from ed_engine.solvers.nonconvex.watch import Watch
from tests.solvers.nonconvex.brute_force import brute_force
from tests.solvers.nonconvex.fleets import random_problem, with_market


def solved(problem):
    solution = solve_nonconvex(problem)
    audit(problem, solution).raise_if_failed()
    return solution


def with_optimum(seeds, units, intervals, points):
    """Leaves out the problems in which a ramp must give way to a zone: the enumeration knows no such rule."""
    for seed in seeds:
        problem = random_problem(seed, units, intervals)
        if not find_paths(problem).notes:
            yield problem, brute_force(problem, points)


@pytest.mark.parametrize(("units", "points"), [(1, 2), (2, 4000), (3, 120)])
def test_one_interval_is_proven_at_the_enumerated_optimum(units, points):
    for problem, enumerated in with_optimum(range(40), units, 1, points):
        solution = solved(problem)
        assert enumerated * (1 - 1e-4) <= solution.objective <= enumerated * (1 + 1e-6)
        assert solution.lower_bound <= enumerated * (1 + 1e-10)
        assert relative_gap(solution.objective, solution.lower_bound) <= 1e-6


def test_coupled_intervals_are_proven_and_beat_every_enumerated_schedule():
    savings = []
    for problem, enumerated in with_optimum(range(30), 2, 3, 250):
        solution = solved(problem)
        assert solution.objective <= enumerated * (1 + 1e-6)
        assert solution.lower_bound <= enumerated * (1 + 1e-10)
        assert relative_gap(solution.objective, solution.lower_bound) <= 1e-6
        savings.append(1 - solution.objective / enumerated)
    assert np.median(savings) < 1e-4  # the grid is fine enough to catch a poor schedule


def test_prices_minimums_exports_and_a_price_on_surplus_leave_every_bound_valid():
    unit_gaps = []
    for seed in range(10):
        problem = with_market(random_problem(seed, 2, 3), seed)
        if (paths := find_paths(problem)).notes:
            continue
        solution, enumerated, watch = solved(problem), brute_force(problem, 150), Watch(np.inf, None)
        assert solution.objective <= enumerated + 1e-6 * abs(enumerated)
        assert relative_gap(solution.objective, solution.lower_bound) <= 1e-6
        bound_by_unit(pack(problem, paths.limits), solution.price, solution.output_mw, solution.objective + 50, watch)
        unit_gaps.append((solution.objective - watch.lower_bound) / abs(solution.objective))
    assert min(unit_gaps) >= -1e-10
    assert np.median(unit_gaps) < 0.03


@pytest.mark.parametrize("settings", [SolverSettings(time_limit_s=0), SolverSettings(gap=0.03)])
def test_search_cut_short_still_has_an_audited_schedule_and_a_valid_bound(settings):
    open_gaps = 0
    for problem, enumerated in with_optimum(range(30), 2, 3, 250):
        solution = solved(replace(problem, settings=settings))
        assert solution.lower_bound <= enumerated * (1 + 1e-10)
        open_gaps += solution.lower_bound < solution.objective * (1 - 1e-4)
    assert open_gaps >= 5


def test_bound_by_unit_never_passes_the_optimum_and_usually_comes_close():
    gaps = []
    for seed in range(12):
        problem = random_problem(seed, 3, 3)
        best, watch = solved(problem), Watch(np.inf, None)
        packed = pack(problem, find_paths(problem).limits)
        bound_by_unit(packed, best.price, best.output_mw, best.objective * 1.01, watch)
        gaps.append(1 - watch.lower_bound / best.objective)
    assert min(gaps) >= -1e-10
    assert np.median(gaps) < 0.01

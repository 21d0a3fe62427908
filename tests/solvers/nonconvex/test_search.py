"""Seeds, the clock, progress and the compiler's cache."""

from dataclasses import replace
from itertools import count

import numba
import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.formulation.paths import find_paths
from ed_engine.model import SolverSettings, relative_gap
from ed_engine.solvers.nonconvex import jit, watch
from ed_engine.solvers.nonconvex.anneal import Annealer
from ed_engine.solvers.nonconvex.incumbent import Incumbent
from ed_engine.solvers.nonconvex.packed import pack
from tests.builders import make_fleet, make_problem
from tests.solvers.nonconvex.fleets import random_problem


def rippled_day(units, intervals, ramp_mw_per_h=30.0, **settings):
    random = np.random.default_rng(1)
    fleet = make_fleet(
        random.uniform(150, 300, units),
        p_min_mw=30,
        cost_linear=random.uniform(18, 22, units),
        cost_quad=0.001,
        valve_amplitude=random.uniform(150, 300, units),
        valve_frequency=random.uniform(0.04, 0.08, units),
        ramp_up_mw_per_h=ramp_mw_per_h,
        ramp_down_mw_per_h=ramp_mw_per_h,
    )
    demand_mw = units * (130 + 40 * np.sin(np.arange(intervals) / 3))
    return make_problem(fleet, demand_mw, settings=SolverSettings(**settings))


def tick(monkeypatch, step_s):
    """Replace the search's clock by one that moves only when it is read, and return that clock."""
    readings = count()

    class Clock:
        @staticmethod
        def monotonic():
            return next(readings) * step_s

    monkeypatch.setattr(watch, "time", Clock)
    return Clock


def test_same_seed_gives_the_same_schedule_on_a_slower_machine(monkeypatch):
    problem = rippled_day(3, 5, seed=7, gap=1e-3, time_limit_s=1e9)
    first = solve(problem)
    tick(monkeypatch, 100.0)
    again = solve(problem)
    assert np.array_equal(first.output_mw, again.output_mw)
    assert first.lower_bound == again.lower_bound


def test_time_limit_stops_the_search_and_progress_comes_every_second(monkeypatch):
    clock, reports = tick(monkeypatch, 0.002), []
    problem = rippled_day(8, 12, time_limit_s=5)
    solution = solve(problem, lambda objective, bound: reports.append((objective, bound)))
    audit(problem, solution).raise_if_failed()
    assert 5 <= clock.monotonic() < 5.2
    assert 5 <= len(reports) <= 7
    assert sorted(reports, key=lambda report: -report[0]) == reports
    assert reports[-1] == pytest.approx((solution.objective, solution.lower_bound))


def test_intervals_that_no_ramp_couples_are_each_proven():
    problem = rippled_day(8, 24, np.inf)
    whole = solve(problem)
    alone = [solve(make_problem(problem.fleet, [demand_mw])).objective for demand_mw in problem.demand_mw]
    assert whole.objective == pytest.approx(sum(alone), rel=1e-6)
    assert relative_gap(whole.objective, whole.lower_bound) <= 1e-6


def test_gap_of_zero_ends():
    solution = solve(replace(random_problem(3, 3, 1), settings=SolverSettings(gap=0.0, time_limit_s=1e9)))
    assert relative_gap(solution.objective, solution.lower_bound) <= 1e-9


def test_annealing_keeps_every_rule_and_reaches_the_proven_optimum():
    reached = 0
    for seed in range(12):
        problem, endless = random_problem(seed, 3, 4), watch.Watch(np.inf, None)
        paths = find_paths(problem)
        packed = pack(problem, paths.limits)
        best, annealer = Incumbent(packed, paths, endless), Annealer(packed, np.random.default_rng(0), endless)
        for _ in range(5):
            annealed_mw = annealer.anneal(best.output_mw, [slice(0, 4)])
            assert annealed_mw == pytest.approx(paths.nearest(annealed_mw), abs=1e-8)
            best.offer(annealed_mw)
        reached += best.value <= solve(problem).objective * (1 + 1e-6)
    assert reached >= 10


def test_kernels_compile_where_no_cache_can_be_written(monkeypatch):
    njit = numba.njit

    def njit_without_a_cache_folder(*, cache=False, **options):
        if cache:
            raise RuntimeError("cannot cache function: no locator available")
        return njit(**options)

    monkeypatch.setattr(numba, "njit", njit_without_a_cache_folder)
    assert jit.kernel(0.0)(lambda value: 2 * value)(1.5) == 3.0

import signal
from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.formulation.commitment.units import ChosenPlan
from ed_engine.formulation.rules import Formulation
from ed_engine.model import SolverSettings
from ed_engine.solvers import highs
from ed_engine.solvers.mixed_integer import search
from ed_engine.solvers.mixed_integer.decomposition import relax_by_unit
from tests.solvers.mixed_integer.brute_force import random_problem


def with_settings(problem, **settings):
    return replace(problem, settings=SolverSettings(**settings))


@pytest.mark.parametrize("seed", range(8))
def test_a_lawful_schedule_comes_back_even_with_no_time_to_search(seed):
    problem = with_settings(random_problem(seed, 1.0, units=12, intervals=24), time_limit_s=1e-6)
    solution = solve(problem)
    assert audit(problem, solution).findings == ()
    assert solution.lower_bound is None


def test_the_same_problem_gives_the_same_schedule_and_progress_only_improves():
    problem, reports = with_settings(random_problem(3, 1.0, units=4, intervals=8), gap=1e-3), []
    first, second = solve(problem, lambda *report: reports.append(report)), solve(problem)

    assert np.array_equal(first.output_mw, second.output_mw)
    assert first.objective * (1 - 1e-3) <= first.lower_bound
    bounds = [bound for _, bound in reports if bound is not None]
    assert bounds == sorted(bounds)
    assert bounds[-1] == pytest.approx(first.lower_bound)


def test_an_unavoidable_shortage_does_not_excuse_a_poor_plan_for_the_other_hours():
    problem = replace(random_problem(4, 1.0, units=6, intervals=8), lost_load_cost=1e6, reserves=())
    problem = replace(problem, demand_mw=np.append(5000, problem.demand_mw[1:]))
    exact, rough = solve(with_settings(problem, gap=0.0)), solve(with_settings(problem, gap=0.005))
    assert rough.objective - exact.objective <= 0.01 * exact.cost.sum()


@pytest.mark.parametrize("seed", range(6))
def test_decomposition_climbs_to_the_relaxations_optimum_from_below(seed):
    problem = random_problem(seed, 1.0, units=12, intervals=5)
    program = Formulation(ChosenPlan(problem, 1e-2)).program()
    whole = highs.load(program.relaxed())
    whole.run()

    rounds = relax_by_unit(program, np.zeros(len(program.row_lower)), 1e-6, deadline=np.inf)
    bounds = [relaxed.lower_bound for relaxed in rounds]

    assert max(bounds) <= whole.getObjectiveValue() * (1 + 1e-8)
    assert bounds[-1] == pytest.approx(whole.getObjectiveValue(), rel=1e-5)


def test_a_fleet_taken_as_large_gets_the_same_answer(monkeypatch):
    problem = with_settings(random_problem(1, 1.0, units=12, intervals=5), gap=1e-4)
    direct = solve(problem)
    monkeypatch.setattr(search, "_LARGE_NONZEROS", 0)
    rounds = []
    monkeypatch.setattr(search, "relax_by_unit", lambda *given: (rounds.append(r) or r for r in relax_by_unit(*given)))
    monkeypatch.setattr(search.Simplex, "solve", None)  # the whole relaxation is never put to the simplex method
    decomposed = solve(problem)
    assert rounds[0].lower_bound < 0.98 * direct.objective < rounds[-1].lower_bound
    assert audit(problem, decomposed).findings == ()
    assert decomposed.objective == pytest.approx(direct.objective, rel=1e-4)


def test_windows_improve_a_plan_without_claiming_their_own_bounds(monkeypatch):
    problem = with_settings(random_problem(2, 3.0, units=4, intervals=10), gap=1e-5)
    direct = solve(problem)
    monkeypatch.setattr(search, "_FEW_CHOICES", 0)
    by_windows = solve(problem)
    assert by_windows.objective == pytest.approx(direct.objective, rel=1e-5)
    assert direct.objective * (1 - 2e-5) <= by_windows.lower_bound <= direct.objective * (1 + 1e-8)


def test_windows_close_in_on_the_optimum_before_any_branching_on_the_whole(monkeypatch):
    problem = with_settings(random_problem(2, 3.0, units=4, intervals=10), gap=1e-5)
    best, branch = solve(problem).objective, search.Search._branch
    monkeypatch.setattr(search.Search, "_round", lambda *_: None)
    monkeypatch.setattr(
        search.Search, "_branch", lambda self, free, *plan: free is self._exists or branch(self, free, *plan)
    )
    without = solve(problem).objective
    monkeypatch.setattr(search, "_FEW_CHOICES", 0)
    assert solve(problem).objective - best < (without - best) / 2


def test_ctrl_c_during_branching_is_not_swallowed():
    problem = random_problem(3, 1.0, units=4, intervals=8)
    program = Formulation(ChosenPlan(problem, 1e-2)).program()
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            highs.run_watched(
                highs.load(program), np.inf, lambda _: signal.raise_signal(signal.SIGINT), lambda _: False
            )
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)

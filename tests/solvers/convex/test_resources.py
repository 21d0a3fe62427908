import itertools
import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace

import pytest

from benchmarks.fleets import problem_of, random_demand_mw, random_fleet
from ed_engine import audit
from ed_engine.solvers import convex
from ed_engine.solvers.convex import solve_convex
from tests.solvers.convex.random_problems import FEATURES, random_problem


def within(problem, time_limit_s):
    return replace(problem, settings=replace(problem.settings, time_limit_s=time_limit_s))


@pytest.fixture
def ticking_clock(monkeypatch):
    """Each look at the clock takes a second, so that a time limit falls at the same step on every machine."""
    ticks = itertools.count()
    solve_convex(random_problem(0, ["kron"]))  # loads every module
    for name, module in list(sys.modules.items()):
        if name.startswith(convex.__name__) and getattr(module, "monotonic", None) is time.monotonic:
            monkeypatch.setattr(module, "monotonic", lambda: float(next(ticks)))


@pytest.mark.usefixtures("ticking_clock")
@pytest.mark.parametrize("time_limit_s", [0, 3, 6, 12])
@pytest.mark.parametrize("features", [("outages",), FEATURES], ids="+".join)
def test_a_schedule_cut_short_at_any_step_keeps_every_limit(features, time_limit_s):
    for seed in range(8):
        problem = within(random_problem(seed, features, most_units=40, most_intervals=8), time_limit_s)
        assert audit(problem, solve_convex(problem)).findings == (), seed


@pytest.mark.usefixtures("ticking_clock")
def test_with_no_time_at_all_the_load_is_still_served_and_the_user_is_told():
    fleet = random_fleet(30)
    problem = within(problem_of(fleet, random_demand_mw(fleet, 24)), 0)
    solution = solve_convex(problem)
    assert "time limit" in solution.notes[0]
    assert not solution.unserved_mw.any()
    assert 0 < audit(problem, solution).lower_bound <= solve_convex(within(problem, 1e6)).objective < solution.objective


def test_a_long_horizon_needs_no_matrix_of_all_its_intervals():
    fleet, hours = random_fleet(21), 2000
    problem = problem_of(fleet, random_demand_mw(fleet, hours))
    solve_convex(problem_of(fleet, problem.demand_mw[:24]))
    tracemalloc.start()
    solution = solve_convex(problem)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert audit(problem, solution).gap < 1e-9
    assert peak_bytes < 8 * hours**2


def test_the_closed_form_loads_neither_scipy_nor_piqp():
    script = (
        "import sys; from ed_engine import solve; from tests.builders import make_fleet, make_problem;"
        "solve(make_problem(make_fleet([9], ramp_up_mw_per_h=2), [4, 5])); print({'scipy', 'piqp'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )

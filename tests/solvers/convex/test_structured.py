"""The structured interior point is taken where it should be, and leaves little for anything else to do."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.fleets import problem_of, random_demand_mw, random_fleet, with_stores
from ed_engine.solvers.convex import coupled, polish
from ed_engine.solvers.convex.structured import interior, windows
from tests.builders import make_limit, proven


@pytest.fixture
def calls(monkeypatch):
    counted = Counter()

    def count(owner, name, label):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **named: counted.update([label]) or original(*given, **named))

    count(coupled, "estimate_with_piqp", "piqp")
    count(windows, "estimate_with_chains", "windows")
    count(interior._Search, "advance", "steps")
    count(polish._Polisher, "advance", "polishing rounds")
    return counted


def ramping(hours):
    fleet = random_fleet(30)
    return problem_of(fleet, random_demand_mw(fleet, hours))


@pytest.mark.parametrize("stores", [0, 3])
def test_a_large_fleet_needs_few_steps_and_no_general_solver(calls, stores):
    assert proven(with_stores(ramping(48), stores)).multipliers.ramp_up.any()
    assert (calls["windows"], calls["piqp"]) == (1, 0)
    assert calls["steps"] <= 25
    assert calls["polishing rounds"] <= 4


@pytest.mark.parametrize("stores", [0, 3])
def test_a_long_horizon_goes_in_windows_that_join_up(calls, stores):
    proven(with_stores(ramping(720), stores))
    assert calls["windows"] >= 2
    assert calls["piqp"] == 0


def test_it_agrees_with_the_general_solver_on_stores_with_inflow(monkeypatch):
    problem = with_stores(ramping(24), 3)
    problem = replace(problem, storage=replace(problem.storage, inflow_mw=np.tile([0.0, 20, 500], (24, 1))))
    structured = proven(problem)
    monkeypatch.setattr(coupled, "estimate_by_structure", lambda *_: None)
    assert structured.storage.spill_mw.any()
    assert structured.objective == pytest.approx(proven(problem).objective, rel=1e-10)


def test_a_rule_that_does_not_bind_leaves_it_the_whole_job(calls):
    proven(replace(ramping(24), limits=(make_limit(np.ones(30), upper=1e6, periods=24),)))
    assert (calls["windows"], calls["piqp"]) == (1, 0)

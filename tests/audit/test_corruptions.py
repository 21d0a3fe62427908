"""Each rule is broken alone, with every stated figure made to fit, so only that rule's check can catch it."""

from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.audit import AuditError
from ed_engine.model import Commitment, Declarations, Losses, Prices, StartCost, State
from ed_engine.solvers.result import build_solution
from tests.audit.forgeries import arrays_of, broken, is_multiplier, with_one_entry_moved
from tests.builders import make_fleet, make_problem
from tests.plain_model.mixtures import CONVEX, mixture

INF = np.inf


def fleet(**columns):
    defaults = {
        "p_min_mw": [20, 0],
        "cost_linear": [10, 50],
        "ramp_up_mw_per_h": [20, INF],
        "ramp_down_mw_per_h": [20, INF],
    }
    return make_fleet([100, 200], **defaults | columns)


def with_a_at(problem, a_mw, online=None, **options):
    """B makes up the rest."""
    a_mw = np.array(a_mw, float)
    planned = problem if online is None else replace(problem, online=np.column_stack([online, [True] * len(a_mw)]))
    return build_solution(planned, np.column_stack([a_mw, problem.demand_mw - a_mw]), np.zeros(len(a_mw)), **options)


@pytest.mark.parametrize(
    ("changes", "kept", "breaks", "rule"),
    [
        ({}, [20, 20], [20, 19.99999], "minimum"),
        ({}, [100, 100], [100, 100.00001], "maximum"),
        ({}, [40, 60], [40, 60.00001], "ramp"),
        ({}, [60, 40], [60, 39.99999], "ramp"),
        ({"hours": 0.25}, [40, 45], [40, 46], "ramp"),
        ({"hours": [8, 1]}, [40, 60], [40, 61], "ramp"),
        ({"initial_mw": [50, np.nan]}, [70, 70], [71, 71], "ramp"),
        ({"initial_mw": [50, np.nan]}, [30, 30], [29, 29], "ramp"),
        ({"initial_mw": [0, np.nan]}, [20, 40], [21, 40], "start-up"),
        ({"cap_mw": [[INF, INF], [50, INF]]}, [70, 50], [70, 51], "maximum"),
        ({"cap_mw": [[INF, INF], [50, INF]]}, [70, 50], [90, 50], "ramp"),  # a known derate is no excuse
        ({"cap_mw": [[50, INF], [INF, INF]], "initial_mw": [100, np.nan]}, [50, 70], [49, 69], "ramp"),
        ({"cap_mw": [[INF, INF], [30, INF]], "initial_mw": [100, np.nan]}, [80, 30], [90, 30], "ramp"),
        ({"cap_mw": [[INF, INF], [0, INF], [INF, INF]]}, [100, 0, 20], [100, 0, 21], "start-up"),
    ],
)
def test_a_limit_is_held_to_its_edge(changes, kept, breaks, rule):
    problem = make_problem(fleet(), [120] * len(kept), **changes)
    assert broken(problem, with_a_at(problem, kept)) == []
    assert broken(problem, with_a_at(problem, breaks)) == [rule]


def test_a_zone_is_open_at_its_edges():
    problem = make_problem(fleet(prohibited_zones=[[(40, 55)], []]), [120, 120])
    assert broken(problem, with_a_at(problem, [40, 55])) == []
    assert broken(problem, with_a_at(problem, [40, 54.999])) == ["zone"]


def test_a_ramp_gives_way_only_as_far_as_the_edge_of_a_zone_that_it_cannot_leave():
    problem = make_problem(fleet(prohibited_zones=[[(30, 95)], []]), [120], initial_mw=[55, np.nan])
    assert broken(problem, with_a_at(problem, [30])) == []
    assert broken(problem, with_a_at(problem, [29])) == broken(problem, with_a_at(problem, [95])) == ["ramp"]


@pytest.mark.parametrize(
    ("field", "by", "rules"),
    [
        ("output_mw", [[0, 1e-5], [0, 0]], ["balance", "cost"]),
        ("loss_mw", [1, 0], ["balance", "loss"]),
        ("unserved_mw", [1, 0], ["balance", "cost"]),
        ("surplus_mw", [0, 1], ["balance", "cost"]),
        ("cost", [[1, -1], [0, 0]], ["cost"]),
        ("objective", -1, ["cost"]),
        ("output_mw", [[np.nan, 0], [0, 0]], ["shape"]),
        ("price", [INF, 0], ["shape"]),
    ],
)
def test_a_misstated_figure_is_found(field, by, rules):
    problem = make_problem(fleet(), [120, 130], losses=Losses(np.zeros(2), quadratic=np.diag([1e-4, 2e-3])))
    good = solve(problem)
    assert audit(problem, good).passed
    assert broken(problem, replace(good, **{field: getattr(good, field) + np.array(by)})) == rules


def test_penalties_cannot_be_cancelled_by_negative_power():
    problem = make_problem(fleet(), [120])
    good = with_a_at(problem, [100])
    forged = replace(good, unserved_mw=np.array([-1.0]), surplus_mw=np.array([-1.0]), objective=good.objective - 2e4)
    assert "balance" in broken(problem, forged)


def test_a_schedule_for_fewer_intervals_is_refused():
    assert broken(make_problem(fleet(), [120, 120]), with_a_at(make_problem(fleet(), [120]), [50])) == ["shape"]


def test_only_an_outage_takes_a_unit_off():
    free, out = make_problem(fleet(), [120]), make_problem(fleet(), [120], cap_mw=[[0, INF]])
    assert broken(free, with_a_at(out, [0])) == ["switching"]
    assert "outage" in broken(out, with_a_at(free, [50]))


def test_a_failed_audit_says_when_which_unit_and_by_how_much():
    problem = make_problem(fleet(), [120, 120])
    proof = audit(problem, with_a_at(problem, [40, 65]))
    assert proof.lower_bound is None
    with pytest.raises(AuditError, match="2025-01-06 01:00, A: rises 5 MW more than its ramp allows"):
        proof.raise_if_failed()


def committed(a_mw, *, hours_on=INF, must_run=False, start_cost=0.0):
    tiers = (StartCost(2, 100), StartCost(3, 500))
    rules = Commitment(
        np.array([2.0, 0]), np.array([2.0, 0]), np.array([30, INF]), np.array([must_run, True]), (tiers, ())
    )
    start = State(np.array([30, np.nan]), np.ones(2, bool), np.array([hours_on, INF]))
    problem, online = make_problem(fleet(), [120] * len(a_mw), commitment=rules, start=start), np.array(a_mw) > 0
    solution = with_a_at(problem, a_mw, online)
    starts = np.zeros(solution.cost.shape)
    starts[1:, 0] = start_cost * (online[1:] & ~online[:-1])
    return problem, replace(
        solution, start_cost=starts, cost=solution.cost + starts, objective=solution.objective + starts.sum()
    )


@pytest.mark.parametrize(
    ("a_mw", "options", "rules"),
    [
        ([0, 0, 20, 30, 0], {"start_cost": 100}, []),
        ([0, 0, 0, 20], {"start_cost": 500}, []),
        ([0, 0, 0, 20], {"start_cost": 100}, ["cost"]),
        ([0, 20], {"start_cost": 100}, ["minimum down time"]),
        ([0, 0, 20, 0], {"start_cost": 100}, ["minimum up time"]),
        ([0, 0], {"hours_on": 1}, ["minimum up time"]),
        ([30, 0], {"hours_on": 1}, []),
        ([31, 0], {}, ["shut-down"]),
        ([30, 0], {"must_run": True}, ["must run"]),
    ],
)
def test_switching_keeps_its_rules(a_mw, options, rules):
    assert broken(*committed(a_mw, **options)) == rules


def with_minimum(problem, minimum_mw):
    """Declared for A."""
    must_run = np.column_stack([minimum_mw, np.zeros(len(minimum_mw))]) > 0
    lower_mw = np.where(must_run, np.array(minimum_mw)[:, None], problem.lower_mw)
    return replace(problem, lower_mw=lower_mw, declarations=Declarations(problem.upper_mw, must_run, must_run * 0))


@pytest.mark.parametrize(
    ("a_mw", "rules"),
    [([40, 60, 95, 75], []), ([40, 59, 95, 75], ["ramp"]), ([40, 60, 96, 76], ["ramp"]), ([40, 60, 95, 74], ["ramp"])],
)
def test_a_minimum_out_of_reach_widens_only_its_own_step_and_by_just_enough(a_mw, rules):
    problem = with_minimum(make_problem(fleet(), [120] * 4, initial_mw=[20, np.nan]), [0, 0, 95, 0])
    assert broken(problem, with_a_at(problem, a_mw)) == rules


def test_a_declared_minimum_keeps_a_unit_on_and_a_stop_just_before_is_no_excuse():
    problem, solution = committed([30, 0, 0])
    assert broken(with_minimum(problem, [0, 25, 0]), solution) == ["must run"]
    assert broken(with_minimum(problem, [0, 0, 25]), solution) == ["must run"]
    just_stopped = replace(problem, start=State(np.array([0, np.nan]), np.array([False, True]), np.array([0, INF])))
    assert broken(with_minimum(just_stopped, [0, 25, 0]), committed([0, 0, 0])[1]) == []


def test_fuel_carbon_and_start_fuel_are_costed_at_each_intervals_prices():
    problem, solution = committed([0, 0, 20], start_cost=100)
    burns = fleet(heat_rate=[8, 0], fuel_const=[5, 0], fuel_quad=[0.1, 0], start_fuel=[30, 0])
    prices = Prices(per_fuel=np.array([[1.0, 0], [2, 0], [3, 0]]), per_mwh=np.array([[0.0, 1], [0, 0], [7, 0]]))
    more = audit(replace(problem, fleet=burns, prices=prices), solution).cost - solution.cost.sum()
    assert more == pytest.approx(3 * (5 + 8 * 20 + 0.1 * 20**2 + 30) + 7 * 20 + 1 * 120)


@pytest.mark.parametrize("seed", range(4))
def test_no_figure_of_a_solution_can_be_changed_unseen(seed):
    problem, rng = mixture(seed, always=CONVEX), np.random.default_rng(seed)
    solution = solve(problem)
    assert broken(problem, solution) == []
    for path in (path for path in arrays_of(solution) if not is_multiplier(path)):
        assert "shape" in broken(problem, with_one_entry_moved(solution, path, rng, np.nan)), path
        # Reserve may be held, or given up, beyond the need, but not beyond what a unit has.
        for by in (1e3, -1e3) if path.endswith("held_mw") else (0.01, -0.01):
            assert broken(problem, with_one_entry_moved(solution, path, rng, by)), (path, by)

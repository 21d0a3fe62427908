import numpy as np
import pytest

from ed_engine.audit.outside import Declared, audit_outputs
from ed_engine.model import State
from tests.builders import make_fleet, make_limit, make_problem

INF = np.inf
SLOW = make_fleet([100, 200], cost_linear=[10, 50], ramp_up_mw_per_h=[20, INF], ramp_down_mw_per_h=[20, INF])


def found(problem, output_mw, **declared):
    zeros = np.zeros(len(output_mw))
    stated = Declared(problem.online, zeros, zeros, **declared) if declared else None
    return audit_outputs(problem, np.array(output_mw, float), zeros, stated)[1]


def test_a_day_that_was_planned_again_ramps_from_its_readings():
    problem, output_mw = make_problem(SLOW, [120, 120]), [[90, 30], [50, 70]]
    assert [finding.rule for finding in found(problem, output_mw)] == ["ramp"]

    def read(a_mw):
        return {1: State(np.array([a_mw, np.nan]), np.ones(2, bool), np.full(2, INF))}

    assert found(problem, output_mw, restarts=read(30)) == []
    assert [finding.amount for finding in found(problem, output_mw, restarts=read(25))] == [5]


def test_a_cap_wins_over_the_ramp_from_wherever_the_day_before_ended():
    fleet = make_fleet([100, 200], cost_linear=[10, 50], ramp_down_mw_per_h=[1, INF])
    problem = make_problem(fleet, [120, 120], hours=24, cap_mw=[[INF, INF], [30, INF]])
    assert found(problem, [[100, 20], [30, 90]]) == []
    assert [finding.rule for finding in found(problem, [[100, 20], [29, 91]])] == ["ramp"]


def test_a_broken_limit_is_a_fault_unless_the_schedule_owns_up_to_it():
    problem = make_problem(SLOW, [120], limits=(make_limit([2, 0], upper=150),))
    [finding] = found(problem, [[80, 40]])
    assert str(finding) == "2025-01-06 00:00, limit: is 10 MW above its maximum."
    assert (finding.is_within(5), finding.is_within(4.9)) == (True, False)
    assert found(problem, [[80, 40]], violation={"limit": np.array([10.0])}) == []


@pytest.mark.parametrize("pump_mw", [-10, -150], ids=["after the cut", "before it"])
def test_pumps_that_were_cut(pump_mw):
    problem = make_problem(
        make_fleet([100, -150], p_min_mw=[0, -150], cost_linear=10),
        [90],
        online=np.ones((1, 2), bool),
        lower_mw=np.array([[0.0, -150]]),
        upper_mw=np.array([[100.0, -150]]),
    )
    assert found(problem, [[100, pump_mw]], pumping_cut_mw=np.array([140.0])) == []
    assert [finding.rule for finding in found(problem, [[100, pump_mw]])] == [
        "pumping" if pump_mw == -10 else "balance"
    ]

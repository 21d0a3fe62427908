from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.audit.explain import explain
from ed_engine.audit.outside import Declared, audit_outputs
from ed_engine.model import State
from tests.audit.forgeries import changed, moved, says
from tests.audit.stores import with_battery


def test_the_values_of_stored_energy_prove_an_arbitrage():
    # 40 MW in for half an hour, and 25.6 MW out.
    problem = with_battery([50, 150], hours=0.5)
    proof = audit(problem, replace(solve(problem), lower_bound=None))
    assert proof.lower_bound == pytest.approx(0.5 * (90 * 10 + 100 * 10 + 24.4 * 50))


def test_energy_burnt_by_charging_and_discharging_at_once_is_found():
    problem = with_battery([50, 150])
    solution = solve(problem)
    assert "its level is 1 MWh off" in says(problem, moved(solution, "storage.stored_mwh", [[-1], [0]]))
    as_spill = moved(moved(solution, "storage.stored_mwh", [[-1], [-1]]), "storage.spill_mw", [[1], [0]])
    assert "spills 1 MW more than flows in" in says(problem, as_spill)


def test_a_level_keeps_to_its_range():
    solution = solve(with_battery([50, 150]))
    assert "takes 2 MWh more than it has room for" in says(with_battery([50, 150], energy_mwh=30), solution)
    with_floor = changed(with_battery([50, 150]), "storage.min_mwh", lambda mwh: mwh + 3)
    assert "gives 3 MWh more than it holds" in says(with_floor, solution)


def test_an_end_level_that_is_missed_is_paid_for_and_warned_of():
    problem = with_battery([50], end_mwh=50)
    solution = solve(problem)
    assert audit(problem, solution).objective == pytest.approx(900 + 18 * 500)
    assert explain(problem, solution).warnings == (
        "2025-01-06 01:00: Battery is 18 MWh short of its end level of 50 MWh.",
    )
    assert "end level is misstated by 18" in says(problem, moved(solution, "storage.short_mwh", -18))


def outside(problem, battery_mw, **declared):
    output_mw = np.column_stack([problem.demand_mw - battery_mw, np.zeros(len(battery_mw)), battery_mw])
    zeros = np.zeros(len(battery_mw))
    return [
        finding.what
        for finding in audit_outputs(problem, output_mw, zeros, Declared(problem.online, zeros, zeros, **declared))[1]
    ]


@pytest.mark.parametrize(
    ("options", "battery_mw", "found"),
    [
        ({}, [-25, 16], []),
        ({}, [-25, 20], ["gives 5 MWh more than it holds"]),
        ({"energy_mwh": 30}, [-25, -25], ["takes 10 MWh more than it has room for"]),
        ({"energy_mwh": 30, "inflow_mw": 30}, [0, -25], []),  # it may have spilt early, to make room
        ({"energy_mwh": 30, "inflow_mw": 10}, [0, 20], ["gives 5 MWh more than it holds"]),
        ({"energy_mwh": 30, "initial_mwh": np.nan}, [24, 0], []),
        ({"energy_mwh": 30, "initial_mwh": np.nan}, [24, 4], ["gives 5 MWh more than it holds"]),
    ],
)
def test_outputs_alone_show_whether_any_level_fits(options, battery_mw, found):
    assert outside(with_battery([50, 50], **options), np.array(battery_mw, float)) == found


def test_a_level_goes_on_from_a_reading():
    read = State(np.full(3, np.nan), np.ones(3, bool), np.full(3, np.inf), np.array([np.nan, np.nan, 25]))
    assert outside(with_battery([50, 50]), np.array([-25.0, 20]), restarts={1: read}) == []

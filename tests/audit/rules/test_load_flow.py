from dataclasses import replace

import numpy as np
import pytest

from ed_engine.audit.rules.load_flow import network_faults
from ed_engine.solvers import solve
from tests.grids import grid_problem


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    problem = grid_problem(tmp_path_factory.mktemp("grid"), [200, 250])
    solution = solve(problem)
    assert network_faults(problem, solution) == []
    return problem, solution


def test_a_misstated_loss_is_found(solved):
    problem, solution = solved
    [(interval, fault)] = network_faults(problem, replace(solution, loss_mw=solution.loss_mw + np.array([0, 1e-5])))
    assert interval == 1
    assert "loss is stated" in fault


def test_power_moved_between_buses_is_found_though_the_total_balances(solved):
    problem, solution = solved
    moved_mw = solution.output_mw + np.array([[2e-5, -1e-5, -1e-5, 0], [0, 0, 0, 0]])
    [(interval, fault)] = network_faults(problem, replace(solution, output_mw=moved_mw))
    assert interval == 0
    assert fault.startswith("bus 10 ")


@pytest.mark.parametrize(("column", "says"), [("setpoint_pu", "set point"), ("load_mvar", "MVAr out of balance")])
def test_the_load_flow_of_another_network_is_found(solved, column, says):
    problem, solution = solved
    buses = replace(problem.network.buses, **{column: 1.001 * getattr(problem.network.buses, column)})
    faults = network_faults(replace(problem, network=replace(problem.network, buses=buses)), solution)
    assert [says in fault for _, fault in faults] == [True, True]


def test_a_loss_without_voltages_is_not_believed(solved):
    problem, solution = solved
    assert "cannot be checked" in network_faults(problem, replace(solution, voltages=None))[0][1]

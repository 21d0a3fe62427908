from dataclasses import replace

import numpy as np
import pytest
from pypower.api import case9, case39, case118, case300

from ed_engine.model import InputError
from ed_engine.network import network_loss_mw
from ed_engine.network.kron import formula_errors, kron_formula
from ed_engine.network.limits import limit_warnings
from ed_engine.network.load_flow import LoadFlow
from ed_engine.network.loss_shape import tangent_margin_mw
from tests.builders import make_fleet, make_problem
from tests.grids import TWO_BUSES, awkward_grid, pypower_loss_mw, read_network, write_grid


def solved(folder, grid):
    """At the file's own point, with the reference bus as the slack."""
    gen = grid["gen"][grid["gen"][:, 7] > 0].astype(float)
    network = read_network(write_grid(folder, grid), dict(enumerate(gen[:, 0])), {})
    load_flow, slack = LoadFlow(network), 1.0 * (network.unit_bus == network.reference_bus)
    return load_flow, load_flow.meeting(grid["bus"][:, 2].sum(), gen[:, 1], np.ones(len(gen), bool), slack)


def two_bus_problem(folder, text=TWO_BUSES):
    return make_problem(make_fleet([3000]), [100], network=read_network(write_grid(folder, text), {"A": 1}, {}))


def test_a_resistor_loses_current_squared_times_resistance(tmp_path):
    # 1.2 p.u. leaves a bus at 1 p.u., so the current is 1.2.
    assert network_loss_mw(two_bus_problem(tmp_path), np.array([[120.0]])) == pytest.approx([100 * 1.2**2 * 0.05])


def test_a_dc_line_carries_its_schedule_and_adds_its_loss(tmp_path):
    text = TWO_BUSES + "mpc.dcline = [1 2 1 50 0 0 0 1 1 0 99 0 0 0 0 1 0.02];"
    loss_mw = network_loss_mw(two_bus_problem(tmp_path, text), np.array([[120.0]]))
    assert loss_mw == pytest.approx([100 * 0.7**2 * 0.05 + 1 + 0.02 * 50])


@pytest.mark.parametrize("output_mw", [1100.0, 2500.0])
def test_more_than_a_line_can_carry_is_an_error_with_its_time(tmp_path, output_mw):
    # The load peaks at 1,000 MW sent. Past that the equations still have roots, on the collapsed side.
    with pytest.raises(InputError, match="diverges at 2025-01-06 00:00"):
        network_loss_mw(two_bus_problem(tmp_path), np.array([[output_mw]]))


@pytest.mark.parametrize("make_grid", [awkward_grid, case9, case118, case300])
def test_the_loss_is_pypowers(tmp_path, make_grid):
    grid = make_grid()
    expected_mw = pypower_loss_mw(grid, grid["bus"][:, 2].sum(), dict(grid["gen"][:, :2]))
    assert solved(tmp_path, grid)[1].loss_mw == pytest.approx(expected_mw, abs=1e-6)


def test_krons_formula_is_exact_at_its_base_and_of_third_order_around_it(tmp_path):
    load_flow, base = solved(tmp_path, awkward_grid())
    errors = formula_errors(load_flow, base, kron_formula(load_flow, base))
    worst_mw = {error.spread: error.worst_error_mw for error in errors}
    assert worst_mw[0] < 1e-9
    assert worst_mw[0.1] / worst_mw[0.05] == pytest.approx(8, rel=0.05)


@pytest.mark.parametrize("make_grid", [awkward_grid, case118])
def test_no_dispatch_loses_less_than_the_proven_tangent(tmp_path, make_grid):
    load_flow, base = solved(tmp_path, make_grid())
    margin_mw, rng = tangent_margin_mw(load_flow, base), np.random.default_rng(0)
    assert margin_mw < 1e-4
    for spread in np.geomspace(1e-3, 0.5, 20):
        step_mw = spread * base.output_mw.mean() * rng.uniform(-1, 0.5, len(base.output_mw))
        flow = load_flow.serving(base.output_mw + step_mw, np.ones(len(step_mw), bool))
        assert flow.loss_mw >= base.loss_mw + base.loss_per_mw @ step_mw - margin_mw


def test_a_grid_in_which_every_bus_holds_its_voltage_is_bounded_too(tmp_path):
    text = TWO_BUSES.replace("\t2\t1\t100", "\t2\t2\t100").replace("0.05\t0", "-0.01\t0.1")
    text = text.replace("300\t10;", "300\t10;\n2 0 0 50 -50 1 100 1 0 0;")
    load_flow = LoadFlow(two_bus_problem(tmp_path, text).network)
    # With the two voltages opposed, 2 p.u. lies across the branch, and its negative resistance makes the most power.
    most_made_mw = 100 * 0.01 * 2**2 / (0.01**2 + 0.1**2)
    margin_mw = tangent_margin_mw(load_flow, load_flow.serving(np.array([0.0]), np.ones(1, bool)))
    assert margin_mw == pytest.approx(most_made_mw, rel=0.02)


def test_lossless_transformers_cost_the_proof_part_of_the_loss(tmp_path):
    load_flow, base = solved(tmp_path, case39())
    assert 1 < tangent_margin_mw(load_flow, base) < base.loss_mw


def test_a_loss_that_bends_down_has_no_proof(tmp_path):
    load_flow = LoadFlow(two_bus_problem(tmp_path, TWO_BUSES.replace("0.05", "-0.05")).network)
    assert tangent_margin_mw(load_flow, load_flow.serving(np.array([100.0]), np.ones(1, bool))) is None


def test_each_kind_of_limit_is_warned_of_with_its_worst_case(tmp_path):
    network = two_bus_problem(tmp_path).network
    tight = replace(
        network,
        buses=replace(network.buses, min_mvar=np.array([5.0, 0.0])),
        branches=replace(network.branches, rating_mva=np.array([200.0])),
    )
    flows = [LoadFlow(network).serving(np.array([mw]), np.ones(1, bool)) for mw in (100.0, 300.0)]
    assert limit_warnings(LoadFlow(network), flows[:1], str) == ()
    voltage, reactive, branch = limit_warnings(LoadFlow(tight), flows, str)
    assert "bus 2: 0.850 p.u. against 0.900 p.u. at 1" in voltage
    assert "against 5.0 MVAr" in reactive
    assert "bus 1 to bus 2: 300.0 MVA against 200.0 MVA at 1" in branch

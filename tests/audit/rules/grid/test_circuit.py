"""Flows and outages, against least squares on Kirchhoff's laws with the line really taken out."""

import numpy as np
import pytest

from ed_engine.audit.rules.grid import outages
from ed_engine.audit.rules.grid.circuit import Circuit
from tests.dc_grids import make_lines, plain_flows_mw, random_lines
from tests.plain_model.network import are_joined

BUSES = 12


def circuit_and_injections(seed):
    rng = np.random.default_rng(seed)
    lines = random_lines(rng, BUSES, links=1)
    circuit = Circuit(lines, np.where(rng.random(len(lines.names)) < 0.8, lines.reactance, np.nan), BUSES)
    injection_mw = rng.uniform(-60, 60, (BUSES, 3))
    injection_mw[circuit.references] -= circuit.by_island(injection_mw)
    return circuit, injection_mw


def plain(circuit, is_live, injection_mw):
    return np.column_stack([plain_flows_mw(circuit.lines, is_live, mw) for mw in injection_mw.T])


@pytest.mark.parametrize("seed", range(10))
def test_every_flow_and_every_outage(seed, monkeypatch):
    monkeypatch.setattr(outages, "_FACTORS_AT_ONCE", 1)
    monkeypatch.setattr(outages, "_LEAST_BATCH", 3)
    circuit, injection_mw = circuit_and_injections(seed)
    lines, live = circuit.lines, set(np.flatnonzero(circuit.is_live))
    flow_mw = circuit.flows_mw(injection_mw)
    assert flow_mw == pytest.approx(plain(circuit, circuit.is_live, injection_mw), abs=1e-7)

    on_loops = [
        line for line in sorted(live) if are_joined(lines, live - {line}, lines.from_bus[line], lines.to_bus[line])
    ]
    assert np.flatnonzero(circuit.can_be_lost).tolist() == on_loops
    limit_mw, reverse_mw = (np.tile(mw[:, None], 3) for mw in (lines.limit_mw, lines.reverse_limit_mw))
    expected_mw = np.zeros(flow_mw.shape)
    for lost in on_loops:
        after_mw = plain(circuit, circuit.is_live & (np.arange(len(flow_mw)) != lost), injection_mw)
        expected_mw = np.maximum(expected_mw, np.maximum(after_mw - limit_mw, -after_mw - reverse_mw))
    assert outages.worst_overloads(circuit, flow_mw, limit_mw, reverse_mw)[0] == pytest.approx(expected_mw, abs=1e-6)


def test_a_line_with_a_twin_can_be_lost_and_a_spur_cannot():
    lines = make_lines([(0, 1, 0.1, 50), (1, 0, 0.0, 50), (1, 2, 0.1, 50)])
    circuit = Circuit(lines, lines.reactance, 4)
    assert circuit.can_be_lost.tolist() == [True, True, False]
    assert circuit.lodf(np.array([1]))[:, 0] == pytest.approx([-1, -1, 0])

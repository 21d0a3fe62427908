import numpy as np
import pytest

from ed_engine.model import InputError
from ed_engine.network import contingencies
from ed_engine.network.contingencies import Contingencies
from ed_engine.network.dc import DcNetwork
from tests.dc_grids import LINK, make_lines, may_be_lost, plain_flows_mw, random_lines

SIZE = 14


def random_network(seed):
    """With some lines out, so often in islands; and injections that balance in each."""
    rng = np.random.default_rng(seed)
    lines = random_lines(rng, SIZE, links=1)
    network = DcNetwork(lines, SIZE, rng.random(len(lines.names)) > 0.2)
    injection_mw = rng.uniform(-60, 60, (3, SIZE))
    for island in range(network.island_count):
        own = network.island == island
        injection_mw[:, own] -= injection_mw[:, own].mean(axis=1, keepdims=True)
    return network, injection_mw


@pytest.mark.parametrize("seed", range(8))
def test_flows_and_ptdf_obey_kirchhoffs_laws(seed):
    network, injection_mw = random_network(seed)
    plain_mw = np.array([plain_flows_mw(network.lines, network.is_live, row) for row in injection_mw])
    assert network.flows_mw(injection_mw) == pytest.approx(plain_mw, abs=1e-8)
    ptdf = network.ptdf(np.arange(len(network.is_live)))
    assert injection_mw @ ptdf.T + network.shift_flow_mw == pytest.approx(plain_mw, abs=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_screening_finds_what_losing_each_line_in_turn_does(seed, monkeypatch):
    monkeypatch.setattr(contingencies, "_BLOCK_ENTRIES", 70)
    monkeypatch.setattr(contingencies, "_SMALL_LODF", [0.02, 0.6][seed % 2])
    network, injection_mw = random_network(seed)
    lines, is_live = network.lines, network.is_live
    lost = may_be_lost(lines, is_live, SIZE)
    screening = Contingencies(network)
    assert np.flatnonzero(is_live & ~screening.is_passed_over).tolist() == lost

    worst = screening.overloads(network.flows_mw(injection_mw), lines.emergency_mw, lines.reverse_emergency_mw)
    for t, row in enumerate(injection_mw):
        after_mw = np.array([plain_flows_mw(lines, is_live & (np.arange(len(is_live)) != k), row) for k in lost])
        excess_mw = np.stack([after_mw - lines.emergency_mw, -after_mw - lines.reverse_emergency_mw])
        assert worst.excess_mw[:, t] == pytest.approx(excess_mw.max(axis=1).clip(min=0), abs=1e-7)
        for way, line in np.argwhere(worst.excess_mw[:, t] > 0):
            cause = lost.index(worst.lost_line[way, t, line])
            assert excess_mw[way, cause, line] == pytest.approx(worst.excess_mw[way, t, line])


def test_lines_with_room_to_spare_are_cleared_without_their_factors(monkeypatch):
    ring = make_lines([(bus, (bus + 1) % 6, 0.1, 1000 if bus else 10) for bus in range(6)])
    network = DcNetwork(ring, 6, np.ones(6, bool))
    screening, asked = Contingencies(network), []
    monkeypatch.setattr(screening, "lodf", lambda lines: asked.extend(lines) or Contingencies.lodf(screening, lines))
    worst = screening.overloads(network.flows_mw(np.array([[30.0, 0, 0, -30, 0, 0]])), ring.limit_mw, ring.limit_mw)
    assert asked == [0]
    assert worst.excess_mw[0, 0, 0] == pytest.approx(20)


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ([(0, 1, 0, 9), (1, 2, 0.1, 9), (1, 0, 0, 9)], "lines L0, L2 form a loop with no reactance"),
        ([(0, 1, 0.1, 9), (0, 1, -0.1, 9), (1, 2, 0.1, 9)], "cancel. Check line L1"),
        ([(0, 1, 0.1, 9), (1, 2, 0.2, 9), (2, 0, -0.3, 9)], "cancel. Check line L2"),
    ],
)
def test_reactances_that_leave_the_flows_open_are_refused(rows, says):
    with pytest.raises(InputError, match=says):
        DcNetwork(make_lines(rows), 3, np.ones(3, bool))


def test_a_loss_that_would_leave_the_flows_open_is_passed_over():
    network = DcNetwork(make_lines([(0, 1, 0.1, 9), (0, 1, -0.1, 9), (0, 1, 0.3, 9)]), 2, np.ones(3, bool))
    assert Contingencies(network).is_passed_over.tolist() == [False, False, True]


def test_links_join_no_islands():
    network = DcNetwork(make_lines([(0, 1, LINK, 9)]), 2, np.ones(1, bool))
    assert network.island.tolist() == [0, 1]
    assert network.flows_mw(np.array([[5.0, -5.0]])).tolist() == [[0]]

"""Flows on the controllable links that fit a schedule which states none."""

import numpy as np

from ed_engine.audit.rules.grid.circuit import Topology
from ed_engine.audit.rules.grid.outages import lodf_of_pairs, worst_overloads
from ed_engine.model import Floats, Grid

_ROUNDS = 20
_IMBALANCE_WEIGHT = 1e3  # a link that is too small should show as that, not as two islands out of balance
_OVERLOAD_WEIGHT = 1e-3


def fitting_link_flows(grid: Grid, topology: Topology, injection_mw: Floats, tolerance_mw: float) -> Floats:
    """[link, interval], for injections as [bus, interval]: the flows that break the limits least."""
    circuit, links, intervals = topology.circuit, topology.links, topology.intervals
    limit_mw, reverse_mw, emergency_mw, reverse_emergency_mw = (rating[intervals].T for rating in grid.ratings)
    carried = np.zeros((len(grid.buses), len(links)))
    carried[grid.lines.to_bus[links], np.arange(len(links))] = 1.0
    carried[grid.lines.from_bus[links], np.arange(len(links))] = -1.0
    per_link_mw, without_mw = circuit.flows_mw(carried, with_shifts=False), circuit.flows_mw(injection_mw)
    per_link_mw[links] = np.eye(len(links))

    over_mw = circuit.by_island(injection_mw)
    rows = [(circuit.by_island(carried), -over_mw, -over_mw, _IMBALANCE_WEIGHT)]
    known: set[tuple[int, int]] = set()
    line, lost = links, links
    for _ in range(_ROUNDS):
        known |= set(zip(line.tolist(), lost.tolist(), strict=True))
        for chosen, high_mw, low_mw, weight in (
            (line == lost, limit_mw, reverse_mw, 1.0),
            (line != lost, emergency_mw, reverse_emergency_mw, _OVERLOAD_WEIGHT),
        ):
            own, other = line[chosen], lost[chosen]
            lodf = np.where(own == other, 0.0, lodf_of_pairs(circuit, own, other))[:, None]
            fixed_mw = without_mw[own] + lodf * without_mw[other]
            factors = per_link_mw[own] + lodf * per_link_mw[other]
            rows.append((factors, -low_mw[own] - fixed_mw, high_mw[own] - fixed_mw, weight))
        link_mw = _least_breach(rows)

        flow_mw = without_mw + per_link_mw @ link_mw
        broken = np.flatnonzero((np.maximum(flow_mw - limit_mw, -flow_mw - reverse_mw) > tolerance_mw).any(axis=1))
        pairs = {(own, own) for own in broken.tolist()}
        if grid.overload_cost is not None:
            overload_mw, worst = worst_overloads(circuit, flow_mw, emergency_mw, reverse_emergency_mw)
            at = np.nonzero(overload_mw > tolerance_mw)
            pairs |= set(zip(at[0].tolist(), worst[at].tolist(), strict=True))
        if pairs <= known:
            break
        line, lost = np.array(sorted(pairs - known)).T
    return link_mw


def _least_breach(rows: list[tuple[Floats, Floats, Floats, float]]) -> Floats:
    """Each group of rows is (factors [row, link], lower and upper [row, interval], the weight of a breach)."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    factors, lower, upper = (np.vstack([group[part] for group in rows]) for part in range(3))
    weight = np.concatenate([np.full(len(group[0]), group[3]) for group in rows])
    (count, links), intervals = factors.shape, lower.shape[1]
    breach = sparse.eye_array(count)
    matrix = sparse.kron(sparse.eye_array(intervals), sparse.hstack([sparse.csr_array(factors), breach, -breach]))
    found = milp(
        np.tile(np.concatenate([np.zeros(links), weight, weight]), intervals),
        constraints=LinearConstraint(matrix.tocsc(), lower.T.ravel(), upper.T.ravel()),
        bounds=Bounds(np.tile(np.repeat([-np.inf, 0.0], [links, 2 * count]), intervals)),
    )
    return np.asarray(found.x.reshape(intervals, -1)[:, :links].T)

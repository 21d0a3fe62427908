"""Kirchhoff's laws for one set of lines, by modified nodal analysis, so that a reactance may be zero."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ed_engine.model import Flags, Floats, Grid, Ints, Lines

_UNDETERMINED = 1e-10  # a line's response to its own phase shift, relative to its susceptance


class Circuit:
    """The unknowns u are the angles, but for one in each island, and the flows of lines with no reactance.

    With flows = G·u − susceptance·shift, they solve the symmetric system M·u = injections + Gᵀ·shift. Arrays are
    [bus or line, case]. A line whose reactance is NaN is no part of the circuit, and carries nothing.
    """

    def __init__(self, lines: Lines, reactance: Floats, bus_count: int) -> None:
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components
        from scipy.sparse.linalg import splu

        self.lines = lines
        self.is_live = ~np.isnan(reactance)
        live, shorts = np.flatnonzero(self.is_live), np.flatnonzero(reactance == 0)
        ends = lines.from_bus[live], lines.to_bus[live]
        graph = sparse.csr_array((np.ones(len(live)), ends), shape=(bus_count, bus_count))
        self.island: Ints = connected_components(graph, directed=False)[1].astype(np.int64)
        self.references = np.unique(self.island, return_index=True)[1]
        self._free = np.setdiff1d(np.arange(bus_count), self.references)

        self.susceptance = np.divide(
            1.0, reactance, out=np.zeros(len(reactance)), where=self.is_live & (reactance != 0)
        )
        entries = np.repeat([1.0, -1.0], len(live)), (np.tile(live, 2), np.concatenate(ends))
        incidence = sparse.csr_array(entries, shape=(len(reactance), bus_count))[:, self._free]
        entries = np.ones(len(shorts)), (shorts, np.arange(len(shorts)))
        own_flow = sparse.csr_array(entries, shape=(len(reactance), len(shorts)))
        self._g = sparse.hstack([sparse.diags_array(self.susceptance) @ incidence, own_flow], format="csr")
        same_angle = sparse.hstack([incidence[shorts], sparse.csr_array((len(shorts), len(shorts)))])
        self._m = sparse.vstack([incidence.T @ self._g, same_angle], format="csc")
        self._factors: Any = splu(self._m, "MMD_AT_PLUS_A", diag_pivot_thresh=0.1) if self._m.shape[0] else None

    def _solve(self, right: Floats) -> Floats:
        return np.asarray(self._factors.solve(right)) if self._factors and right.size else right

    def flows_mw(self, injection_mw: Floats, *, with_shifts: bool = True) -> Floats:
        """What an island's injections leave over is taken at its reference bus."""
        shift = (self.lines.shift * self.is_live * with_shifts)[:, None]
        right = np.repeat(self._g.T @ shift, injection_mw.shape[1], axis=1)
        right[: len(self._free)] += injection_mw[self._free]
        unknowns = self._solve(right)
        unknowns += self._solve(right - self._m @ unknowns)  # reactances may differ by many orders of magnitude
        return np.asarray(self._g @ unknowns - self.susceptance[:, None] * shift)

    def ptdf_sum(self, weight: Floats) -> Floats:
        """Σ weight·flow per MW injected at each bus: the PTDF's transpose times `weight`, without forming it."""
        per_mw = np.zeros((len(self.island), weight.shape[1]))
        per_mw[self._free] = self._solve(self._g.T @ weight)[: len(self._free)]
        return per_mw

    def by_island(self, by_bus: Floats) -> Floats:
        total = np.zeros((len(self.references), by_bus.shape[1]))
        np.add.at(total, self.island, by_bus)
        return total

    def lodf(self, lost: Ints) -> Floats:
        """[line, lost]: the share of a lost line's flow that each line takes up.

        Losing a line is the same as shifting its phase until it carries nothing. Where no shift can, the flows after
        the loss are undetermined, and the column is NaN.
        """
        own = lost, np.arange(len(lost))
        response = self._g @ self._solve(self._g[lost].toarray().T)
        response[own] -= self.susceptance[lost]
        is_determined = np.abs(response[own]) > _UNDETERMINED * np.abs(self.susceptance[lost])
        response /= np.where(is_determined, -response[own], np.nan)
        return np.asarray(response)

    @cached_property
    def can_be_lost(self) -> Flags:
        """The lines that lie on a loop, so that their loss splits nothing.

        Point the lines of a depth-first tree away from its root, and all others back towards it. By Robbins' theorem,
        a line is then on a loop exactly when each of its ends can reach the other.
        """
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components, depth_first_order

        live, count = np.flatnonzero(self.is_live), len(self.island)
        # Chaining the islands adds no loop, and lets one search cover them all.
        one = np.concatenate([self.lines.from_bus[live], self.references[:-1]])
        other = np.concatenate([self.lines.to_bus[live], self.references[1:]])
        graph = sparse.csr_array((np.ones(len(one)), (one, other)), shape=(count, count))
        order, parent = depth_first_order(graph, 0, directed=False)
        rank = np.argsort(order)
        early, late = np.where(rank[one] < rank[other], [one, other], [other, one])
        to_parent = np.flatnonzero(parent[late] == early)
        in_tree = np.zeros(len(one), bool)
        in_tree[to_parent[np.unique(late[to_parent], return_index=True)[1]]] = True  # one of several in parallel
        pointed = sparse.csr_array(
            (np.ones(len(one)), tuple(np.where(in_tree, [early, late], [late, early]))), graph.shape
        )
        part = connected_components(pointed, connection="strong")[1]
        return np.asarray(self.is_live & (part[self.lines.from_bus] == part[self.lines.to_bus]))


class Topology(NamedTuple):
    """The intervals in which the same lines are in service."""

    intervals: Ints
    circuit: Circuit
    links: Ints  # the controllable ones among those lines


def topologies(grid: Grid) -> list[Topology]:
    """Raises RuntimeError where the reactances leave the flows undetermined."""
    alike: dict[bytes, list[int]] = {}
    for t, in_service in enumerate(grid.in_service):
        alike.setdefault(in_service.tobytes(), []).append(t)
    found = []
    for intervals in alike.values():
        in_service = grid.in_service[intervals[0]]
        circuit = Circuit(grid.lines, np.where(in_service, grid.lines.reactance, np.nan), len(grid.buses))
        found.append(Topology(np.array(intervals), circuit, np.flatnonzero(in_service & ~circuit.is_live)))
    return found

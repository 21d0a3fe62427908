"""Which lines set the price at one bus apart from that at another."""

from functools import cached_property

import numpy as np

from ed_engine.audit.rules.grid.circuit import Circuit, Topology
from ed_engine.audit.rules.grid.prices import PricedRows
from ed_engine.model import Floats, Grid, GridFlows, Ints

_LINK_REACTANCE = 1e6  # times the largest line's


class Congestion:
    """For one topology. A link stands in as a very weak line, so that it carries only what no line can."""

    def __init__(self, grid: Grid, flows: GridFlows, topology: Topology) -> None:
        self.grid = grid
        self.flows = flows
        self.topology = topology
        self.rows = PricedRows.of(grid, flows, topology)

    @cached_property
    def circuit(self) -> Circuit:
        own, links = self.topology.circuit, self.topology.links
        if not len(links):
            return own
        reactance = np.where(own.is_live, self.grid.lines.reactance, np.nan)
        reactance[links] = _LINK_REACTANCE * (np.abs(reactance[own.is_live]).max(initial=0.0) or 1.0)
        return Circuit(self.grid.lines, reactance, len(self.grid.buses))

    @cached_property
    def _ptdf(self) -> tuple[Ints, Floats]:
        """Only of the lines that have a part in a price: those, and [line, bus]."""
        lines = np.unique(np.concatenate([self.rows.line, self.rows.lost, self.topology.links]))
        picked = np.zeros((len(self.grid.lines.names), len(lines)))
        picked[lines, np.arange(len(lines))] = 1.0
        return lines, self.circuit.ptdf_sum(picked).T

    def price_parts(self, t: int) -> tuple[Ints, Floats, Ints]:
        """For each priced limit: its line, its part of each bus's LMP, and the outage that it guards or −1."""
        rows, links, lmp = self.rows, self.topology.links, self.flows.lmp[t]
        own = self.topology.intervals[rows.column] == t
        lines, ptdf = self._ptdf
        line, lost, link = (np.searchsorted(lines, chosen) for chosen in (rows.line[own], rows.lost[own], links))
        of_lines = rows.dual[own, None] * (ptdf[line] + rows.lodf[own, None] * ptdf[lost])
        of_links = (lmp[self.grid.lines.to_bus[links]] - lmp[self.grid.lines.from_bus[links]])[:, None] * ptdf[link]
        outage = np.concatenate([np.where(line == lost, -1, rows.lost[own]), np.full(len(links), -1)])
        return np.concatenate([rows.line[own], links]), -np.vstack([of_lines, of_links]), outage

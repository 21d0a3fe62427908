"""Nodal prices, derived from the lines' duals so that the two cannot disagree."""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit.lagrangian import priced
from ed_engine.audit.rules.grid.circuit import Topology
from ed_engine.audit.rules.grid.outages import lodf_of_pairs
from ed_engine.model import Floats, Grid, GridFlows, Ints

_PRICE_RTOL = 1e-6


@dataclass(frozen=True, eq=False)
class PricedRows:
    """The limits of one topology that have a usable dual. Each is on flow[line] + lodf·flow[lost]."""

    column: Ints  # into the topology's intervals
    line: Ints
    lost: Ints  # the line itself, with no `lodf`, for a normal limit
    lodf: Floats
    dual: Floats  # per MW and hour
    limit_mw: Floats  # below zero for a reverse limit

    @classmethod
    def of(cls, grid: Grid, flows: GridFlows, topology: Topology) -> "PricedRows":
        intervals, circuit, ratings, stated = topology.intervals, topology.circuit, grid.ratings, flows.outage_duals
        column, line = np.nonzero(flows.dual[intervals] * circuit.is_live)
        at = intervals[column], line
        limit_mw = np.where(flows.dual[at] > 0, ratings.limit_mw[at], -ratings.reverse_limit_mw[at])
        parts = [(column, line, line, np.zeros(len(line)), flows.dual[at], limit_mw)]

        if grid.overload_cost is not None and (own := np.isin(stated.interval, intervals)).any():
            at, lost, dual = (stated.interval[own], stated.line[own]), stated.lost_line[own], stated.dual[own]
            limit_mw = np.where(dual > 0, ratings.emergency_mw[at], -ratings.reverse_emergency_mw[at])
            # One overload pays for all of a line's outages, so their duals together are at most its price.
            same_overload = np.unique(np.ravel_multi_index(at, flows.dual.shape), return_inverse=True)[1]
            total = np.bincount(same_overload, np.abs(dual))[same_overload]
            dual = dual * np.divide(grid.overload_cost, total, out=np.ones(len(dual)), where=total > grid.overload_cost)
            lodf = lodf_of_pairs(circuit, at[1], lost)
            parts.append((np.searchsorted(intervals, at[0]), at[1], lost, lodf, dual, limit_mw))
        columns = [np.concatenate(values) for values in zip(*parts, strict=True)]
        exists = np.isfinite(columns[3]) & np.isfinite(columns[5])
        return cls(*(values[exists] for values in columns))

    def per_flow_mw(self, shape: tuple[int, int]) -> Floats:
        """[line, column]: what they charge for a MW on each line, before any loss."""
        weight = np.zeros(shape)
        np.add.at(weight, (self.line, self.column), self.dual)
        np.add.at(weight, (self.lost, self.column), self.dual * self.lodf)
        return weight


def nodal_prices(grid: Grid, flows: GridFlows, topology: Topology, hours: Floats) -> tuple[Floats, float]:
    """The LMPs as [interval, bus], and the constant that the lines add to the Lagrangian.

    An LMP is its island's price less Σ dual·PTDF. Only the island's price is taken from the stated LMPs.
    """
    intervals, circuit = topology.intervals, topology.circuit
    rows = PricedRows.of(grid, flows, topology)
    weight = rows.per_flow_mw((len(circuit.is_live), len(intervals)))
    congestion = circuit.ptdf_sum(weight)
    island_price = circuit.by_island(flows.lmp[intervals].T + congestion) / np.bincount(circuit.island)[:, None]
    constant = -priced(rows.dual * hours[intervals][rows.column], rows.limit_mw)
    if grid.lines.shift.any():
        constant += float(circuit.flows_mw(np.zeros((len(grid.buses), 1)))[:, 0] @ weight @ hours[intervals])
    return (island_price[circuit.island] - congestion).T, constant


def link_rent(grid: Grid, lmp: Floats, most_power_mw: Floats) -> Floats:
    """[interval]: the most that the links could earn an hour at these prices.

    A link with no limit would earn without end from any difference in price. One that is only rounding is charged
    for all the power in the system.
    """
    links = np.flatnonzero(np.isnan(grid.lines.reactance))
    difference = (lmp[:, grid.lines.to_bus[links]] - lmp[:, grid.lines.from_bus[links]]) * grid.in_service[:, links]
    limit_mw = np.where(difference > 0, grid.ratings.limit_mw[:, links], grid.ratings.reverse_limit_mw[:, links])
    is_rounding = np.abs(difference) <= _PRICE_RTOL * (1 + np.abs(lmp).max(axis=1, keepdims=True))
    limit_mw = np.where(np.isinf(limit_mw) & is_rounding, most_power_mw[:, None], limit_mw)
    return np.asarray((np.abs(difference) * limit_mw).sum(axis=1))

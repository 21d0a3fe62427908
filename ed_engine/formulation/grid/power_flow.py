"""The grid's physics over a whole horizon, whichever lines are out in each interval."""

from functools import cached_property

import numpy as np

from ed_engine.model import Flags, Floats, Grid, Ints
from ed_engine.network.contingencies import Contingencies, Overloads
from ed_engine.network.dc import topologies

NO_OUTAGE = -1
_NOISE = 1e-11  # a smaller factor is rounding


class PowerFlow:
    """Islands are numbered on through the horizon, so a grid that is in one piece has one for each interval."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self._topologies = topologies(grid)
        self._topology = np.empty(len(grid.in_service), np.int64)
        for index, (intervals, _) in enumerate(self._topologies):
            self._topology[intervals] = index
        counts = np.array([network.island_count for _, network in self._topologies])[self._topology]
        own_island = np.array([network.island for _, network in self._topologies])[self._topology]
        self.island = own_island + (counts.cumsum() - counts)[:, None]  # [interval, bus]
        self.island_interval = np.repeat(np.arange(len(counts)), counts)
        # [interval, island of that interval], or just [interval] as on one bus, if there is never more than one.
        self.has_island = np.arange(counts.max()) < counts[:, None] if counts.max() > 1 else counts == 1
        self.links = np.flatnonzero(np.isnan(grid.lines.reactance))
        self._factors: dict[tuple[int, int, int], tuple[Floats, float]] = {}

    def by_island(self, at_buses: Floats | Flags) -> Floats:
        return np.bincount(self.island.ravel(), at_buses.ravel(), len(self.island_interval)).astype(float)

    def by_bus(self, values: Floats | Flags, bus: Ints) -> Floats:
        """[interval, bus] from [interval, whatever stands at `bus`]."""
        count, size = self.island.shape
        places = (np.arange(count)[:, None] * size + bus).ravel()
        return np.bincount(places, values.ravel(), count * size).astype(float).reshape(count, size)

    def link_injection_mw(self, link_mw: Floats) -> Floats:
        lines, links = self.grid.lines, self.links
        return self.by_bus(link_mw, lines.to_bus[links]) - self.by_bus(link_mw, lines.from_bus[links])

    def flows_mw(self, injection_mw: Floats, intervals: slice = slice(None)) -> Floats:
        """[interval, line] from [interval, bus], for some of the intervals or all. A link's entry is 0."""
        flow_mw = np.empty((len(injection_mw), len(self.grid.lines.names)))
        for index in np.unique(self._topology[intervals]).tolist():
            same = self._topology[intervals] == index
            flow_mw[same] = self._topologies[index][1].flows_mw(injection_mw[same])
        return flow_mw

    def overloads(self, flow_mw: Floats, intervals: slice = slice(None)) -> Overloads:
        worst = Overloads(np.zeros((2, *flow_mw.shape)), np.full((2, *flow_mw.shape), NO_OUTAGE))
        if self.grid.overload_cost is not None:
            _, _, emergency_mw, reverse_mw = (rating[intervals] for rating in self.grid.ratings)
            for index in np.unique(self._topology[intervals]).tolist():
                same = self._topology[intervals] == index
                found = self._contingencies[index].overloads(flow_mw[same], emergency_mw[same], reverse_mw[same])
                worst.excess_mw[:, same], worst.lost_line[:, same] = found
        return worst

    @property
    def is_bridge(self) -> Flags:
        """[interval, line]."""
        return np.asarray(np.array([network.is_bridge for _, network in self._topologies])[self._topology])

    @property
    def outages_passed_over(self) -> int:
        if self.grid.overload_cost is None:
            return 0
        return int(np.any([each.is_passed_over for each in self._contingencies], axis=0).sum())

    def factors(self, interval: int, lines: Ints, lost_lines: Ints) -> tuple[Floats, Floats]:
        """Each line's flow once the other is lost is factors[line, bus] · injection + the flow of the phase shifts."""
        topology = int(self._topology[interval])
        keys = [(topology, *pair) for pair in zip(lines.tolist(), lost_lines.tolist(), strict=True)]
        if new := [key for key in dict.fromkeys(keys) if key not in self._factors]:
            _, new_lines, new_lost = np.array(new).T
            self._factors |= zip(new, zip(*self._work_out(topology, new_lines, new_lost), strict=True), strict=True)
        factors, shift_mw = zip(*(self._factors[key] for key in keys), strict=True)
        return np.array(factors), np.array(shift_mw)

    @cached_property
    def _contingencies(self) -> list[Contingencies]:
        return [Contingencies(network) for _, network in self._topologies]

    def _work_out(self, topology: int, lines: Ints, lost_lines: Ints) -> tuple[Floats, Floats]:
        network = self._topologies[topology][1]
        factors, shift_mw = network.ptdf(lines), network.shift_flow_mw[lines]
        if (after := np.flatnonzero(lost_lines != NO_OUTAGE)).size:
            lost = lost_lines[after]
            lodf = self._contingencies[topology].lodf(lines[after])[np.arange(len(after)), lost]
            factors[after] += lodf[:, None] * network.ptdf(lost)
            shift_mw[after] += lodf * network.shift_flow_mw[lost]
        # An island's injections add up to zero, so its factors may all move by as much. This makes the most of them 0.
        for row, bus in zip(factors, self.grid.lines.from_bus[lines], strict=True):
            own = network.island == network.island[bus]
            row[own] -= np.partition(row[own], own.sum() // 2)[own.sum() // 2]
        factors[np.abs(factors) < _NOISE] = 0.0
        return factors, shift_mw

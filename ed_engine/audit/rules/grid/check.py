"""Each island balances, and each line keeps its limits, before and after any one loss."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ed_engine import model
from ed_engine.audit.buses import Buses, plants_mw
from ed_engine.audit.findings import Finding, breaches, misshapen
from ed_engine.audit.rules.grid.circuit import Topology, topologies
from ed_engine.audit.rules.grid.links import fitting_link_flows
from ed_engine.audit.rules.grid.outages import lodf_of_pairs, worst_overloads
from ed_engine.audit.rules.rule import Declared, Rule
from ed_engine.model import Flags, Floats, GridFlows, Ints


class GridCheck(Rule):
    @property
    def grid(self) -> model.Grid:
        assert self.problem.grid
        return self.problem.grid

    @property
    def stated(self) -> GridFlows:
        assert self.solution.grid
        return self.solution.grid

    @cached_property
    def buses(self) -> Buses:
        return Buses.of(self.problem, self.solution)

    @cached_property
    def topologies(self) -> list[Topology]:
        return topologies(self.grid)

    def malformed(self) -> Iterator[Finding]:
        stated, by_bus, by_line = self.solution.grid, self.grid.demand_mw.shape, self.grid.in_service.shape
        yield from misshapen(stated, "grid.", by_bus, "unserved_mw", "surplus_mw", "lmp")
        yield from misshapen(stated, "grid.", by_line, "flow_mw", "dual", "overload_mw", "worst_outage")
        if stated:
            duals, lines = stated.outage_duals, by_line[1]
            yield from misshapen(duals, "grid.outage_duals.", np.shape(duals.dual), *vars(duals))
            named = np.concatenate([duals.line, duals.lost_line, stated.worst_outage[stated.worst_outage != -1]])
            if ((named < 0) | (named >= lines)).any():
                yield Finding("shape", "an outage names a line that the grid does not have")
        try:
            _ = self.topologies
        except RuntimeError:
            yield Finding("flow", "the reactances of the lines in service leave their flows undetermined")

    def findings(self) -> Iterator[Finding]:
        stated, solution = self.stated, self.solution
        for total_mw, by_bus_mw in (
            (solution.unserved_mw, stated.unserved_mw),
            (solution.surplus_mw, stated.surplus_mw),
        ):
            what = "unserved or surplus power is {:.6g} MW off that of the buses"
            yield from self._wherever("balance", np.abs(total_mw - by_bus_mw.sum(axis=1)), what)
        flow_mw, imbalance_mw = self._flows(self._injection_mw(), stated.flow_mw)
        yield from self._limit_findings(flow_mw, imbalance_mw)
        yield from self._wherever("flow", np.abs(stated.flow_mw - flow_mw), "its flow is misstated by {:.6g} MW")
        overload_mw, _ = self._overloads(flow_mw)
        error_mw = np.abs(stated.overload_mw - overload_mw)
        yield from self._wherever("overload", error_mw, "its overload after an outage is misstated by {:.6g} MW")
        error_mw = np.where(overload_mw > 2 * self.buses.tolerance_mw, overload_mw - self._after_stated(flow_mw), 0.0)
        yield from self._wherever("overload", error_mw, "another outage is {:.6g} MW worse than the one named")
        if (count := self.passed_over(len(flow_mw)).sum()) != stated.outages_passed_over:
            yield Finding("overload", f"{count} outages would split the grid, not {stated.outages_passed_over}")

    def passed_over(self, count: int) -> Flags:
        """[line]: its loss is not studied, as it would split the grid in one of the first `count` intervals."""
        splits = np.zeros(len(self.grid.lines.names), bool)
        for intervals, circuit, _ in self.topologies:
            if self.grid.overload_cost is not None and intervals[0] < count:
                splits |= circuit.is_live & ~circuit.can_be_lost
        return splits

    def outside_findings(self, declared: Declared) -> Iterator[Finding]:
        # The balance rule reports what the whole system lacks. The flows are those with the load sharing it.
        injection_mw = self._injection_mw()
        injection_mw -= injection_mw.sum(axis=1, keepdims=True) * self.buses.load_share
        link_mw = declared.flow_mw
        if link_mw is None:
            link_mw = np.zeros(self.grid.in_service.shape)
            for topology in (topology for topology in self.topologies if len(topology.links)):
                own_mw = injection_mw[topology.intervals].T
                fitting_mw = fitting_link_flows(self.grid, topology, own_mw, self.buses.tolerance_mw)
                link_mw[np.ix_(topology.intervals, topology.links)] = fitting_mw.T
        flow_mw, imbalance_mw = self._flows(injection_mw, link_mw)
        yield from self._limit_findings(flow_mw, imbalance_mw)

        overload_mw, worst = self._overloads(flow_mw)
        overload_mw -= 0.0 if declared.overload_mw is None else declared.overload_mw
        names = self.grid.lines.names
        for t, line in np.argwhere(overload_mw > self.buses.tolerance_mw).tolist():
            amount = float(overload_mw[t, line])
            what = f"would be {amount:.6g} MW over its emergency limit after the loss of {names[worst[t, line]]}"
            yield Finding("overload", what, self.problem.horizon.label(t), names[line], amount)

    def _injection_mw(self) -> Floats:
        buses, solution = self.buses, self.solution
        cut_mw = 0.0 if solution.pumping_cut_mw is None else solution.pumping_cut_mw
        made_mw = buses.total(plants_mw(self.problem, solution.output_mw) + cut_mw)
        return made_mw + buses.unserved_mw - buses.surplus_mw - buses.load_mw

    def _flows(self, injection_mw: Floats, link_mw: Floats) -> tuple[Floats, Floats]:
        """Every line's flow, given those of the links; and each island's imbalance, at its first bus."""
        lines, flow_mw, imbalance_mw = self.grid.lines, np.zeros(link_mw.shape), np.zeros(injection_mw.shape)
        for intervals, circuit, links in self.topologies:
            net_mw, carried_mw = injection_mw[intervals].T, link_mw[np.ix_(intervals, links)].T
            np.add.at(net_mw, lines.to_bus[links], carried_mw)
            np.subtract.at(net_mw, lines.from_bus[links], carried_mw)
            flow_mw[intervals] = circuit.flows_mw(net_mw).T
            flow_mw[np.ix_(intervals, links)] = carried_mw.T
            imbalance_mw[np.ix_(intervals, circuit.references)] = circuit.by_island(net_mw).T
        return flow_mw, imbalance_mw

    def _limit_findings(self, flow_mw: Floats, imbalance_mw: Floats) -> Iterator[Finding]:
        what = "its island is {:.6g} MW out of balance".format
        tolerance_mw = self.buses.tolerance_mw
        yield from breaches(self.problem, "island", np.abs(imbalance_mw), what, tolerance_mw, names=self.grid.buses)
        excess_mw = np.maximum(flow_mw - self.grid.ratings.limit_mw, -flow_mw - self.grid.ratings.reverse_limit_mw)
        yield from self._wherever(
            "line", np.where(self.grid.in_service, excess_mw, 0.0), "carries {:.6g} MW more than its limit"
        )

    def _overloads(self, flow_mw: Floats) -> tuple[Floats, Ints]:
        overload_mw, worst, ratings = np.zeros(flow_mw.shape), np.full(flow_mw.shape, -1), self.grid.ratings
        if self.grid.overload_cost is not None:
            for intervals, circuit, _ in self.topologies:
                arrays = (flow_mw, ratings.emergency_mw, ratings.reverse_emergency_mw)
                found = worst_overloads(circuit, *(np.ascontiguousarray(mw[intervals].T) for mw in arrays))
                overload_mw[intervals], worst[intervals] = found[0].T, found[1].T
        return overload_mw, worst

    def _after_stated(self, flow_mw: Floats) -> Floats:
        """Each line's excess after the outage that the solution names as its worst."""
        excess_mw, ratings = np.zeros(flow_mw.shape), self.grid.ratings
        for intervals, circuit, _ in self.topologies:
            column, line = np.nonzero(self.stated.worst_outage[intervals] >= 0)
            at = intervals[column], line
            lost = self.stated.worst_outage[at]
            after_mw = flow_mw[at] + lodf_of_pairs(circuit, line, lost) * flow_mw[at[0], lost]
            excess_mw[at] = np.maximum(
                after_mw - ratings.emergency_mw[at], -after_mw - ratings.reverse_emergency_mw[at]
            )
        return np.nan_to_num(excess_mw)

    def _wherever(self, rule: str, excess_mw: Floats, what: str) -> Iterator[Finding]:
        return breaches(
            self.problem, rule, excess_mw, what.format, self.buses.tolerance_mw, names=self.grid.lines.names
        )

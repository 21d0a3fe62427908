"""In each island: Σ output + links in − links out + unserved − surplus = load. Flows keep their limits."""

from typing import Self

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.grid.bus_power import BusPower
from ed_engine.formulation.grid.flow_limits import FlowLimits
from ed_engine.formulation.grid.outcome import outcome
from ed_engine.formulation.grid.power_flow import PowerFlow
from ed_engine.formulation.grid.relief import Relief
from ed_engine.formulation.grid.spurs import slack_while_off, spur_limits
from ed_engine.formulation.linear import Linear
from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import ROUNDING_MW, Rule, RuleResult, Units
from ed_engine.model import Flags, Floats, Ints, Problem


class GridBalance(Rule):
    can_be_repaired = False

    def __init__(self, problem: Problem, units: Units) -> None:
        super().__init__(problem, units)
        assert problem.grid is not None
        grid = self._grid = problem.grid
        flows = self._flows = PowerFlow(grid)
        self.limits = FlowLimits.none()
        load_mw = grid.demand_mw + grid.loss_mw
        self._fixed_mw = flows.by_bus(problem.hydro.output_mw, grid.hydro_bus) - load_mw
        pumping_mw = flows.by_bus(problem.pumping_mw, np.append(grid.unit_bus, grid.hydro_bus))
        self._unserved = Relief("unserved", 1.0, problem.lost_load_cost, np.maximum(load_mw, 0.0) + pumping_mw, flows)
        self._surplus = Relief("surplus", -1.0, problem.surplus_penalty, np.full(load_mw.shape, np.inf), flows)
        self._switches = units.is_mixed_integer and problem.commitment is not None
        if self._switches:
            self.limits = spur_limits(problem, flows, self._fixed_mw)

    def learn_from(self, other: Self) -> None:
        self._flows = other._flows
        self.limits = self.limits.joined(other.limits)
        self._unserved.has_own |= other._unserved.has_own
        self._surplus.has_own |= other._surplus.has_own

    def add_to(self, builder: ProgramBuilder) -> None:
        grid, flows, links = self._grid, self._flows, self._flows.links
        balance = builder.add_rows("balance", flows.has_island, Linear(), lower=0.0, upper=0.0, is_priced=True)
        balance = balance[flows.has_island]
        builder.enter(balance, Linear.constant(flows.by_island(self._fixed_mw)))
        limit_mw, reverse_mw = grid.ratings.limit_mw[:, links], grid.ratings.reverse_limit_mw[:, links]
        link = builder.add_columns("link", grid.in_service[:, links], lower=-reverse_mw, upper=limit_mw)
        sources = [(self.units.output, grid.unit_bus)]
        if len(links):
            sources += [(link, grid.lines.to_bus[links]), (-1.0 * link, grid.lines.from_bus[links])]
        for injected, bus in sources:
            builder.enter(balance[flows.island[:, bus]], injected)
        for relief in (self._unserved, self._surplus):
            relief.add_to(builder, balance, self.problem.horizon.hours)
        if self.limits.count:
            self._add_limits(builder, sources)

    def tighten(self, point: Point) -> bool:
        flows = self._flows
        if not point.values and flows.has_island.ndim > 1:
            return True  # it is the merit order, which knows of no islands
        power, pools_mw = self._power(point)
        if not point.values and (power.unserved_mw > self._unserved.most_mw + ROUNDING_MW).any():
            return True
        flow_mw = flows.flows_mw(power.injection_mw(flows))
        broken = FlowLimits.broken(flows, flow_mw, point.value("overload", flow_mw.shape))
        if not point.values and self.limits.count:
            return bool(broken.count)  # the rows in hand are a better start than those of the merit order
        is_known = broken.among(self.limits)
        self.limits = self.limits.joined(broken.picked(~is_known).worst(self.limits))

        # A row that is in the program, and yet is broken, was flattered by a pool.
        is_tighter, flattered = not is_known.all(), broken.picked(is_known)
        for relief, pool_mw in zip((self._unserved, self._surplus), pools_mw, strict=True):
            is_used = pool_mw + point.value(relief.name, pool_mw.shape) > 0  # the two may also cancel each other
            rows = flattered.picked(is_used[self._island_of(flattered)])
            for interval, places, factors, _ in rows.by_interval(flows):
                is_tighter |= relief.single_out(interval, factors, self._island_of(rows)[places])
        return is_tighter

    def result(self, point: Point) -> RuleResult:
        flows, hours = self._flows, self.problem.horizon.hours
        duals = point.dual("flow", (self.limits.count,)).clip(min=0.0)
        duals = np.pad(duals, (0, self.limits.count - len(duals))) / hours[self.limits.interval]
        lmp = -point.dual("balance", flows.has_island.shape)[flows.has_island][flows.island] / hours[:, None]
        lmp[self._is_dead()] = self.problem.lost_load_cost
        priced, duals = self.limits.picked(duals > 0), duals[duals > 0]
        for interval, places, factors, _ in priced.by_interval(flows):
            lmp[interval] -= duals[places] @ factors
        return outcome(self.problem, flows, self._power(point)[0], lmp, priced, duals)

    def _add_limits(self, builder: ProgramBuilder, sources: list[tuple[Linear, Ints]]) -> None:
        limits, island = self.limits, self._island_of(self.limits)
        rows = builder.add_rows("flow", np.ones(limits.count, bool), Linear(), upper=0.0, is_priced=True)
        for interval, places, factors, room_mw in limits.by_interval(self._flows):
            room_mw -= factors @ self._fixed_mw[interval]
            if self._switches:
                slack_mw = slack_while_off(self.problem, interval, factors, room_mw, self._unserved.most_mw[interval])
                builder.enter(rows[places], -slack_mw * self.units.on[interval][None])
                room_mw -= slack_mw.sum(axis=1)
            builder.enter(rows[places], Linear.constant(-room_mw))
            for injected, bus in sources:
                builder.enter(rows[places], factors[:, bus] * injected[interval][None])
            for relief in (self._unserved, self._surplus):
                for effect in relief.effect(interval, factors, island[places]):
                    builder.enter(rows[places], effect)
        if (overload_cost := self._grid.overload_cost) is not None:
            after = limits.picked(limits.is_after_outage)
            may_overload = np.zeros(self._grid.in_service.shape, bool)
            may_overload[after.interval, after.line] = True
            overload = builder.add_penalty("overload", may_overload, overload_cost, self.problem.horizon.hours[:, None])
            builder.enter(rows[limits.is_after_outage], -1.0 * overload[after.interval, after.line])

    def _is_dead(self) -> Flags:
        """[interval, bus]: in an island with nothing on it. Any price would do there, but only shedding could serve."""
        grid, flows = self._grid, self._flows
        present = flows.by_bus(self.problem.online, grid.unit_bus) + np.abs(self._fixed_mw)
        for end in (grid.lines.from_bus, grid.lines.to_bus):
            present += flows.by_bus(grid.in_service[:, flows.links], end[flows.links])
        return np.asarray(flows.by_island(present)[flows.island] == 0)

    def _island_of(self, limits: FlowLimits) -> Ints:
        return np.asarray(self._flows.island[limits.interval, self._grid.lines.from_bus[limits.line]])

    def _power(self, point: Point) -> tuple[BusPower, tuple[Floats, Floats]]:
        """What the point puts in at each bus, and the two pools, which take whatever it leaves unbalanced."""
        flows, unserved, surplus = self._flows, self._unserved, self._surplus
        made_mw = flows.by_bus(point.output_mw, self._grid.unit_bus)
        link_mw = point.value("link", (len(made_mw), len(flows.links)))
        own = BusPower(made_mw + self._fixed_mw, link_mw, unserved.own_mw(point), surplus.own_mw(point))
        injection_mw = own.injection_mw(flows)
        over_mw = flows.by_island(injection_mw)
        over_mw[np.abs(over_mw) < ROUNDING_MW] = 0.0
        short_mw, over_mw = np.maximum(-over_mw, 0.0), np.maximum(over_mw, 0.0)
        power = own._replace(
            unserved_mw=own.unserved_mw + unserved.spread(short_mw, unserved.most_mw - own.unserved_mw),
            surplus_mw=own.surplus_mw + surplus.spread(over_mw, np.maximum(injection_mw, 0.0), np.ones(made_mw.shape)),
        )
        return power, (short_mw, over_mw)

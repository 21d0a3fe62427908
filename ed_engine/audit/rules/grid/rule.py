"""The grid's part in the bound and in the explanation."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ed_engine.audit.costs import marginal_cost
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.grid.check import GridCheck
from ed_engine.audit.rules.grid.congestion import Congestion
from ed_engine.audit.rules.grid.prices import link_rent, nodal_prices
from ed_engine.audit.rules.rule import Cause, Hold
from ed_engine.audit.words import at_worst, listed
from ed_engine.model import Flags, Floats, Ints, Problem

_PRICE_RTOL = 1e-6
_LINES_NAMED = 3
_LINES_WARNED_OF = 10
_PART_WORTH_A_WORD = 0.05  # of the largest part


class Grid(GridCheck):
    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.grid is not None

    def penalty(self) -> float:
        return (self.grid.overload_cost or 0.0) * float((self.stated.overload_mw * self.hours).sum())

    def add_to(self, lagrangian: Lagrangian) -> None:
        problem, buses, hours = self.problem, self.buses, self.problem.horizon.hours
        lmp = np.zeros(buses.load_mw.shape)
        for topology in self.topologies:
            lmp[topology.intervals], constant = nodal_prices(self.grid, self.stated, topology, hours)
            lagrangian.constant += constant
        at_units, at_hydro = np.hsplit(lmp[:, buses.plant_bus] * self.hours, [len(problem.fleet)])
        lagrangian.bus_price = lmp
        lagrangian.per_mw -= at_units
        lagrangian.hydro_value += at_hydro
        lagrangian.constant += float(
            hours @ (lmp * buses.load_mw).sum(axis=1) - (at_hydro * problem.hydro.output_mw).sum()
        )
        lagrangian.constant -= float(hours @ link_rent(self.grid, lmp, buses.most_power_mw(problem)))
        # The stated LMPs are published, so any that the duals do not bear out must cost the proof something.
        lagrangian.constant -= float(hours @ np.abs((self.stated.lmp - lmp) * buses.load_mw).sum(axis=1))
        duals = np.abs(lmp).max(axis=1) + np.abs(self.stated.dual).sum(axis=1)
        lagrangian.slack += buses.tolerance_mw * float(
            hours @ duals + hours.max() * np.abs(self.stated.outage_duals.dual).sum()
        )

    @cached_property
    def _congestion(self) -> dict[int, Congestion]:
        """By interval."""
        each = [Congestion(self.grid, self.stated, topology) for topology in self.topologies]
        return {t: congestion for congestion in each for t in congestion.topology.intervals.tolist()}

    @cached_property
    def _unit_lmp(self) -> Floats:
        return self.stated.lmp[:, self.grid.unit_bus]

    @cached_property
    def _rounding(self) -> Floats:
        return np.asarray(_PRICE_RTOL * (1 + np.abs(self.stated.lmp).max(axis=1, keepdims=True)))

    def _affected(self, *, is_short: bool) -> Flags:
        """[interval, bus]"""
        if not is_short:
            return self.stated.surplus_mw > 0
        cut_mw = self.solution.pumping_cut_mw
        return self.stated.unserved_mw + (0.0 if cut_mw is None else self.buses.total(cut_mw)) > 0

    def holds(self) -> Iterator[Hold]:
        """The lines hold a unit by as much as its LMP is from the price where its move is wanted."""
        short, surplus = (self._affected(is_short=side).any(axis=1, keepdims=True) for side in (True, False))
        below = np.where(short, self.problem.lost_load_cost, self.buses.mean_price) - self._unit_lmp
        above = self._unit_lmp - np.where(surplus, -self.problem.surplus_penalty, self.buses.mean_price)
        yield Hold(stops_rise=below > self._rounding, idle_cause="limit", price=below)
        yield Hold(stops_fall=above > self._rounding, price=above)

    def causes(self, t: int, could_help: Flags, *, is_short: bool) -> Iterator[Cause]:
        grid, congestion = self.grid, self._congestion[t]
        affected, island = self._affected(is_short=is_short)[t], congestion.circuit.island
        can_reach = np.isin(island[grid.unit_bus], island[affected])
        yield from self._islands(island, affected, could_help & ~can_reach)
        if not (helpers := grid.unit_bus[could_help & can_reach]).size:
            return
        line, parts, outage = congestion.price_parts(t)
        part = (parts[:, affected].mean(axis=1) - parts[:, helpers].mean(axis=1)) * (1 if is_short else -1)
        least = max(_PART_WORTH_A_WORD * part.max(initial=0.0), self._rounding[t, 0])
        rows = [row for row in np.argsort(-part) if part[row] > least]
        for first in np.sort(np.unique(line[rows], return_index=True)[1])[:_LINES_NAMED]:
            row = rows[first]
            state = "is full" if outage[row] < 0 else f"would be full after the loss of {grid.lines.names[outage[row]]}"
            yield Cause("line", f"the line {grid.lines.names[line[row]]} {state}")

    def _islands(self, island: Ints, affected: Flags, stranded: Flags) -> Iterator[Cause]:
        grid, main = self.grid, np.bincount(island).argmax()
        if stranded.any():
            clause = f"the grid is cut between there and {listed(self.problem.fleet.names, stranded)}"
        elif (cut_off := affected & (island != main)).any():
            clause = f"no line joins {listed(grid.buses, cut_off, 'buses')} to the rest of the grid"
        else:
            return
        ends = island[[grid.lines.from_bus, grid.lines.to_bus]]
        if (would_join := (ends[0] != ends[1]) & np.isin(ends, island[affected]).any(axis=0)).any():
            clause += f", with {listed(grid.lines.names, would_join, 'lines')} out of service"
        yield Cause("island", clause)

    def out_of_merit(self) -> Ints:
        """A unit is out of merit order where its cost lies between its own LMP and the mean, and it could move."""
        problem, output_mw, lmp = self.problem, self.solution.output_mw, self._unit_lmp
        mean, rounding, share = self.buses.mean_price, self._rounding, self.buses.load_share
        next_cost, last_cost = (
            marginal_cost(problem, output_mw + step_mw) for step_mw in (TOLERANCE_MW, -TOLERANCE_MW)
        )
        held_down = (output_mw < self.envelope.cap_mw - TOLERANCE_MW) & (lmp - rounding <= next_cost)
        held_up = (output_mw > self.envelope.minimum_mw + TOLERANCE_MW) & (last_cost <= lmp + rounding)
        way = 1.0 * (held_up & (last_cost > mean + rounding)) - (held_down & (next_cost < mean - rounding))

        congested = np.full(way.shape, -1)
        for t in np.flatnonzero(way.any(axis=1)).tolist():
            line, parts, _ = self._congestion[t].price_parts(t)
            if len(line):
                units = np.flatnonzero(way[t])
                moves = (parts[:, self.grid.unit_bus[units]] - (parts @ share[t])[:, None]) * way[t, units]
                congested[t, units] = np.where(moves.max(axis=0) > rounding[t], line[moves.argmax(axis=0)], -1)
        return congested

    def warnings(self, count: int) -> Iterator[str]:
        names, overload_mw = self.grid.lines.names, self.stated.overload_mw[:count]
        times = (overload_mw > self.buses.tolerance_mw).sum(axis=0)
        overloaded = [line for line in np.argsort(-overload_mw.max(axis=0), kind="stable") if times[line]]
        for line in overloaded[:_LINES_WARNED_OF]:
            worst = int(overload_mw[:, line].argmax())
            yield (
                f"{at_worst(self.problem, worst, times[line])}: the line {names[line]} would have an overload of "
                f"{overload_mw[worst, line]:,.6g} MW after the loss of {names[self.stated.worst_outage[worst, line]]}."
            )
        if others := len(overloaded[_LINES_WARNED_OF:]):
            yield f"Lines with a smaller overload after an outage: {others:,} more. The lines table has them all."

    def remarks(self, count: int) -> Iterator[str]:
        if (splits := self.passed_over(count)).any():
            outages = "1 outage" if splits.sum() == 1 else f"{splits.sum():,} outages"
            names = listed(self.grid.lines.names, splits, "lines")
            yield f"N-1 passed over {outages} that would split the grid: {names}."

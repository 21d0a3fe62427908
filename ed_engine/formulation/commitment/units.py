"""The units' variables, costs and ramps where the plan is to be chosen."""

from dataclasses import replace

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.commitment.costs import CostLines, add_steeper_costs
from ed_engine.formulation.commitment.ramps import SwitchedLimits, add_caps, add_ramps, with_plan
from ed_engine.formulation.commitment.segments import Segments
from ed_engine.formulation.commitment.switching import add_switches, start_costs
from ed_engine.formulation.commitment.timing import settle_timing
from ed_engine.formulation.fixed_plan import FixedPlan
from ed_engine.formulation.limits import wants_more_square
from ed_engine.formulation.linear import Linear, later
from ed_engine.formulation.paths import find_paths, lawful_limits
from ed_engine.formulation.program import Point
from ed_engine.formulation.rule import Units
from ed_engine.model import Commitment, Flags, Floats, Problem


class ChosenPlan(Units):
    """Without commitment every unit must run, and only segments and the other rules' either-ors are left to choose."""

    is_mixed_integer = True

    def __init__(self, problem: Problem, cost_tolerance: float) -> None:
        super().__init__(problem)
        self._commitment = problem.commitment or Commitment.always_on(len(problem.fleet))
        self.timing = settle_timing(problem, self._commitment)
        self.limits = SwitchedLimits.of(problem, self._commitment, self.timing)
        self.may_be_on = self.timing.may_be_on
        self._lines = CostLines.under(self.costs, len(problem.horizon), cost_tolerance)
        self._segments = Segments.of(problem, self.limits.lower_mw, self.limits.upper_mw, wants_more_square(problem))
        self._is_plain = ~np.isin(np.arange(len(problem.fleet)), self._segments.units)

    def add_to(self, builder: ProgramBuilder) -> None:
        problem, limits, lines, block = self.problem, self.limits, self._lines, self.block
        range_mw = limits.upper_mw - limits.lower_mw
        self._can_move = self.may_be_on & (range_mw > 0)
        priced_h = problem.horizon.hours[:, None] * self._is_plain  # the others pay by segment
        cost_while_on = lines.at(limits.lower_mw)[0] * priced_h
        self._switches = add_switches(builder, problem, self._commitment, self.timing, cost_while_on, block)
        self._above = builder.add_columns(
            "above", self._can_move, cost=lines.slope[0] * priced_h, upper=range_mw, block=block
        )
        self._offered, self._square = self._above, Linear()
        self.on, self.start = self._switches.on, self._switches.start if problem.commitment else Linear()
        self.output = limits.lower_mw * self.on + self._above

    def spinning(self, builder: ProgramBuilder, name: str, where: Flags, most_mw: Floats) -> Linear:
        """Output and what is held back are one variable. HiGHS finds far stronger cuts with it than with two."""
        where = where & self._can_move
        offered = builder.add_columns(None, where, upper=self.limits.upper_mw - self.limits.lower_mw, block=self.block)
        held = offered - where * self._above
        builder.add_rows(None, where, held, lower=0, upper=most_mw)
        self._offered = self._above + held
        return held

    def squared(self, builder: ProgramBuilder) -> Linear:
        """Above the tangents. Where more of it could pay, `close` puts it below a chord."""
        where, lines = self.may_be_on & (self.problem.fleet.fuel_quad != 0), self._lines
        self._square = square = builder.add_columns(None, where, block=self.block)
        tangent = lines.at_mw * (2.0 * self.output - lines.at_mw * self.on)
        builder.add_rows(None, lines.is_used & where, tangent - square, upper=0)
        return square

    def close(self, builder: ProgramBuilder) -> None:
        problem, limits, switches, above, block = self.problem, self.limits, self._switches, self._above, self.block
        add_caps(builder, limits, switches, above, self._offered)
        add_ramps(builder, limits, switches, above, self._offered, block)
        is_plain = self.may_be_on & self._is_plain
        add_steeper_costs(builder, problem, self.costs, limits, self._lines, switches, above, is_plain, block)
        chord = self._segments.add_to(builder, self._lines, self.may_be_on, self.on, self.output, block)
        own = np.s_[:, self._segments.units]
        builder.add_rows(None, self.may_be_on[own] & self._segments.has_chord, chord - self._square[own], lower=0)

    def output_mw(self, values: dict[str, Floats]) -> Floats:
        return self.limits.lower_mw * values.get("on", 0.0) + values.get("above", 0.0)

    def refine(self, output_mw: Floats, online: Flags) -> bool:
        """Make the costs exact at these outputs. False if they are already."""
        lines = self._lines.refined(self.costs, output_mw, online)
        segments = self._segments.refined(output_mw, online)
        self._lines, self._segments = lines or self._lines, segments or self._segments
        return bool(lines or segments)

    def fixed(self, plan: Flags, point: Point) -> FixedPlan:
        """The convex problem that is left once the plan, and the segment of each output, are those of the point."""
        problem, commitment = with_plan(self.problem, plan), self.problem.commitment
        stop_mw = np.where(later(plan, 1, True), problem.upper_mw, self.limits.stop_mw * plan)
        stopping = replace(problem, upper_mw=stop_mw)
        limits, notes = lawful_limits(stopping), tuple[str, ...]()
        top_mw, own = limits.upper_mw, np.s_[:, self._segments.units]
        if len(self._segments.units):
            paths = find_paths(stopping)
            from_mw, to_mw = self._segments.around(paths.nearest(point.output_mw), point.values.get("segment", 0.0))
            lower_mw, upper_mw = limits.lower_mw.copy(), limits.upper_mw.copy()
            lower_mw[own], upper_mw[own] = (mw.clip(lower_mw[own], upper_mw[own]) for mw in (from_mw, to_mw))
            limits, notes = replace(limits, lower_mw=lower_mw, upper_mw=upper_mw), paths.notes
        units = FixedPlan(problem, limits, top_mw, start_costs(problem, commitment, plan) if commitment else None)
        units.guide_mw, units.notes = point.output_mw, notes
        return units

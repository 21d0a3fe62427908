"""The units' outputs, costs and ramps where it is known which are on."""

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.linear import Linear, earlier
from ed_engine.formulation.program import Point
from ed_engine.formulation.ramps import OperatingLimits, operating_limits
from ed_engine.formulation.rule import EXACT_MW, RuleResult, Units
from ed_engine.model import Flags, Floats, Problem

if TYPE_CHECKING:
    from scipy import sparse


class Blocks(NamedTuple):
    """Each unit's range above its lower limit, cut at the joints of its cost curve, as [piece, interval, unit]."""

    width_mw: Floats
    first_cost: Floats  # the marginal cost at the foot of the block, per MWh
    cost_rise: Floats  # per MWh and MW

    def output_mw(self, limits: OperatingLimits, filled_mw: Floats) -> Floats:
        """From how far each block is filled; a unit that is full is on its cap to the last digit."""
        is_full = (filled_mw >= self.width_mw - EXACT_MW / 100).all(axis=0)
        return np.where(is_full, limits.upper_mw, limits.lower_mw + filled_mw.sum(axis=0))


class FixedPlan(Units):
    """Columns are MW above the lower limits. What cannot move, and rows that cannot bind, are left out."""

    is_mixed_integer = False
    notes: tuple[str, ...] = ()
    curvature: "sparse.csr_array | None" = None  # an extra cost per hour: ½·stepᵀ·curvature·step from the anchor

    def __init__(
        self,
        problem: Problem,
        limits: OperatingLimits | None = None,
        top_mw: Floats | None = None,
        start_cost: Floats | None = None,
    ) -> None:
        """`limits` may hold each unit to a convex stretch of its curve; `top_mw` is then how far it could rise."""
        super().__init__(problem)
        self.may_be_on, self._start_cost = problem.online, start_cost
        self._limits, self._top_mw = limits, top_mw

    @cached_property
    def limits(self) -> OperatingLimits:
        return self._limits or operating_limits(self.problem)

    @property
    def top_mw(self) -> Floats:
        return self.limits.upper_mw if self._top_mw is None else self._top_mw

    @cached_property
    def starts(self) -> Flags:
        problem = self.problem
        was_on: Flags = np.vstack([problem.start.online, problem.online[:-1]])
        return problem.online & ~was_on & np.bool_(problem.commitment is not None)

    @cached_property
    def blocks(self) -> Blocks:
        lower_mw, upper_mw, pieces = self.limits.lower_mw, self.limits.upper_mw, self.costs.pieces
        edges_mw = np.concatenate([lower_mw[None], np.clip(pieces.from_mw[1:], lower_mw, upper_mw), upper_mw[None]])
        width_mw = np.diff(edges_mw, axis=0)
        first_cost = pieces.cost_linear + 2 * pieces.cost_quad * edges_mw[:-1]
        if (pieces.cost_quad < 0).any():  # a piece that bends down is taken as its chord
            first_cost += np.minimum(pieces.cost_quad, 0.0) * width_mw
        return Blocks(width_mw, first_cost, np.broadcast_to(2 * np.maximum(pieces.cost_quad, 0.0), width_mw.shape))

    def keeps_ramps(self, output_mw: Floats) -> bool:
        step_mw, limits = np.diff(output_mw, axis=0), self.limits
        return not ((step_mw > limits.rise_mw[1:] + EXACT_MW) | (-step_mw > limits.fall_mw[1:] + EXACT_MW)).any()

    def room_to_rise_mw(self, output_mw: Floats) -> Floats:
        ceiling_mw = self.top_mw.copy()
        ceiling_mw[1:] = np.minimum(ceiling_mw[1:], output_mw[:-1] + self.limits.rise_mw[1:])
        return np.asarray(ceiling_mw - output_mw)

    def add_to(self, builder: ProgramBuilder) -> None:
        (width_mw, first_cost, cost_rise), hours = self.blocks, self.problem.horizon.hours[:, None]
        filled = builder.add_columns(
            "filled", width_mw > 0, cost=first_cost * hours, cost_rise=cost_rise * hours, upper=width_mw
        )
        self._above = sum((filled[piece] for piece in range(len(width_mw))), Linear())
        self.output = Linear.constant(self.limits.lower_mw) + self._above
        self.on, self.start = Linear.constant(self.may_be_on), Linear.constant(self.starts)
        self._held, self._holds = Linear(), np.zeros(self.may_be_on.shape, bool)
        self._is_capped = self._holds
        if self.curvature is not None and self.anchor_mw is not None:
            per_interval = self.curvature * np.repeat(hours, self.anchor_mw.shape[1])
            builder.add_quadratic_cost(self._above, self.anchor_mw - self.limits.lower_mw, per_interval)

    def squared(self, builder: ProgramBuilder) -> Linear:
        anchor_mw = self.limits.lower_mw if self.anchor_mw is None else self.anchor_mw
        return 2 * anchor_mw * self.output - Linear.constant(anchor_mw**2)

    def spinning(self, builder: ProgramBuilder, name: str, where: Flags, most_mw: Floats) -> Linear:
        self._holds = where
        self._held = builder.add_columns(name, where, upper=most_mw)
        return self._held

    def cap(self, builder: ProgramBuilder, name: str, where: Flags, held: Linear) -> None:
        super().cap(builder, name, where, held)
        self._is_capped = where & (self.top_mw == self.problem.upper_mw)

    def close(self, builder: ProgramBuilder) -> None:
        limits, holds = self.limits, self._holds
        lower_before_mw, upper_before_mw = earlier(limits.lower_mw, 1, 0.0), earlier(limits.upper_mw, 1, 0.0)
        step, shift_mw = self._above - self._above.earlier(), limits.lower_mw - lower_before_mw
        rise_mw = np.where(holds, np.inf, limits.rise_mw)
        can_bind = (rise_mw < limits.upper_mw - lower_before_mw) | (limits.fall_mw < upper_before_mw - limits.lower_mw)
        builder.add_rows("ramp", can_bind, step, lower=-limits.fall_mw - shift_mw, upper=rise_mw - shift_mw)
        if holds.any():
            can_bind = holds & (limits.rise_mw < self.top_mw - lower_before_mw)
            builder.add_rows("ramp with held", can_bind, step + self._held, upper=limits.rise_mw - shift_mw)
            builder.add_rows("top", holds & ~self._is_capped, self.output + self._held, upper=self.top_mw)
        if (has_row := (holds | self._is_capped) & (self.top_mw == limits.upper_mw)).any():
            is_last = np.cumsum(self.blocks.width_mw[::-1] > 0, axis=0)[::-1] == 1
            for piece, (_, columns) in enumerate(self._above.terms):
                builder.uncap(columns[is_last[piece] & has_row])

    def output_mw(self, values: dict[str, Floats]) -> Floats:
        return self.blocks.output_mw(self.limits, values.get("filled", self.blocks.width_mw))

    def result(self, point: Point) -> RuleResult:
        problem, shape = self.problem, point.output_mw.shape
        cost = np.where(problem.online, problem.costs.per_h(point.output_mw), 0.0) * problem.horizon.hours[:, None]
        if self._start_cost is not None:
            cost += self._start_cost
        ramp = point.dual("ramp", shape)
        return RuleResult(
            {
                "output_mw": point.output_mw,
                "online": problem.online,
                "cost": cost,
                "start_cost": self._start_cost,
                "notes": self.notes,
            },
            float(cost.sum()),
            {
                "ramp_up": np.maximum(ramp, 0.0) + np.maximum(point.dual("ramp with held", shape), 0.0),
                "ramp_down": np.maximum(-ramp, 0.0),
            },
        )

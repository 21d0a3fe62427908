"""Production costs as lines that lie under them."""

from dataclasses import dataclass

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.commitment.ramps import SwitchedLimits
from ed_engine.formulation.commitment.switching import Switches
from ed_engine.formulation.linear import Linear
from ed_engine.model import Costs, Flags, Floats, Ints, Problem

_MOST_FIRST_TANGENTS = 8  # per piece; refining adds more where they are needed


@dataclass(frozen=True, eq=False)
class CostLines:
    """Tangents to each unit's cost per hour, as [line, interval, unit] arrays. The first touches at the minimum."""

    at_mw: Floats
    cost_per_h: Floats
    slope: Floats
    is_used: Flags

    @classmethod
    def under(cls, costs: Costs, intervals: int, tolerance: float) -> "CostLines":
        """Exact for straight pieces. A curved one gets enough tangents to come within `tolerance` of its cost."""
        fleet = costs.fleet
        typical_per_h = np.maximum(np.abs(costs.per_h((fleet.p_min_mw + fleet.p_max_mw) / 2)), 1e-9)
        lines = []
        for piece, (from_mw, to_mw, _, linear, quad) in enumerate(zip(*costs.pieces, strict=True)):
            # Midway between tangents that are d apart, the error is quad·d²/4.
            needed = (to_mw - from_mw) / 2 * np.sqrt(np.abs(quad) / (max(tolerance, 1e-9) * typical_per_h))
            steps = np.ceil(needed).clip(2 * (fleet.fuel_quad != 0), _MOST_FIRST_TANGENTS - 1)
            for step in range(int(steps.max()) + 1):
                at_mw = from_mw + (to_mw - from_mw) * np.minimum(step / np.maximum(steps, 1), 1)
                is_used = (step <= steps) & ((to_mw > from_mw) | (piece == 0))
                lines.append((at_mw, costs.per_h(at_mw), linear + 2 * quad * at_mw, is_used))
        parts = (np.array(part) for part in zip(*lines, strict=True))
        return cls(*(np.broadcast_to(part, (len(lines), intervals, len(fleet))) for part in parts))

    def at(self, output_mw: Floats) -> Floats:
        """Every line's height."""
        return self.cost_per_h + self.slope * (output_mw - self.at_mw)

    def refined(self, costs: Costs, output_mw: Floats, online: Flags) -> "CostLines | None":
        """With a tangent at each output whose cost or fuel they understate; None if there is none."""
        cost_per_h, pieces, fleet = costs.per_h(output_mw), costs.pieces, costs.fleet
        piece = (output_mw > pieces.from_mw[1:]).sum(axis=0)[None]
        linear, quad = (np.take_along_axis(table, piece, axis=0)[0] for table in (pieces.cost_linear, pieces.cost_quad))
        apart_mw2 = ((output_mw - self.at_mw) ** 2).min(axis=0, where=self.is_used, initial=np.inf)
        is_needed = quad * apart_mw2 > 1e-9 * np.maximum(np.abs(cost_per_h), 1)
        is_needed |= np.abs(fleet.fuel_quad) * apart_mw2 > 1e-9 * np.abs(fleet.fuel_per_h(output_mw))
        if not (is_needed := is_needed & online).any():
            return None
        return CostLines(
            np.concatenate([self.at_mw, [output_mw]]),
            np.concatenate([self.cost_per_h, [cost_per_h]]),
            np.concatenate([self.slope, [linear + 2 * quad * output_mw]]),
            np.concatenate([self.is_used, [is_needed]]),
        )


def add_steeper_costs(
    builder: ProgramBuilder,
    problem: Problem,
    costs: Costs,
    limits: SwitchedLimits,
    lines: CostLines,
    switches: Switches,
    above: Linear,
    where: Flags,
    block: Ints,
) -> None:
    """The first cost line is in the objective. What the others add to it lies above each of them."""
    is_used = lines.is_used[1:] & where
    extra = builder.add_columns(None, is_used.any(axis=0), cost=problem.horizon.hours[:, None], block=block)

    def clearance(cap_mw: Floats) -> Floats:
        """How far the true cost stays above each line, for outputs up to a cap."""
        return np.where(cap_mw < lines.at_mw, np.maximum(costs.per_h(cap_mw) - lines.at(cap_mw), 0), 0)[1:]

    at_minimum = lines.at(limits.lower_mw)
    on_starting, on_stopping = clearance(limits.start_mw), clearance(limits.stop_mw)
    may_do_both = limits.timing.up_until <= np.arange(1, len(where) + 1)[:, None]
    steeper = (
        (at_minimum[1:] - at_minimum[0]) * switches.on
        + (lines.slope[1:] - lines.slope[0]) * above
        + on_starting * switches.start
        + np.maximum(on_stopping - on_starting * may_do_both, 0) * switches.stop.later()
    )
    builder.add_rows(None, is_used, steeper - extra, upper=0)

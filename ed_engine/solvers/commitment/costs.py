"""Production costs as lines that lie under them, and the cost of each start."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ed_engine.model import Commitment, Flags, Fleet, Floats, Problem, StartCost
from ed_engine.solvers.commitment.rules import HALF_SECOND_H

_MOST_FIRST_TANGENTS = 8  # per piece; refining adds more where they are needed


@dataclass(frozen=True, eq=False)
class CostLines:
    """Tangents to each unit's cost per hour, as [line, interval, unit] arrays. The first touches at the minimum."""

    at_mw: Floats
    cost_per_h: Floats
    slope: Floats
    is_used: Flags

    @classmethod
    def under(cls, fleet: Fleet, intervals: int, tolerance: float) -> "CostLines":
        """Exact for straight pieces. A curved one gets enough tangents to come within `tolerance` of its cost."""
        typical_per_h = np.maximum(np.abs(fleet.cost_per_h((fleet.p_min_mw + fleet.p_max_mw) / 2)), 1e-9)
        lines = []
        for piece, (from_mw, to_mw, _, linear, quad) in enumerate(zip(*fleet.pieces, strict=True)):
            # Midway between tangents that are d apart, the error is quad·d²/4.
            needed = (to_mw - from_mw) / 2 * np.sqrt(quad / (max(tolerance, 1e-9) * typical_per_h))
            steps = np.minimum(np.ceil(needed), _MOST_FIRST_TANGENTS - 1)
            for step in range(int(steps.max()) + 1):
                at_mw = from_mw + (to_mw - from_mw) * np.minimum(step / np.maximum(steps, 1), 1)
                is_used = (step <= steps) & ((to_mw > from_mw) | (piece == 0))
                lines.append((at_mw, fleet.cost_per_h(at_mw), linear + 2 * quad * at_mw, is_used))
        return cls(*(np.repeat(np.array(part)[:, None], intervals, axis=1) for part in zip(*lines, strict=True)))

    def at(self, output_mw: Floats) -> Floats:
        """Every line's height."""
        return self.cost_per_h + self.slope * (output_mw - self.at_mw)

    def refined(self, fleet: Fleet, output_mw: Floats, online: Flags) -> "CostLines | None":
        """With a tangent at each output whose cost they understate; None if there is none."""
        cost_per_h, pieces = fleet.cost_per_h(output_mw), fleet.pieces
        understated = cost_per_h - self.at(output_mw).max(axis=0, where=self.is_used, initial=-np.inf)
        is_needed = online & (understated > 1e-9 * np.maximum(np.abs(cost_per_h), 1))
        if not is_needed.any():
            return None
        piece, unit = (output_mw > pieces.from_mw[1:, None]).sum(axis=0), np.arange(len(fleet))
        slope = pieces.cost_linear[piece, unit] + 2 * pieces.cost_quad[piece, unit] * output_mw
        return CostLines(
            np.concatenate([self.at_mw, [output_mw]]),
            np.concatenate([self.cost_per_h, [cost_per_h]]),
            np.concatenate([self.slope, [slope]]),
            np.concatenate([self.is_used, [is_needed]]),
        )


def cost_of_start(tiers: Sequence[StartCost], off_h: Floats) -> Floats:
    from_h, cost = np.array(tiers or [StartCost(0.0, 0.0)], dtype=float).T
    return np.asarray(cost[np.searchsorted(from_h[1:], off_h + HALF_SECOND_H)])


def start_costs(problem: Problem, commitment: Commitment, plan: Flags) -> Floats:
    off_h = np.zeros(plan.shape)
    off_h[0] = np.where(problem.start.online, 0.0, problem.start.hours_in_state)
    for t in range(1, len(plan)):
        off_h[t] = np.where(plan[t - 1], 0.0, off_h[t - 1] + problem.horizon.hours[t - 1])
    starts = plan & ~np.vstack([problem.start.online, plan[:-1]])
    return np.where(starts, np.column_stack(list(map(cost_of_start, commitment.start_costs, off_h.T))), 0.0)

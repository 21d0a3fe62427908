"""A unit with prohibited zones, or a curve that is not convex, runs on one of several segments that each are.

So does one whose output² must not be overstated, since a chord is close to it only over a short stretch.
"""

from dataclasses import dataclass, replace

import numpy as np

from ed_engine.formulation.builder import ProgramBuilder
from ed_engine.formulation.commitment.costs import CostLines
from ed_engine.formulation.linear import Linear
from ed_engine.formulation.paths import outside_zones
from ed_engine.model import Flags, Floats, Ints, Problem

_SOLVER_MW = 1e-4  # how far outside its chosen segment an output may be found


@dataclass(frozen=True, eq=False)
class Segments:
    """Arrays are [interval, one of `units`, segment]. One that ends before it begins is not there."""

    problem: Problem
    units: Ints
    has_chord: Flags  # [one of `units`]: whether its output² is held under a chord
    from_mw: Floats
    to_mw: Floats
    piece: Ints

    @classmethod
    def of(cls, problem: Problem, lower_mw: Floats, upper_mw: Floats, has_chord: Flags) -> "Segments":
        fleet, units = problem.fleet, np.flatnonzero(~problem.is_convex_unit | has_chord)
        own = [
            [
                (low_mw, high_mw, piece)
                for piece in range(len(fleet.cost_curves[unit]) or 1)
                for low_mw, high_mw in outside_zones(
                    fleet.pieces.from_mw[piece, unit], fleet.pieces.to_mw[piece, unit], fleet.prohibited_zones[unit]
                )
            ]
            for unit in units
        ]
        count = max(map(len, own), default=1)
        table = np.array([each + [(np.inf, -np.inf, 0)] * (count - len(each)) for each in own]).reshape(-1, count, 3)
        from_mw = np.maximum(table[..., 0], lower_mw[:, units, None])
        to_mw = np.minimum(table[..., 1], upper_mw[:, units, None])
        is_there = from_mw <= to_mw
        piece = np.broadcast_to(table[..., 2].astype(np.int64), from_mw.shape)
        return cls(
            problem, units, has_chord[units], np.where(is_there, from_mw, 0.0), np.where(is_there, to_mw, -1.0), piece
        )

    def add_to(
        self, builder: ProgramBuilder, lines: CostLines, may_be_on: Flags, on: Linear, output: Linear, block: Ints
    ) -> Linear:
        """Returns the chord of output² on the segment that is chosen."""
        own, hours = np.s_[:, self.units], self.problem.horizon.hours[:, None, None]
        width_mw, (const, linear, quad) = self.to_mw - self.from_mw, self._coefficients()
        exists = may_be_on[own][..., None] & (width_mw >= 0)
        # The objective has the tangent at a segment's foot, or the chord of one that bends down.
        at_foot = const + (linear + quad * self.from_mw) * self.from_mw
        slope = linear + 2 * quad * self.from_mw + np.minimum(quad, 0.0) * width_mw
        of_unit = block[self.units, None]
        chosen = builder.add_columns("segment", exists, cost=at_foot * hours, upper=1, is_integer=True, block=of_unit)
        above = builder.add_columns(None, exists & (width_mw > 0), cost=slope * hours, upper=width_mw, block=of_unit)
        builder.add_rows(None, exists & (width_mw > 0), above - width_mw * chosen, upper=0)
        builder.add_rows(None, may_be_on[own], chosen - on[own], lower=0, upper=0)
        builder.add_rows(None, may_be_on[own], self.from_mw * chosen + above - output[own], lower=0, upper=0)

        bend = np.maximum(quad, 0.0) * exists
        extra = builder.add_columns(None, bend.any(axis=2), cost=hours[..., 0], block=block[self.units])
        for at_mw, is_used in zip(lines.at_mw, lines.is_used, strict=True):
            touch_mw = np.clip(at_mw[own][..., None] - self.from_mw, 0.0, width_mw)
            tangent = bend * touch_mw * (2.0 * above - touch_mw * chosen)
            builder.add_rows(None, is_used[own] & (bend * touch_mw).any(axis=2), tangent - extra, upper=0)
        return self.from_mw**2 * chosen + (self.from_mw + self.to_mw) * above

    def around(self, output_mw: Floats, chosen: Floats | float) -> tuple[Floats, Floats]:
        """The segment that each of these units' outputs lies on; at a joint, the one that was chosen."""
        own_mw = output_mw[:, self.units]
        apart_mw = np.maximum(self.from_mw - own_mw[..., None], own_mw[..., None] - self.to_mw).clip(0.0)
        best = np.where(self.from_mw <= self.to_mw, apart_mw - _SOLVER_MW * chosen, np.inf).argmin(axis=2)[..., None]
        from_mw, to_mw = (np.take_along_axis(edge_mw, best, axis=2)[..., 0] for edge_mw in (self.from_mw, self.to_mw))
        return np.minimum(from_mw, own_mw), np.maximum(to_mw, own_mw)

    def refined(self, output_mw: Floats, online: Flags) -> "Segments | None":
        """Cut in two at each output at which a chord is wrong; None if there is none."""
        own_mw = output_mw[:, self.units, None]
        is_inside = (own_mw > self.from_mw + _SOLVER_MW) & (own_mw < self.to_mw - _SOLVER_MW)
        is_cut = is_inside & ((self._coefficients()[2] < 0) | self.has_chord[:, None]) & online[:, self.units, None]
        if not is_cut.any():
            return None
        which, has_cut = is_cut.argmax(axis=2, keepdims=True), is_cut.any(axis=2, keepdims=True)
        upper_part_mw = np.where(has_cut, np.take_along_axis(self.to_mw, which, axis=2), -1.0)
        return replace(
            self,
            from_mw=np.concatenate([self.from_mw, own_mw * has_cut], axis=2),
            to_mw=np.concatenate([np.where(is_cut, own_mw, self.to_mw), upper_part_mw], axis=2),
            piece=np.concatenate([self.piece, np.take_along_axis(self.piece, which, axis=2)], axis=2),
        )

    def _coefficients(self) -> list[Floats]:
        pieces = self.problem.costs.pieces
        tables = pieces.cost_const, pieces.cost_linear, pieces.cost_quad
        return [np.take_along_axis(np.moveaxis(table[..., self.units], 0, 2), self.piece, axis=2) for table in tables]

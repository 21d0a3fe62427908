"""A run of intervals as plain arrays: all that the search and its kernels know of a problem."""

from typing import NamedTuple

import numpy as np

from ed_engine.model import CostPiece, Fleet, Floats, Ints, Problem
from ed_engine.solvers.limits import Limits
from ed_engine.solvers.nonconvex.curves import unit_cost
from ed_engine.solvers.nonconvex.jit import kernel
from ed_engine.solvers.paths import TOUCH_MW, outside_zones

BALANCED_MW = 2e-9  # an imbalance below this is rounding

# Examples of argument types, for `kernel`.
VECTOR, MATRIX, RANDOM = np.zeros(1), np.zeros((1, 1)), np.random.default_rng(0)
INDEX_VECTOR, INDEX_MATRIX = np.zeros(1, np.int64), np.zeros((1, 1), np.int64)


class Block(NamedTuple):
    """In interval t the units fall short by need_mw[t] − delivered[t]·P + Pᵀ·loss_per_mw·P."""

    hours: Floats
    need_mw: Floats
    delivered: Floats  # [interval, unit]
    lower_mw: Floats
    upper_mw: Floats
    rise_mw: Floats  # those of the first interval mean nothing
    fall_mw: Floats
    first_piece: Ints  # [interval, unit]: its curve is these rows of `pieces`, shared by units that cost the same
    stop_piece: Ints
    pieces: Floats
    loss_per_mw: Floats  # [unit, unit]
    loss_bend: Floats  # [2, unit]: diag(loss_bend[0]) ⪯ loss_per_mw ⪯ diag(loss_bend[1])
    has_losses: bool  # whether loss_per_mw has any entry
    lost_load_cost: float

    def during(self, span: slice) -> "Block":
        timed = self._fields[: self._fields.index("pieces")]
        return self._replace(**{name: getattr(self, name)[span] for name in timed})

    def short_mw(self, output_mw: Floats) -> Floats:
        return np.asarray(self.need_mw + ((output_mw @ self.loss_per_mw - self.delivered) * output_mw).sum(axis=1))

    def cost_per_h(self, output_mw: Floats) -> Floats:
        return costs_on_curves(self.pieces, self.first_piece, self.stop_piece, output_mw)

    def objective(self, output_mw: Floats) -> Floats:
        """Cost and penalty per interval."""
        short_mw = np.abs(self.short_mw(output_mw))
        penalty = self.lost_load_cost * np.where(short_mw < BALANCED_MW, 0.0, short_mw)
        return np.asarray(self.hours * (self.cost_per_h(output_mw).sum(axis=1) + penalty))

    def ramp_excess_mw(self, output_mw: Floats) -> Floats:
        """How far each step passes its limit by more than rounding, as [interval − 1, unit]."""
        step_mw = np.diff(output_mw, axis=0)
        return np.asarray(np.maximum(step_mw - self.rise_mw[1:], -step_mw - self.fall_mw[1:]) - 10 * TOUCH_MW)


def build_block(problem: Problem, limits: Limits) -> Block:
    fleet, losses = problem.fleet, problem.losses
    off = ((0.0,) * 6 + (1.0, 0.0),)
    curves = [off, *(_pieces_of(fleet, unit, problem.upper_mw[:, unit].max()) for unit in range(len(fleet)))]
    rows: list[tuple[float, ...]] = []
    spans = {}
    for curve in dict.fromkeys(curves):
        spans[curve] = len(rows), len(rows) + len(curve)
        rows += curve
    span = np.array([spans[curve] for curve in curves])[np.where(problem.online, np.arange(len(fleet)) + 1, 0)]
    loss_per_mw = np.zeros((len(fleet), len(fleet))) if losses.quadratic is None else losses.quadratic
    timed = (
        problem.horizon.hours,
        problem.net_demand_mw + losses.constant_mw,
        np.ones(problem.online.shape) - (0.0 if losses.linear is None else losses.linear),
        limits.lower_mw,
        limits.upper_mw,
        limits.rise_mw,
        limits.fall_mw,
    )
    return Block._make([
        *(np.array(array, np.float64, order="C") for array in timed),
        *(np.array(span[..., end], np.int64, order="C") for end in (0, 1)),
        np.array(rows, np.float64),
        np.array(loss_per_mw, np.float64, order="C"),
        _loss_bend(loss_per_mw, (limits.upper_mw - limits.lower_mw).max(axis=0)),
        bool(loss_per_mw.any()),
        float(problem.lost_load_cost),
    ])  # fmt: skip


def _pieces_of(fleet: Fleet, unit: int, highest_cap_mw: float) -> tuple[tuple[float, ...], ...]:
    polynomial = CostPiece(*(column[0, unit] for column in fleet.pieces))
    polynomial = polynomial._replace(to_mw=max(polynomial.to_mw, highest_cap_mw))  # weather can beat a nameplate
    amplitude, frequency = abs(fleet.valve_amplitude[unit]), abs(fleet.valve_frequency[unit])
    ripple = (amplitude, frequency, fleet.p_min_mw[unit]) if amplitude * frequency else (0.0, 1.0, 0.0)
    return tuple(
        (*stretch, piece.cost_const, piece.cost_linear, piece.cost_quad, *ripple)
        for piece in fleet.cost_curves[unit] or (polynomial,)
        for stretch in outside_zones(piece.from_mw, piece.to_mw, fleet.prohibited_zones[unit])
    )


def _loss_bend(loss_per_mw: Floats, range_mw: Floats) -> Floats:
    """Diagonal matrices on either side of the loss matrix, over the units that can move."""
    bend = np.zeros((2, len(range_mw)))
    weight = np.abs(loss_per_mw).sum(axis=1)
    moves = (weight > 0) & (range_mw > 0)
    if moves.any():
        scale = np.sqrt(weight[moves])
        eigenvalues = np.linalg.eigvalsh(loss_per_mw[np.ix_(moves, moves)] / np.outer(scale, scale))
        bend[:, moves] = np.outer([eigenvalues[0] - 1e-12, eigenvalues[-1] + 1e-12], weight[moves])
    return bend


@kernel(MATRIX, INDEX_MATRIX, INDEX_MATRIX, MATRIX)
def costs_on_curves(pieces: Floats, first_piece: Ints, stop_piece: Ints, output_mw: Floats) -> Floats:
    cost = np.empty(output_mw.shape)
    for t in range(output_mw.shape[0]):
        for unit in range(output_mw.shape[1]):
            cost[t, unit] = unit_cost(pieces, first_piece[t, unit], stop_piece[t, unit], output_mw[t, unit])
    return cost


BLOCK = Block._make([VECTOR] * 2 + [MATRIX] * 5 + [INDEX_MATRIX] * 2 + [MATRIX] * 3 + [False, 0.0])

"""A run of intervals as plain arrays: all that the search and its kernels know of a problem."""

from typing import NamedTuple

import numpy as np

from ed_engine.formulation.paths import TOUCH_MW, outside_zones
from ed_engine.formulation.ramps import OperatingLimits
from ed_engine.model import CostPiece, Fleet, Floats, Ints, Problem
from ed_engine.solvers.nonconvex.curves import unit_cost
from ed_engine.solvers.nonconvex.jit import kernel

BALANCED_MW = 2e-9  # an imbalance below this is rounding

_Curve = tuple[tuple[float, ...], ...]
_OFF: _Curve = ((0.0,) * 6 + (1.0, 0.0),)

# Examples of argument types, for `kernel`.
VECTOR, MATRIX, RANDOM = np.zeros(1), np.zeros((1, 1)), np.random.default_rng(0)
INDEX_VECTOR, INDEX_MATRIX = np.zeros(1, np.int64), np.zeros((1, 1), np.int64)


class PackedProblem(NamedTuple):
    """In interval t the units fall short by need_mw[t] − delivered[t]·P + Pᵀ·loss_per_mw·P."""

    hours: Floats
    need_mw: Floats
    delivered: Floats  # [interval, unit]
    lower_mw: Floats
    upper_mw: Floats
    rise_mw: Floats  # those of the first interval mean nothing
    fall_mw: Floats
    first_piece: Ints  # [interval, unit]: its curve is these rows of `pieces`, shared wherever the costs are the same
    stop_piece: Ints
    pieces: Floats
    loss_per_mw: Floats  # [unit, unit]
    loss_bend: Floats  # [2, unit]: diag(loss_bend[0]) ⪯ loss_per_mw ⪯ diag(loss_bend[1])
    has_losses: bool  # whether loss_per_mw has any entry
    lost_load_cost: float
    surplus_cost: float

    def during(self, span: slice) -> "PackedProblem":
        timed = self._fields[: self._fields.index("pieces")]
        return self._replace(**{name: getattr(self, name)[span] for name in timed})

    def short_mw(self, output_mw: Floats) -> Floats:
        return np.asarray(self.need_mw + ((output_mw @ self.loss_per_mw - self.delivered) * output_mw).sum(axis=1))

    def cost_per_h(self, output_mw: Floats) -> Floats:
        return costs_on_curves(self.pieces, self.first_piece, self.stop_piece, output_mw)

    def objective(self, output_mw: Floats) -> Floats:
        """Cost and penalty per interval."""
        short_mw = self.short_mw(output_mw)
        short_mw[np.abs(short_mw) < BALANCED_MW] = 0.0
        penalty = np.maximum(self.lost_load_cost * short_mw, -self.surplus_cost * short_mw)
        return np.asarray(self.hours * (self.cost_per_h(output_mw).sum(axis=1) + penalty))

    def capped(self, price: Floats) -> Floats:
        """No dual of the balance lies beyond the penalties on missing it."""
        return np.clip(price, -self.surplus_cost, self.lost_load_cost)

    def ramp_excess_mw(self, output_mw: Floats) -> Floats:
        """How far each step passes its limit by more than rounding, as [interval − 1, unit]."""
        step_mw = np.diff(output_mw, axis=0)
        return np.asarray(np.maximum(step_mw - self.rise_mw[1:], -step_mw - self.fall_mw[1:]) - 10 * TOUCH_MW)


def pack(problem: Problem, limits: OperatingLimits) -> PackedProblem:
    fleet, losses = problem.fleet, problem.losses
    pieces, span = _curves(problem)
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
    return PackedProblem._make([
        *(np.array(array, np.float64, order="C") for array in timed),
        *(np.array(span[..., end], np.int64, order="C") for end in (0, 1)),
        pieces,
        np.array(loss_per_mw, np.float64, order="C"),
        _loss_bend(loss_per_mw, (limits.upper_mw - limits.lower_mw).max(axis=0)),
        bool(loss_per_mw.any()),
        float(problem.lost_load_cost),
        float(problem.surplus_penalty),
    ])  # fmt: skip


def _curves(problem: Problem) -> tuple[Floats, Ints]:
    """The pieces of every distinct curve, and the first and stop row of each [interval, unit]'s own."""
    costs = np.array(np.broadcast_arrays(*problem.costs.pieces)).T  # [unit, interval, piece, field]
    highest_cap_mw = problem.upper_mw.max(axis=0).tolist()
    rows = list(_OFF)
    spans = {_OFF: (0, 1)}
    span = np.empty((*problem.online.shape, 2), np.int64)
    for unit, by_interval in enumerate(costs.tolist()):
        curves = [_pieces_of(problem.fleet, unit, pieces, highest_cap_mw[unit]) for pieces in by_interval]
        for curve in curves:
            if curve not in spans:
                spans[curve] = len(rows), len(rows) + len(curve)
                rows += curve
        span[:, unit] = [spans[curve] for curve in curves]
    span[~problem.online] = spans[_OFF]
    return np.array(rows, np.float64), span


def _pieces_of(fleet: Fleet, unit: int, padded: list[list[float]], highest_cap_mw: float) -> _Curve:
    pieces = [CostPiece(*piece) for piece in padded[: len(fleet.cost_curves[unit])]]
    polynomial = CostPiece(*padded[0])
    polynomial = polynomial._replace(to_mw=max(polynomial.to_mw, highest_cap_mw))  # weather can beat a nameplate
    amplitude, frequency = abs(fleet.valve_amplitude[unit]), abs(fleet.valve_frequency[unit])
    ripple = (amplitude, frequency, fleet.p_min_mw[unit]) if amplitude * frequency else (0.0, 1.0, 0.0)
    return tuple(
        (*stretch, piece.cost_const, piece.cost_linear, piece.cost_quad, *ripple)
        for piece in pieces or [polynomial]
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


PACKED = PackedProblem._make([VECTOR] * 2 + [MATRIX] * 5 + [INDEX_MATRIX] * 2 + [MATRIX] * 3 + [False, 0.0, 0.0])

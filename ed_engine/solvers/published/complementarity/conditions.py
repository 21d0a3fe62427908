"""The KKT conditions of a run of intervals: z ≥ 0, F(z) ≥ 0 and z·F(z) = 0.

With x the outputs above their minimums, then the unserved and the surplus power, dispatch is
min ½xᵀQx + cᵀx subject to Ax ≥ b and x ≥ 0. With y the multipliers of its rows, z = (x, y) and

    F(z) = M z + q,    M = [[Q, −Aᵀ], [A, 0]],    q = (c, −b).

As in the papers, each balance is two inequalities. A quadratic loss adds terms to F, which make it nonlinear.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ed_engine.formulation.ramps import OperatingLimits
from ed_engine.model import Flags, Floats, Ints, Problem


class Layout(NamedTuple):
    """Which outputs can move and which ramps can bind, as [interval, unit]. Each has an unknown."""

    moves: Flags
    rises: Flags
    falls: Flags

    @classmethod
    def of(cls, limits: OperatingLimits) -> "Layout":
        lower_mw, upper_mw = limits.lower_mw, limits.upper_mw
        moves = upper_mw > lower_mw
        either_moves = moves | np.roll(moves, 1, axis=0)
        rises = either_moves & (upper_mw - np.roll(lower_mw, 1, axis=0) > limits.rise_mw)
        falls = either_moves & (np.roll(upper_mw, 1, axis=0) - lower_mw > limits.fall_mw)
        return cls(moves, rises, falls)

    def during(self, span: slice) -> "Layout":
        return Layout(self.moves[span], self.rises[span], self.falls[span])

    def unknowns(self) -> Ints:
        """How many there are in each interval."""
        return np.asarray(4 + (2 * self.moves + self.rises + self.falls).sum(axis=1))


class Answer(NamedTuple):
    output_mw: Floats
    price: Floats
    ramp_up: Floats
    ramp_down: Floats


@dataclass(frozen=True, eq=False)
class Conditions:
    """Power is counted in `base_mw`, and prices in `base_price`, so that the unknowns are of one size."""

    matrix: sparse.csr_array  # M
    offset: Floats  # q
    bend: sparse.csr_array  # over z: an interval's loss beyond its tangent is the sum of its z·(bend z)
    in_balance: sparse.csr_array  # over z: +1 from an output to its row for "enough", −1 to that for "not too much"
    layout: Layout
    lower_mw: Floats
    hours: Floats
    base_mw: float
    base_price: float

    def at(self, z: Floats) -> Floats:
        """F(z)."""
        bent = self.bend @ z
        price = self.in_balance.T @ z
        return np.asarray(self.matrix @ z + self.offset + 2 * price * bent - self.in_balance @ (z * bent))

    def jacobian(self, z: Floats) -> sparse.csr_array:
        """At a negative price the loss bends the problem the wrong way, so there that term is left out."""
        if not self.bend.nnz:
            return self.matrix
        price = np.maximum(self.in_balance.T @ z, 0.0)
        marginal_loss = self.in_balance * (2 * self.bend @ z)
        return self.matrix + self.bend * (2 * price[:, None]) + marginal_loss.T - marginal_loss

    def answer(self, z: Floats) -> Answer:
        moves, rises, falls = self.layout
        intervals, outputs = len(moves), moves.sum()
        sizes = [outputs, 2 * intervals, intervals, intervals, outputs, rises.sum()]
        above_minimum, _, enough, not_too_much, _, up, down = np.split(np.maximum(z, 0.0), np.cumsum(sizes))
        output_mw, ramp_up, ramp_down = self.lower_mw.copy(), np.zeros(moves.shape), np.zeros(moves.shape)
        output_mw[moves] += above_minimum * self.base_mw
        per_mw = self.base_price * self.hours.mean()
        ramp_up[rises], ramp_down[falls] = up * per_mw, down * per_mw
        return Answer(output_mw, (enough - not_too_much) * per_mw / self.hours, ramp_up, ramp_down)


def conditions_of(problem: Problem, limits: OperatingLimits, layout: Layout, span: slice) -> Conditions:
    """No ramp may tie `span` to the intervals around it."""
    losses, hours = problem.losses, problem.horizon.hours[span]
    *_, cost_linear, cost_quad = (
        np.broadcast_to(table[0], problem.online.shape)[span] for table in problem.costs.pieces
    )
    layout = layout.during(span)
    moves, rises, falls = layout
    lower_mw, range_mw = limits.lower_mw[span], limits.upper_mw[span] - limits.lower_mw[span]
    intervals, units = moves.shape
    first_cost = cost_linear + 2 * cost_quad * lower_mw
    base_mw = _typical(range_mw[moves])
    base_price = _typical((np.abs(first_cost) + cost_quad * range_mw)[moves])

    b_per_mw = np.zeros((units, units)) if losses.quadratic is None else losses.quadratic
    kept = 1 - lower_mw @ b_per_mw - (0.0 if losses.linear is None else losses.linear[span])
    need_mw = problem.net_demand_mw[span] + losses.constant_mw[span] - (kept * lower_mw).sum(axis=1)

    output = sparse.eye_array(moves.size, format="csr")[:, moves.ravel()]  # from x to [interval, unit], flattened
    step = (sparse.eye_array(moves.size) - sparse.eye_array(moves.size, k=-units)).tocsr() @ output
    total = sparse.kron(sparse.eye_array(intervals), np.ones((1, units)), format="csr") @ output
    delivered, slack = total * (kept - lower_mw @ b_per_mw)[moves], sparse.eye_array(intervals)
    lower_step_mw = np.diff(lower_mw, axis=0, prepend=lower_mw[:1])
    rows = [
        ([delivered, slack, None], need_mw),  # enough
        ([-delivered, None, slack], -need_mw),  # not too much
        ([-output[moves.ravel()], None, None], -range_mw[moves]),
        ([-step[rises.ravel()], None, None], (lower_step_mw - limits.rise_mw[span])[rises]),
        ([step[falls.ravel()], None, None], (-lower_step_mw - limits.fall_mw[span])[falls]),
    ]
    a, b = sparse.block_array([blocks for blocks, _ in rows]), np.concatenate([least for _, least in rows]) / base_mw

    weight = hours / hours.mean() / base_price
    c = np.concatenate(
        [(weight[:, None] * first_cost)[moves], weight * problem.lost_load_cost, weight * problem.surplus_penalty]
    )
    curvature = np.append((2 * base_mw * weight[:, None] * cost_quad)[moves], np.zeros(2 * intervals))

    size = len(c) + len(b)
    x_of_z = sparse.eye_array(output.shape[1], size, format="csr")
    balance_of_z = sparse.eye_array(intervals, size, k=len(c)) - sparse.eye_array(intervals, size, k=len(c) + intervals)
    output_of_z = output @ x_of_z
    return Conditions(
        matrix=sparse.block_array([[sparse.diags_array(curvature), -a.T], [a, None]], format="csr"),
        offset=np.concatenate([c, -b]),
        bend=(output_of_z.T @ sparse.kron(slack, sparse.csr_array(b_per_mw * base_mw)) @ output_of_z).tocsr(),
        in_balance=(balance_of_z.T @ total @ x_of_z).tocsr(),
        layout=layout,
        lower_mw=lower_mw,
        hours=hours,
        base_mw=base_mw,
        base_price=base_price,
    )


def _typical(sizes: Floats) -> float:
    return float(np.median(sizes[sizes > 0])) if sizes.any() else 1.0

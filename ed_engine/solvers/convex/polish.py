"""From an interior point's estimate to the exact optimum, by solving the equations of the limits that bind."""

from time import monotonic

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ed_engine.model import Flags, Floats
from ed_engine.solvers.convex.program import Point, Program

_MOST_ROUNDS = 60
_REFINEMENTS = 8
_PRIMAL_TOLERANCE = 1e-9
_DUAL_TOLERANCE = 1e-11
_RIDGE = 1e-9
DEBUG = False


class BindingSystem:
    """The optimality equations of some free columns and binding rows.

    A small ridge on the diagonal makes them solvable under ties and redundant limits: a step then moves as little as it
    can. Repeating the step takes the ridge's error out again.
    """

    def __init__(self, program: Program, is_free: Flags, binds: Flags) -> None:
        self.is_free, self.binds = is_free, binds
        self._free_count = int(np.count_nonzero(is_free))
        size = self._free_count + int(np.count_nonzero(binds))
        column_place, row_place = np.cumsum(is_free) - 1, np.cumsum(binds) - 1 + self._free_count
        hessian, rows = program.hessian.tocoo(copy=False), program.rows.tocoo(copy=False)
        curved, tied = is_free[hessian.row] & is_free[hessian.col], binds[rows.row] & is_free[rows.col]
        row, column, diagonal = row_place[rows.row[tied]], column_place[rows.col[tied]], np.arange(size)
        ridge = np.where(diagonal < self._free_count, _RIDGE, -_RIDGE)
        values = np.concatenate([hessian.data[curved], rows.data[tied], rows.data[tied], ridge])
        down = np.concatenate([column_place[hessian.row[curved]], row, column, diagonal])
        across = np.concatenate([column_place[hessian.col[curved]], column, row, diagonal])
        self._factor = splu(
            sparse.csc_array((values, (down, across)), shape=(size, size)),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=1e-3,
            options={"SymmetricMode": True},
        )

    def step(self, reduced_cost: Floats, row_excess: Floats) -> Point:
        """The change that takes both to zero."""
        solved = self._factor.solve(-np.concatenate([reduced_cost[self.is_free], row_excess[self.binds]]))
        step = Point(np.zeros(len(self.is_free)), np.zeros(len(self.binds)))
        step.x[self.is_free], step.y[self.binds] = solved[: self._free_count], solved[self._free_count :]
        return step


def polish(program: Program, point: Point, deadline: float) -> Point | None:
    columns = len(program.cost)
    lower = np.concatenate([np.zeros(columns), program.row_lower])
    upper = np.concatenate([program.most, program.row_upper])
    is_equation = lower == upper
    sizes = abs(program.rows)

    def levels(point: Point) -> tuple[Floats, Floats]:
        return np.concatenate([point.x, program.rows @ point.x]), np.concatenate(
            [-program.reduced_cost(point), point.y]
        )

    level, force = levels(point)
    side = np.where(is_equation | (force > upper - level), 1, np.where(-force > level - lower, -1, 0))
    for _ in range(_MOST_ROUNDS):
        if monotonic() > deadline:
            return None
        limit = np.where(side > 0, upper, np.where(side < 0, lower, level))
        system = BindingSystem(program, side[:columns] == 0, side[columns:] != 0)
        target = Point(limit[:columns].copy(), np.where(system.binds, point.y, 0.0))
        for _ in range(_REFINEMENTS):
            step = system.step(program.reduced_cost(target), program.rows @ target.x - limit[columns:])
            target = Point(target.x + step.x, target.y + step.y)
            if np.abs(step.x).max() < 1e-11:
                break
        new_level, new_force = levels(target)
        scale = np.abs(program.cost) + np.abs(point.y) @ sizes + 1e-3
        tolerance = _DUAL_TOLERANCE * np.concatenate([scale, 1e-3 + np.abs(point.y)])
        over, under = (
            (side == 0) & (new_level > upper + _PRIMAL_TOLERANCE),
            (side == 0) & (new_level < lower - _PRIMAL_TOLERANCE),
        )
        pulls = ~is_equation & (side * new_force < -tolerance)
        if not (over.any() or under.any() or pulls.any()):
            if np.abs(new_level - limit)[side != 0].max(initial=0) > 10 * _PRIMAL_TOLERANCE:
                return None
            return Point(target.x.clip(0, program.most), target.y)
        reach = np.full(len(side), np.inf)
        reach[over] = np.maximum(upper - level, 0)[over] / np.maximum(new_level - level, 1e-300)[over]
        reach[under] = np.maximum(level - lower, 0)[under] / np.maximum(level - new_level, 1e-300)[under]
        held = np.maximum(side * force, 0)[pulls]
        reach[pulls] = held / (held - (side * new_force)[pulls])
        part = min(reach.min(), 1.0)
        flips = reach <= 2 * reach.min()
        side = np.where(flips, over.astype(int) - under, side)
        point = Point(point.x + part * (target.x - point.x), point.y + part * (target.y - point.y))
        level, force = levels(point)
    return None

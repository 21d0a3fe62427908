"""The optimality equations of a program, once it is known which of its limits bind."""

import numpy as np
from scipy.sparse.linalg import splu

from ed_engine.formulation.matrix import Matrix
from ed_engine.formulation.program import Iterate, Program
from ed_engine.model import Flags, Floats

_RIDGE = 1e-9
_RELATIVE_RIDGE = 1e-13  # of what a pivot is made from, so that rounding cannot swallow it
_FLAT = 1e-12
_SHORT_ROW, _LONG_ROW = 12, 150


class BindingSystem:
    """A factorisation over the free columns and the binding rows.

    A small ridge on the diagonal keeps it solvable under ties and redundant limits, where a step then moves as little
    as it can. Repeating the step takes the ridge's error out again.
    """

    def __init__(self, program: Program, is_free: Flags, binds: Flags) -> None:
        self._free, self._binding = np.flatnonzero(is_free), np.flatnonzero(binds)
        self._shape = program.matrix.shape
        rows, hessian = program.matrix.part(binds, is_free), program.hessian.part(is_free, is_free)
        # Minimum degree crawls on long rows. The program's own order serves as well there, once they come last.
        length = np.bincount(rows.row, minlength=len(self._binding))
        if is_long := length.max(initial=0) > _LONG_ROW:
            order = np.argsort(length > _SHORT_ROW, kind="stable")
            self._binding, rows = self._binding[order], rows._replace(row=np.argsort(order)[rows.row])

        # With a diagonal Hessian the ridge makes pivots safe in any order. A loss matrix may be singular or indefinite.
        on_diagonal = hessian.row == hessian.column
        is_diagonal = bool(on_diagonal.all() and (hessian.value >= 0).all())
        curvature = np.bincount(hessian.row, np.abs(hessian.value) * on_diagonal, len(self._free))
        column_ridge = _RIDGE * (curvature * is_diagonal < _FLAT) + _RELATIVE_RIDGE * curvature
        pivot = rows._replace(value=rows.value**2) @ (1 / (curvature + column_ridge))
        self._row_ridge = _RIDGE + _RELATIVE_RIDGE * pivot

        ridge = Matrix.diagonal(np.concatenate([column_ridge, -self._row_ridge]))
        below = rows._replace(row=rows.row + len(self._free))
        self._factor = splu(
            Matrix.sum_of([hessian, ridge, below, below.transposed()], ridge.shape).compressed(),
            permc_spec="NATURAL" if is_long else "MMD_AT_PLUS_A",
            diag_pivot_thresh=0.0 if is_diagonal else 0.01,
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )

    def is_for(self, is_free: Flags, binds: Flags) -> bool:
        return np.array_equal(self._free, np.flatnonzero(is_free)) and np.array_equal(
            np.sort(self._binding), np.flatnonzero(binds)
        )

    def step(self, reduced_cost: Floats, row_excess: Floats) -> Iterate:
        """The change that takes both to zero."""
        solved = self._factor.solve(-np.concatenate([reduced_cost[self._free], row_excess[self._binding]]))
        step = Iterate(np.zeros(self._shape[1]), np.zeros(self._shape[0]))
        step.x[self._free], step.y[self._binding] = solved[: len(self._free)], solved[len(self._free) :]
        return step

    def redundant_rows(self) -> Flags:
        """The rows whose multipliers the equations leave open: only there does the ridge alone answer a nudge."""
        nudge = np.zeros(len(self._free) + len(self._binding))
        answer = 2 + np.sin(self._binding**2.0)  # any figures will do that have no pattern to cancel
        for _ in range(3):
            nudge[len(self._free) :] = self._row_ridge * answer
            answer = self._factor.solve(nudge)[len(self._free) :]
        is_redundant = np.zeros(self._shape[0], dtype=bool)
        is_redundant[self._binding] = np.abs(answer) > 1e-7
        return is_redundant

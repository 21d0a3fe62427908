"""Linear programs by HiGHS's dual simplex method, each from the basis of the one before."""

from dataclasses import replace

import highspy
import numpy as np

from ed_engine.formulation.matrix import Matrix
from ed_engine.formulation.program import Iterate, Program, by_name, gathered
from ed_engine.model import Floats
from ed_engine.solvers import highs

_Status = highspy.HighsBasisStatus
_STATUSES = np.array([_Status.kLower, _Status.kBasic, _Status.kUpper, _Status.kZero], dtype=object)
_LOWER, _BASIC, _UPPER, _FREE = range(4)
_ON_LIMIT = 1e-7
_OPTIONS: dict[str, float | str] = {
    "presolve": "off",
    # Everything is in MW already, and scaling by the smallest factors of a dense row only lengthens the way.
    "simplex_scale_strategy": 0,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
}


class Simplex:
    """Rows that a round adds leave the last basis dual feasible, so a few steps mend it. It carries over by name."""

    def __init__(self) -> None:
        self._columns: dict[str, Floats] = {}
        self._rows: dict[str, Floats] = {}
        self._matrix: Matrix | None = None

    def solve(self, program: Program, deadline: float) -> Iterate | None:
        """None if it has not found the optimum by the deadline."""
        if program.matrix is self._matrix:
            highs.reload_figures(self._solver, program)
        else:
            self._solver, self._matrix = highs.load(program, **_OPTIONS), program.matrix
            if self._rows:
                self._solver.setBasis(self._basis(program))
        if not highs.run(self._solver, deadline):
            return None
        found = self._solver.getSolution()
        x, level = np.array(found.col_value), np.array(found.row_value)
        columns, rows = _side(x, program.lower, program.upper), _side(level, program.row_lower, program.row_upper)
        basic = self._solver.getBasicVariables()[1]
        columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = _BASIC
        # Kept so that 0, which is what a new one reads, means a column at its lower bound and a row that is basic.
        self._columns, self._rows = by_name(columns, program.columns), by_name(rows - _BASIC, program.rows)
        return Iterate(x.clip(program.lower, program.upper), -np.array(found.row_dual))

    def nearest_multipliers(
        self, program: Program, optimum: Iterate, wanted: Floats, weight: Floats, deadline: float
    ) -> Iterate:
        """The optimum with the multipliers that minimise Σ weight·|y − wanted|; only an equation may want other than 0.

        They are the duals of the best step away from it, if only the limits that bind count, each eased by its weight.
        """
        level = program.matrix @ optimum.x
        step = replace(
            program,
            cost=program.cost + program.matrix.transposed() @ wanted,
            lower=np.where(optimum.x < program.lower + _ON_LIMIT, 0.0, -np.inf),
            upper=np.where(optimum.x > program.upper - _ON_LIMIT, 0.0, np.inf),
            row_lower=np.where(level < program.row_lower + _ON_LIMIT, -weight, -np.inf),
            row_upper=np.where(level > program.row_upper - _ON_LIMIT, weight, np.inf),
        )
        best = self.solve(step, deadline)
        return optimum if best is None else Iterate(optimum.x, best.y + wanted)

    def _basis(self, program: Program) -> highspy.HighsBasis:
        columns = gathered(self._columns, program.columns, len(program.cost)).astype(int)
        rows = gathered(self._rows, program.rows, len(program.row_lower)).astype(int) + _BASIC
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = _STATUSES[columns].tolist(), _STATUSES[rows].tolist()
        basis.alien = bool((columns == _BASIC).sum() + (rows == _BASIC).sum() != len(rows))  # HiGHS then mends it
        return basis


def _side(level: Floats, lower: Floats, upper: Floats) -> Floats:
    side = np.where(upper - level < level - lower, _UPPER, _LOWER)
    return np.where(np.isinf(lower) & np.isinf(upper), _FREE, side).astype(float)

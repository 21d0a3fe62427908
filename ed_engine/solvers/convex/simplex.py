"""Linear programs by HiGHS's dual simplex method, each from the basis of the one before."""

from collections.abc import Mapping
from dataclasses import replace

import highspy
import numpy as np

from ed_engine.formulation.program import Iterate, Program, by_name, gathered
from ed_engine.model import Floats, Ints
from ed_engine.solvers import highs

_Status = highspy.HighsBasisStatus
_STATUSES = np.array([_Status.kLower, _Status.kBasic, _Status.kUpper, _Status.kZero], dtype=object)
_LOWER, _BASIC, _UPPER, _FREE = range(4)
_ON_LIMIT = 1e-7
FOR_DENSE_ROWS: dict[str, float | str] = {
    "presolve": "off",
    # Everything is in MW already, and scaling by the smallest factors of a dense row only lengthens the way.
    "simplex_scale_strategy": 0,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
}


class Simplex:
    """Rows that a round adds leave the last basis dual feasible, so a few steps mend it."""

    def __init__(self, **options: float | str) -> None:
        self._options = options
        self._last: tuple[Program, highspy.Highs] | None = None

    def solve(self, program: Program, deadline: float) -> Iterate | None:
        """None if it has not found the optimum by the deadline."""
        if self._last and self._last[0].matrix is program.matrix:
            highs.reload_figures(solver := self._last[1], program)
        else:
            solver = highs.load(program, **self._options)
            if self._last:
                solver.setBasis(_basis_for(program, *self._last))
        self._last = (program, solver) if highs.run(solver, deadline) else None
        if self._last is None:
            return None
        found = solver.getSolution()
        return Iterate(np.clip(found.col_value, program.lower, program.upper), -np.array(found.row_dual))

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


def _basis_for(program: Program, last: Program, solved: highspy.Highs) -> highspy.HighsBasis:
    """A new column starts at its lower bound, and a new row as if it did not bind."""
    found, basic = solved.getSolution(), solved.getBasicVariables()[1]  # type: ignore[attr-defined]
    columns = _side(np.array(found.col_value), last.lower, last.upper)
    rows = _side(np.array(found.row_value), last.row_lower, last.row_upper)
    columns[basic[basic >= 0]] = rows[-1 - basic[basic < 0]] = _BASIC
    columns = _carried(columns, last.columns, program.columns, len(program.cost))
    rows = _carried(rows - _BASIC, last.rows, program.rows, len(program.row_lower)) + _BASIC
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status = (_STATUSES[each.astype(int)].tolist() for each in (columns, rows))
    basis.alien = bool((columns == _BASIC).sum() + (rows == _BASIC).sum() != len(rows))  # HiGHS then mends it
    return basis


def _carried(figures: Floats, before: Mapping[str, Ints], after: Mapping[str, Ints], size: int) -> Floats:
    """By name. Those that have none go by their order, if there are as many as before."""
    fitting = {
        name: own
        for name, own in before.items()
        if name in after and after[name].shape[1:] == own.shape[1:] and len(after[name]) >= len(own)
    }
    carried = gathered(by_name(figures, fitting), after, size)
    old, new = (
        gathered(dict.fromkeys(names, 1.0), names, count) == 0
        for names, count in ((before, len(figures)), (after, size))
    )
    if old.sum() == new.sum():
        carried[new] = figures[old]
    return carried


def _side(level: Floats, lower: Floats, upper: Floats) -> Floats:
    side = np.where(upper - level < level - lower, _UPPER, _LOWER)
    return np.where(np.isinf(lower) & np.isinf(upper), _FREE, side).astype(float)

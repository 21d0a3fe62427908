"""Small programs that choose among answers of equal cost."""

from typing import Any

import numpy as np
from scipy import sparse

from ed_engine.model import Floats

_TOLERANCE = 1e-10


def least(
    cost: Floats, hessian: Any, bounds: tuple[Floats, Floats], rows: Any, sides: tuple[Floats, Floats]
) -> Floats | None:
    """The x that minimises cost·x + ½·xᵀ·hessian·x, with `rows @ x` between its sides. None if none is found."""
    import piqp

    rows, is_equation = sparse.csr_array(rows), sides[0] == sides[1]
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = _TOLERANCE
    settings.eps_rel = settings.eps_duality_gap_rel = _TOLERANCE / 100
    settings.infeasibility_threshold = np.inf  # the answer in hand is feasible, though the limits may leave no room
    solver.setup(
        P=sparse.csc_matrix(hessian),
        c=cost,
        A=sparse.csc_matrix(rows[is_equation]),
        b=sides[1][is_equation],
        G=sparse.csc_matrix(rows[~is_equation]),
        h_l=sides[0][~is_equation],
        h_u=sides[1][~is_equation],
        x_l=bounds[0],
        x_u=bounds[1],
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    x = np.array(solver.result.x)
    for bound in bounds:
        x = np.where(np.abs(x - bound) < 100 * _TOLERANCE, bound, x)
    return np.asarray(x.clip(*bounds))

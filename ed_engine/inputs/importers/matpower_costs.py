"""A row of MATPOWER's gencost as the pieces of a cost curve."""

from itertools import pairwise

import numpy as np

from ed_engine.model import CostPiece, Floats

_PIECEWISE, _POLYNOMIAL = 1, 2
_FIRST_COST_COLUMN = 4
_ROUNDING = 1e-6  # of a cost


def cost_pieces(row: Floats, p_min_mw: float, p_max_mw: float) -> list[CostPiece]:
    """Costs are per hour at an output in MW, whatever the MVA base. Columns past the row's own count are padding."""
    if len(row) < _FIRST_COST_COLUMN or row[0] not in (_PIECEWISE, _POLYNOMIAL):
        raise ValueError("a row starts with the model (1 piecewise, 2 polynomial), two start costs and a count.")
    count = row[_FIRST_COST_COLUMN - 1]
    if not (count >= 0 and count.is_integer()):
        raise ValueError(f"its count is {count:g}. Give the number of coefficients or points.")
    wanted = int(count) * (2 if row[0] == _PIECEWISE else 1)
    values = row[_FIRST_COST_COLUMN : _FIRST_COST_COLUMN + wanted]
    if (found := np.isfinite(values).sum()) < wanted:
        raise ValueError(f"its count of {count:g} calls for {wanted} numbers, but {found} follow. Correct one of them.")
    if row[0] == _PIECEWISE:
        return _between_points(values.reshape(-1, 2), p_min_mw, p_max_mw)
    const, linear, quad, *higher = np.pad(values[::-1], (0, 3))
    if any(higher):
        raise ValueError("the cost is cubic or higher. Give a quadratic, or points along it as a piecewise row.")
    return [CostPiece(p_min_mw, p_max_mw, const, linear, quad)]


def _between_points(points: Floats, p_min_mw: float, p_max_mw: float) -> list[CostPiece]:
    """The first and last segments reach on to the limits, as in MATPOWER."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))[: len(points)]]
    if len(points) == 1 and p_min_mw == p_max_mw:
        return [CostPiece(p_min_mw, p_max_mw, points[0, 1], 0.0, 0.0)]
    if len(points) < 2 or (np.diff(points[:, 0]) <= 0).any():
        raise ValueError("a piecewise cost needs two or more points, in order of rising MW.")
    points = _without_rounding_humps(points)
    inner_mw = points[1:-1, 0]
    edges_mw = [p_min_mw, *inner_mw[(inner_mw > p_min_mw) & (inner_mw < p_max_mw)], p_max_mw]
    pieces = []
    for from_mw, to_mw in pairwise(edges_mw):
        segment = np.searchsorted(inner_mw, from_mw, side="right")
        (first_mw, first_cost), (last_mw, last_cost) = points[segment : segment + 2]
        slope = (last_cost - first_cost) / (last_mw - first_mw)
        pieces.append(CostPiece(from_mw, to_mw, first_cost - slope * first_mw, slope, 0.0))
    return pieces


def _without_rounding_humps(points: Floats) -> Floats:
    """Rounded points along a straight line may bend down by a hair, which would make the whole case non-convex."""
    kept = [points[0]]
    for point in points[1:]:
        while len(kept) > 1:
            (before_mw, before_cost), (at_mw, cost) = kept[-2:]
            hump = cost - np.interp(at_mw, [before_mw, point[0]], [before_cost, point[1]])
            if not 0 < hump <= _ROUNDING * abs(cost):
                break
            kept.pop()
        kept.append(point)
    return np.array(kept)

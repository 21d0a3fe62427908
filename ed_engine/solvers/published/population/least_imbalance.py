"""The schedule that leaves the least power unserved or in surplus, by linear programming. It never sees a cost."""

from time import monotonic

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ed_engine.model import Floats
from ed_engine.solvers.published.population.space import Space

# Weights, against 0.001 per MW moved. A surplus burns fuel too, so it loses a draw with a shortfall.
_UNSERVED, _SURPLUS, _MOVED = 1000.0, 1001.0, 0.001
_LOSS_ROUNDS = 12
_SETTLED_MW = 1e-9
_LEAST_TIME_S = 3.0  # even past the deadline: a late schedule is better than one that sheds load


def least_imbalance(space: Space, output_mw: Floats, deadline_s: float) -> Floats:
    """Move `output_mw` no further than it takes. A quadratic loss is followed by its tangents."""
    deadline_s = max(deadline_s, monotonic() + _LEAST_TIME_S)
    for _ in range(_LOSS_ROUNDS):
        # Half of the time left, so that some remains for the next round and for the search.
        move_mw = _best_move(space, output_mw, max(deadline_s - monotonic(), 0.0) / 2)
        output_mw = output_mw + move_mw
        quadratic = space.problem.losses.quadratic
        if quadratic is None or np.abs(((move_mw @ quadratic) * move_mw).sum(axis=1)).max() < _SETTLED_MW:
            break
    return output_mw


def _best_move(space: Space, output_mw: Floats, time_limit_s: float) -> Floats:
    """The columns are moves up, moves down, unserved, surplus, and a 0 or 1 for being above each gap between bands."""
    intervals, units = output_mw.shape
    cells, bands, limits = output_mw.size, space.bands, space.limits
    gap, gap_t, gap_unit = np.nonzero(bands.lower_mw[1:] > bands.upper_mw[:-1])
    hours = space.problem.horizon.hours / space.problem.horizon.hours.mean()
    surplus = _SURPLUS * space.surplus_weight
    weights = np.concatenate([np.full(2 * cells, _MOVED), _UNSERVED * hours, surplus * hours, np.zeros(len(gap))])
    is_switch = np.arange(len(weights)) >= len(weights) - len(gap)

    def columns(count: int, first: int) -> sparse.csr_array:
        return sparse.eye_array(count, len(weights), k=first, format="csr")

    move = columns(cells, 0) - columns(cells, cells)
    unbalanced = columns(intervals, 2 * cells) - columns(intervals, 2 * cells + intervals)
    delivery = sparse.csr_array(
        (space.delivered_share(output_mw).ravel(), np.arange(cells), np.arange(0, cells + 1, units))
    )
    short_mw, step_mw = space.short_mw(output_mw), np.diff(output_mw, axis=0)
    down_mw, up_mw = space.lower_mw - output_mw, space.upper_mw - output_mw

    # Below a gap a unit runs from its minimum to the gap's foot; above it, from the gap's head to its maximum.
    at_gap, is_above = (gap_t, gap_unit), columns(len(gap), 2 * cells + 2 * intervals)
    foot_mw, head_mw = bands.upper_mw[gap, *at_gap], bands.lower_mw[gap + 1, *at_gap]
    gap_move = move[gap_t * units + gap_unit]
    rules: list[tuple[sparse.csr_array, Floats | float, Floats | float]] = [
        (delivery @ move + unbalanced, short_mw, short_mw),
        (move, down_mw, up_mw),
        (move[units:] - move[:-units], -limits.fall_mw[1:] - step_mw, limits.rise_mw[1:] - step_mw),
        (gap_move - is_above * (head_mw - space.lower_mw[at_gap])[:, None], down_mw[at_gap], np.inf),
        (gap_move - is_above * (space.upper_mw[at_gap] - foot_mw)[:, None], -np.inf, foot_mw - output_mw[at_gap]),
    ]
    result = milp(
        weights,
        constraints=[
            LinearConstraint(rows, np.ravel(low), np.ravel(high)) for rows, low, high in rules if rows.shape[0]
        ],
        integrality=is_switch,
        bounds=Bounds(0.0, np.where(is_switch, 1.0, np.inf)),
        options={"time_limit": time_limit_s, "mip_rel_gap": 1e-7},
    )
    return np.zeros(output_mw.shape) if result.x is None else np.reshape(move @ result.x, output_mw.shape)

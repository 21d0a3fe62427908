"""The global optimum of one interval: branch and bound on the units' ranges."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.packed import PackedProblem
from ed_engine.solvers.nonconvex.relaxation import LOWER, RELAXED, TANGENT, TRIAL, UPPER, relax
from ed_engine.solvers.nonconvex.tree import Budget, Frontier, Outcome

_MOST_TANGENTS = 12


def solve_interval(packed: PackedProblem, t: int, root: Floats, adder: Floats, budget: Budget) -> Outcome:
    """Minimise the interval's objective plus adder·P per hour in the box `root`. The root is bounded on any budget."""
    # Units that nothing tells apart can swap outputs, so only schedules that keep them in falling order are searched.
    own_losses = packed.loss_per_mw.any(axis=1) * np.arange(1, len(adder) + 1)
    traits = np.array([packed.first_piece[t], packed.delivered[t], root[LOWER], root[UPPER], adder, own_losses]).T

    best_mw, best = root[LOWER], np.inf
    frontier = Frontier(root)
    while frontier.has_node_below(budget.cutoff(best)) and (best == np.inf or budget.is_left()):
        inherited, box = frontier.pop()
        found, unit, split_mw = _bound_box(packed, t, adder, box, best, budget)
        if found.value < best:
            best_mw, best = found.output_mw, found.value
        bound = max(inherited, found.bound)
        if unit < 0 or bound >= budget.cutoff(best):
            frontier.close(bound)
            continue
        twins = np.flatnonzero((traits == traits[unit]).all(axis=1))
        later, earlier = twins[twins >= unit], twins[twins <= unit]
        below, above = box, box.copy()
        below[UPPER, later] = np.minimum(below[UPPER, later], split_mw)
        above[LOWER, earlier] = np.maximum(above[LOWER, earlier], split_mw)
        frontier.push(bound, below)
        frontier.push(bound, above)
    return Outcome(best_mw, best, min(frontier.bound, best))


def _bound_box(
    packed: PackedProblem, t: int, adder: Floats, box: Floats, best: float, budget: Budget
) -> tuple[Outcome, int, float]:
    """Bound a box, moving the loss's tangent towards the relaxed optimum for as long as it is what holds the bound."""
    trial_mw, trial_value, bound, stride = box[LOWER], np.inf, -np.inf, 1.0
    for attempt in range(_MOST_TANGENTS):
        budget.boxes -= 1
        best = min(best, trial_value)
        found_mw = np.empty((2, len(adder)))
        new_bound, value, new_share, *new_split = relax(
            packed, t, adder, box, budget.cutoff(best), budget.tolerance(best) / 20, found_mw
        )
        if value < trial_value:
            trial_mw, trial_value = found_mw[TRIAL], value
        if attempt == 0 or new_bound > bound:
            bound, tangent_share, (unit, split_mw) = new_bound, new_share, new_split
            tangent_mw, relaxed_mw = box[TANGENT].copy(), found_mw[RELAXED]
        else:
            stride /= 3
        if tangent_share < 0.2:
            break
        box[TANGENT] = tangent_mw + stride * (relaxed_mw - tangent_mw)
    box[TANGENT] = tangent_mw
    return Outcome(trial_mw, trial_value, bound), int(unit), split_mw

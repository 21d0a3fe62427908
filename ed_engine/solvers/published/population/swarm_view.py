"""A real flight of the swarm, seen along the outputs of two units in one interval."""

from dataclasses import dataclass, replace

import numpy as np

from ed_engine.model import Costs, Flags, Floats, Prices, Problem, Solution
from ed_engine.solvers.published.population.repair import share_by_room
from ed_engine.solvers.published.population.search import generations
from ed_engine.solvers.published.population.space import TOUCHING_MW, Space

_GRID_POINTS = 121
_MOST_FRAMES = 70
_MOST_PARTICLES = 200
_LEAST_BALANCED = 0.05  # of the surface; with less, as in a fleet of two, it is drawn whole


@dataclass(frozen=True, eq=False)
class SwarmView:
    interval: int
    units: tuple[int, int]
    axes_mw: Floats  # [unit of the two, point]
    extra_cost_per_h: Floats  # [second unit's point, first unit's point], over the best schedule; NaN: not allowed
    optimum_mw: Floats  # [unit of the two], in the best schedule
    iterations: list[int]  # one for each frame
    positions_mw: Floats  # [frame, particle, unit of the two]
    leader_mw: Floats  # [frame, unit of the two], the swarm's best so far


def view_swarm(problem: Problem, best: Solution) -> SwarmView | None:
    """Fly `pso` once. None if there is no interval in which two units can move."""
    space = Space.of(replace(problem, settings=replace(problem.settings, method="pso")))
    has_two = (space.range_mw > 0).sum(axis=1) >= 2
    if not has_two.any():
        return None
    below_mw, above_mw = best.output_mw - space.lower_mw, space.upper_mw - best.output_mw
    leeway_mw = np.minimum(below_mw.sum(axis=1), above_mw.sum(axis=1))
    t = int(np.where(has_two, leeway_mw, -np.inf).argmax())
    is_inside = np.minimum(below_mw[t], above_mw[t]) > 0.01 * space.range_mw[t]
    first, second = sorted(np.lexsort((-space.range_mw[t], ~is_inside))[:2].tolist())
    pair = [first, second]

    seen = [
        (generation.output_mw[:_MOST_PARTICLES, t, pair], generation.best.output_mw[0, t, pair])
        for generation in generations(space)
    ]
    # Most happens early, so the frames thin out.
    iterations = np.unique(np.geomspace(1, len(seen), _MOST_FRAMES).round().astype(int)).tolist()
    positions_mw, leader_mw = map(np.array, zip(*(seen[iteration - 1] for iteration in iterations), strict=True))
    axes_mw = np.linspace(space.lower_mw[t, pair], space.upper_mw[t, pair], _GRID_POINTS, axis=1)
    surface = _extra_cost_per_h(space, best, t, pair, axes_mw)
    return SwarmView(t, (first, second), axes_mw, surface, best.output_mw[t, pair], iterations, positions_mw, leader_mw)


def _extra_cost_per_h(space: Space, best: Solution, t: int, pair: list[int], axes_mw: Floats) -> Floats:
    """The other units start from the best schedule, and share the difference by the room that they have."""
    span, points = slice(t, t + 1), axes_mw.shape[1]
    output_mw, low_mw, high_mw = (
        np.tile(row_mw[t], (points**2, 1, 1)) for row_mw in (best.output_mw, space.lower_mw, space.upper_mw)
    )
    grid_mw = np.stack(np.meshgrid(*axes_mw), axis=-1).reshape(-1, 1, 2)
    output_mw[..., pair] = low_mw[..., pair] = high_mw[..., pair] = grid_mw
    aim_mw = best.unserved_mw[span] - best.surplus_mw[span]
    output_mw = share_by_room(space, span, output_mw, (low_mw, high_mw), aim_mw)

    problem, left_mw = space.problem, (space.short_mw(output_mw, span) - aim_mw)[:, 0]
    costs = Costs.of(
        problem.fleet, problem.prices and Prices(problem.prices.per_fuel[span], problem.prices.per_mwh[span])
    )
    extra = (costs.per_h(output_mw[:, 0]) - costs.per_h(best.output_mw[span])) @ problem.online[t]
    is_allowed, is_balanced = _is_in_a_band(space, t, pair, grid_mw), np.abs(left_mw) < 1e-6
    if is_balanced.mean() >= _LEAST_BALANCED:
        is_allowed &= is_balanced
    return np.where(is_allowed, extra + best.price[t] * left_mw, np.nan).reshape(points, points)


def _is_in_a_band(space: Space, t: int, pair: list[int], grid_mw: Floats) -> Flags:
    low_mw, high_mw = (edges_mw[:, t, pair] for edges_mw in space.bands)
    is_inside = (grid_mw >= low_mw - TOUCHING_MW) & (grid_mw <= high_mw + TOUCHING_MW)  # [point, band, unit]
    return np.asarray(np.all(is_inside.any(axis=1), axis=1))

"""Selection between whole schedules, stretch by stretch.

The papers select within one interval. Judging a horizon by its total alone would let a bad interval hide a good one,
and the search would slow with every interval added. So two rivals are cut wherever either could follow the other within
the ramps, and the cheaper is kept in each stretch. With one interval, or no ramps, that is the papers' rule exactly.
"""

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.solvers.published.population.space import TOUCHING_MW, Population, Space


def fitter(space: Space, holders: Population, rivals: Population) -> Population:
    """Member by member, never dearer than either. A rival wins a draw."""
    saving = holders.fitness - rivals.fitness
    if space.ramps_can_bind:
        opens_stretch = np.ones(saving.shape, dtype=bool)
        opens_stretch[:, 1:] = _can_follow(space, holders.output_mw, rivals.output_mw)
        opens_stretch[:, 1:] &= _can_follow(space, rivals.output_mw, holders.output_mw)
        stretch = opens_stretch.cumsum() - 1
        saving = np.bincount(stretch, saving.ravel())[stretch].reshape(saving.shape)
    rival_wins = saving >= 0
    return Population(
        np.where(rival_wins[..., None], rivals.output_mw, holders.output_mw),
        np.where(rival_wins, rivals.fitness, holders.fitness),
    )


def fittest(space: Space, population: Population, best: Population | None = None) -> Population:
    """The winner of a knock-out among the members, and then against the `best` so far."""
    if not space.ramps_can_bind:
        winners = population.fitness.argmin(axis=0)[None], np.arange(population.fitness.shape[1])
        population = Population(population.output_mw[winners], population.fitness[winners])
    while (members := len(population.fitness)) > 1:
        half = (members + 1) // 2
        population = fitter(space, population.take(slice(half)), population.take(slice(-half, None)))
    return population if best is None else fitter(space, best, population)


def _can_follow(space: Space, before_mw: Floats, after_mw: Floats) -> Flags:
    step_mw, limits = after_mw[:, 1:] - before_mw[:, :-1], space.limits
    within_ramps = (step_mw <= limits.rise_mw[1:] + TOUCHING_MW) & (step_mw >= -limits.fall_mw[1:] - TOUCHING_MW)
    return np.asarray(within_ramps.all(axis=-1))

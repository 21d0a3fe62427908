"""A real-coded genetic algorithm: tournaments of two, blend crossover, shrinking mutation and one elite member."""

from collections.abc import Iterator

import numpy as np

from ed_engine.solvers.published.population.repair import repair_offspring
from ed_engine.solvers.published.population.selection import fitter, fittest
from ed_engine.solvers.published.population.space import Generation, Population, Space

_BLEND_REACH = 0.5  # BLX-0.5: a child may lie this much of its parents' distance beyond either
_FIRST_MUTATION = 0.2  # the standard deviation in the first generation, as a share of each unit's range


def genetic_algorithm(space: Space, population: Population, rng: np.random.Generator) -> Iterator[Generation]:
    tuning = space.problem.settings.tuning.ga
    shape = population.output_mw.shape
    members = shape[0]
    best = fittest(space, population)
    for generation in range(tuning.generations):
        entrants = (population.take(rng.permutation(members)) for _ in range(2))
        mother_mw = fitter(space, *entrants).output_mw
        father_mw = rng.permutation(mother_mw)

        is_crossed = rng.random((members, 1, 1)) < tuning.crossover_rate
        blend = rng.uniform(-_BLEND_REACH, 1 + _BLEND_REACH, shape) * is_crossed
        spread_mw = _FIRST_MUTATION * space.range_mw * (1 - generation / tuning.generations) ** 2
        mutation_mw = rng.standard_normal(shape) * spread_mw * (rng.random(shape) < tuning.mutation_rate)
        child_mw = mother_mw + blend * (father_mw - mother_mw) + mutation_mw

        population = space.priced(repair_offspring(space, child_mw, mother_mw, rng))
        best = fittest(space, population, best)
        population.output_mw[:1], population.fitness[:1] = best
        yield Generation(population.output_mw, best)

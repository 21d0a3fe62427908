"""Differential evolution, after Awodiji, Bakare and Aliyu (2014), equations 11 to 13."""

from collections.abc import Iterator

import numpy as np

from ed_engine.model import Ints
from ed_engine.solvers.published.population.repair import repair_offspring
from ed_engine.solvers.published.population.selection import fitter, fittest
from ed_engine.solvers.published.population.space import Generation, Population, Space


def differential_evolution(space: Space, population: Population, rng: np.random.Generator) -> Iterator[Generation]:
    tuning = space.problem.settings.tuning.de
    members, intervals, units = population.output_mw.shape
    best = fittest(space, population)
    for _ in range(tuning.generations):
        target_mw = population.output_mw
        random_mw, plus_mw, minus_mw = target_mw[three_others(members, rng)]
        base_mw = best.output_mw if tuning.strategy == "best/1/bin" else random_mw
        mutant_mw = base_mw + tuning.scale_factor * (plus_mw - minus_mw)

        always_crossed = rng.integers(units, size=(members, intervals, 1)) == np.arange(units)
        crossed = (rng.random(target_mw.shape) < tuning.crossover_rate) | always_crossed
        trial_mw = repair_offspring(space, np.where(crossed, mutant_mw, target_mw), target_mw, rng)

        population = fitter(space, population, space.priced(trial_mw))
        best = fittest(space, population, best)
        yield Generation(population.output_mw, best)


def three_others(members: int, rng: np.random.Generator) -> Ints:
    """[3, member]: for each member, three that differ from it and from each other."""
    taken = np.arange(members)[None]
    for count in range(1, 4):
        other = rng.integers(members - count, size=members)
        for skipped in np.sort(taken, axis=0):
            other += other >= skipped
        taken = np.vstack([taken, other])
    return taken[1:]

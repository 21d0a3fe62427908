"""Particle swarms: with falling inertia (Adepoju et al., 2021), and with constriction (Uzoechi et al., 2021)."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from math import sqrt

import numpy as np

from ed_engine.model.tuning import ConstrictedSwarm, InertiaSwarm
from ed_engine.solvers.published.population.repair import repair_offspring
from ed_engine.solvers.published.population.selection import fitter, fittest
from ed_engine.solvers.published.population.space import Generation, Population, Space


def inertia_swarm(space: Space, population: Population, rng: np.random.Generator) -> Iterator[Generation]:
    """v ← w·v + pulls, with w falling in a straight line."""
    tuning = space.problem.settings.tuning.pso
    fall = (tuning.inertia_start - tuning.inertia_end) / tuning.iterations
    inertias = (tuning.inertia_start - fall * iteration for iteration in range(1, tuning.iterations + 1))
    return _fly(space, population, rng, tuning, inertias, constriction=1.0)


def constricted_swarm(space: Space, population: Population, rng: np.random.Generator) -> Iterator[Generation]:
    """v ← C·(v + pulls)."""
    tuning = space.problem.settings.tuning.pso_constriction
    return _fly(space, population, rng, tuning, repeat(1.0, tuning.iterations), constriction_factor(tuning))


def constriction_factor(tuning: ConstrictedSwarm) -> float:
    """Clerc and Kennedy (2002)."""
    phi = tuning.c1 + tuning.c2
    return 2 / abs(2 - phi - sqrt(phi**2 - 4 * phi))


def _fly(
    space: Space,
    own_best: Population,
    rng: np.random.Generator,
    tuning: InertiaSwarm | ConstrictedSwarm,
    inertias: Iterable[float],
    constriction: float,
) -> Iterator[Generation]:
    position_mw = own_best.output_mw
    velocity_mw = np.zeros(position_mw.shape)
    fastest_mw = tuning.max_velocity * space.range_mw
    best = fittest(space, own_best)
    for inertia in inertias:
        own_pull_mw = tuning.c1 * rng.random(position_mw.shape) * (own_best.output_mw - position_mw)
        swarm_pull_mw = tuning.c2 * rng.random(position_mw.shape) * (best.output_mw - position_mw)
        velocity_mw = constriction * (inertia * velocity_mw + own_pull_mw + swarm_pull_mw)
        velocity_mw = velocity_mw.clip(-fastest_mw, fastest_mw)
        position_mw = repair_offspring(space, position_mw + velocity_mw, own_best.output_mw, rng)

        own_best = fitter(space, own_best, space.priced(position_mw))
        best = fittest(space, own_best, best)
        yield Generation(position_mw, best)

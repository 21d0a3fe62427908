"""Run a population method until its last generation, or the time limit."""

from collections.abc import Callable, Iterator
from time import monotonic
from typing import NamedTuple

import numpy as np

from ed_engine.model import InputError, Problem, Progress, Solution, SolverSettings
from ed_engine.solvers.published.population.differential import differential_evolution
from ed_engine.solvers.published.population.genetic import genetic_algorithm
from ed_engine.solvers.published.population.price import marginal_price
from ed_engine.solvers.published.population.space import Generation, Population, Space
from ed_engine.solvers.published.population.start import first_population
from ed_engine.solvers.published.population.swarm import constricted_swarm, inertia_swarm
from ed_engine.solvers.result import build_solution

MOST_OUTPUTS = 10_000_000  # in a population; a generation works on about a dozen arrays of this size


class Search(NamedTuple):
    evolve: Callable[[Space, Population, np.random.Generator], Iterator[Generation]]
    members: int
    generations: int


def searches(settings: SolverSettings) -> dict[str, Search]:
    de, pso, constricted, ga = (
        settings.tuning.de,
        settings.tuning.pso,
        settings.tuning.pso_constriction,
        settings.tuning.ga,
    )
    return {
        "de": Search(differential_evolution, de.members, de.generations),
        "pso": Search(inertia_swarm, pso.particles, pso.iterations),
        "pso-constriction": Search(constricted_swarm, constricted.particles, constricted.iterations),
        "ga": Search(genetic_algorithm, ga.members, ga.generations),
    }


def solve_by_population(problem: Problem, progress: Progress | None) -> Solution:
    space = Space.of(problem)
    done = 0
    for generation in generations(space):
        done += 1
        if progress:
            progress(float(generation.best.fitness.sum()), None)
    output_mw = generation.best.output_mw[0]

    settings = problem.settings
    planned = searches(settings)[settings.method].generations
    stopped = (
        f"{settings.method} reached the time limit after {done:,} of {planned:,} generations, so the same seed may "
        "give another schedule next time. Raise time_limit to let it finish."
    )
    notes = space.notes + ((stopped,) if done < planned else ())
    return build_solution(problem, output_mw, marginal_price(space, output_mw), notes=notes)


def generations(space: Space) -> Iterator[Generation]:
    """At least one, by the method and the seed in the problem's settings."""
    settings = space.problem.settings
    deadline_s = monotonic() + settings.time_limit_s
    search = searches(settings)[settings.method]
    intervals, units = space.range_mw.shape
    if search.members * intervals * units > MOST_OUTPUTS:
        raise InputError(
            f"Method {settings.method} cannot hold {search.members:,} schedules of {intervals:,} intervals and "
            f"{units:,} units. Use the method exact, a shorter horizon or a smaller population."
        )
    rng = np.random.default_rng(settings.seed)
    for generation in search.evolve(space, first_population(space, search.members, rng, deadline_s), rng):
        yield generation
        if monotonic() >= deadline_s:
            return

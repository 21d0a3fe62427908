"""The first population: random, and as well balanced as the fleet allows."""

import numpy as np

from ed_engine.formulation.rule import ROUNDING_MW
from ed_engine.model import Floats
from ed_engine.solvers.published.population.repair import repair, repair_offspring, share_by_room
from ed_engine.solvers.published.population.selection import fitter, fittest
from ed_engine.solvers.published.population.space import WHOLE_HORIZON, Population, Space

_DRAWS = 30  # random schedules tried before a linear programme is asked for a balanced one
_SPREADING_STEPS = 4


def first_population(space: Space, members: int, rng: np.random.Generator, deadline_s: float) -> Population:
    """Every member walks away at random from one balanced schedule, taking no step that unbalances it."""
    origin_mw = balanced_near(space, _scatter(space, _DRAWS, rng), rng, deadline_s)
    population = _by_imbalance(space, np.repeat(origin_mw[None], members, axis=0))
    for _ in range(_SPREADING_STEPS):
        moved_mw = repair_offspring(space, _scatter(space, members, rng), population.output_mw, rng)
        population = fitter(space, population, _by_imbalance(space, moved_mw))
    output_mw = population.output_mw
    for may_pay, way in (space.shedding_may_pay, -1), (space.surplus_may_pay, 1):
        if may_pay:
            # Members that are all in balance may differ too little to find out, so some start out of it.
            moved_mw = output_mw + way * rng.random((members, 1, 1)) * space.range_mw
            output_mw[1:] = repair_offspring(space, moved_mw, output_mw, rng)[1:]
    return space.priced(output_mw)


def balanced_near(space: Space, proposal_mw: Floats, rng: np.random.Generator, deadline_s: float) -> Floats:
    """One schedule made from the proposals with the least imbalance that there can be, whatever it costs."""
    best = fittest(space, _repaired(space, proposal_mw, np.zeros(proposal_mw.shape[:2]), rng))
    unavoidable_mw = np.maximum(space.short_mw(space.upper_mw), -space.short_mw(space.lower_mw)).clip(min=0.0)
    if (np.abs(space.short_mw(best.output_mw)) > unavoidable_mw + ROUNDING_MW).any():
        # Chance seldom finds a narrow way through, as when the whole fleet must start climbing hours before a peak.
        from ed_engine.solvers.published.population.least_imbalance import least_imbalance

        found_mw = least_imbalance(space, best.output_mw[0], deadline_s)[None]
        best = fitter(space, best, _repaired(space, found_mw, space.imbalance_mw(found_mw), rng))
    return np.asarray(best.output_mw[0])


def _scatter(space: Space, members: int, rng: np.random.Generator) -> Floats:
    """Random outputs, balanced in proportion: near full load, taking turns would put them all in one corner."""
    drawn_mw = space.lower_mw + rng.random((members, *space.range_mw.shape)) * space.range_mw
    return share_by_room(space, WHOLE_HORIZON, drawn_mw, (space.lower_mw, space.upper_mw), np.zeros(1))


def _repaired(space: Space, proposal_mw: Floats, aim_mw: Floats, rng: np.random.Generator) -> Population:
    untied = np.zeros(aim_mw[:, 1:].shape, dtype=bool)
    return _by_imbalance(space, repair(space, proposal_mw, proposal_mw, untied, aim_mw, rng))


def _by_imbalance(space: Space, output_mw: Floats) -> Population:
    short_mw = space.imbalance_mw(output_mw)
    return Population(output_mw, np.maximum(short_mw, -space.surplus_weight * short_mw) * space.problem.horizon.hours)

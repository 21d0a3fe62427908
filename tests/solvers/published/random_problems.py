"""Seeded problems that mix every rule: ramps, starting states, outages, derates, shortfalls and surplus."""

from dataclasses import replace

import numpy as np

from ed_engine.model import Losses, SolverSettings
from ed_engine.model.tuning import ConstrictedSwarm, DifferentialEvolution, GeneticAlgorithm, InertiaSwarm, Tuning
from tests.builders import make_fleet, make_problem

BRIEF = Tuning(DifferentialEvolution(20, 40), InertiaSwarm(20, 40), ConstrictedSwarm(20, 40), GeneticAlgorithm(20, 40))


def with_method(problem, method, **settings):
    return replace(problem, settings=SolverSettings(method=method, **settings))


def random_problem(seed, *, losses=False, rough=False, most_units=7, most_intervals=12):
    rng = np.random.default_rng(seed)
    units, intervals = rng.integers(1, most_units + 1), rng.integers(1, most_intervals + 1)

    def some(values, share, otherwise):
        return np.where(rng.random(np.shape(values)) < share, values, otherwise)

    p_max_mw = rng.integers(5, 60, units) * 10.0
    p_min_mw = some(p_max_mw * rng.choice([0.1, 0.3, 0.5, 1.0], units, p=[0.4, 0.3, 0.25, 0.05]), 0.7, 0.0)
    range_mw = p_max_mw - p_min_mw
    zone_from_mw = p_min_mw + range_mw * rng.uniform(0.1, 0.7, units)
    zones = [
        [(low, low + 0.15 * mw)] if mw and rng.random() < 0.6 else []
        for low, mw in zip(zone_from_mw, range_mw, strict=True)
    ]
    fleet = make_fleet(
        p_max_mw,
        p_min_mw=p_min_mw,
        cost_const=100,
        cost_linear=rng.integers(-1, 8, units) * 5.0,
        cost_quad=some(rng.uniform(0.001, 0.05, units), 0.6, 0.0),
        ramp_up_mw_per_h=some(p_max_mw * rng.choice([0.05, 0.1, 0.3], units), 0.85, np.inf),
        ramp_down_mw_per_h=some(p_max_mw * rng.choice([0.05, 0.1, 0.3], units), 0.85, np.inf),
        valve_amplitude=100 * rough,
        valve_frequency=0.06,
        prohibited_zones=zones if rough else None,
    )
    level = np.clip(
        rng.uniform(0.4, 0.8) + np.cumsum(rng.normal(0, rng.choice([0.03, 0.08, 0.2]), intervals)), 0.05, 1.1
    )
    problem = make_problem(
        fleet,
        (level * p_max_mw.sum()).round(),
        hours=rng.choice([0.5, 1.0, 2.0], intervals if seed % 3 == 0 else None),
        initial_mw=some(some(p_min_mw + 0.9 * range_mw, 0.8, 0.0), 0.5, np.nan),
        cap_mw=some(p_max_mw * rng.choice([0.0, 0.6], (intervals, units)), rng.choice([0.0, 0.08]), np.inf),
    )
    if not losses:
        return problem
    root = rng.normal(0, 1, (units, units))
    b_per_mw = (root @ root.T / units + np.eye(units)) * 0.03 / p_max_mw.max()
    return replace(problem, losses=Losses.kron(b_per_mw, rng.normal(0, 0.005, units), 0.5, np.zeros((intervals, 0))))

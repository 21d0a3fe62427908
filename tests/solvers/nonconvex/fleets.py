"""Seeded random problems that mix every feature of the non-convex path."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ed_engine.model import CostPiece, Losses, Prices
from tests.builders import make_fleet, make_problem


def random_fleet(random, units):
    p_min = random.choice([0.0, 10.0, 35.5], units)
    p_max = p_min + random.uniform(40, 160, units).round(1)
    ripple = random.choice([0.0, 0.3, 3.0, 30.0, 200.0])  # at 0.3 the cost stays convex
    ramp = np.where(random.random(units) < 0.8, random.uniform(8, 70, units).round(1), np.inf)
    columns = {
        "p_max_mw": p_max,
        "p_min_mw": p_min,
        "cost_const": random.uniform(0, 200, units),
        "cost_linear": random.uniform(8, 25, units),
        "cost_quad": random.uniform(0.001, 0.05, units) * random.choice([1, 1, 1, 0, -0.5], units),
        "valve_amplitude": ripple * random.uniform(0.5, 1.5, units) * (random.random(units) < 0.85),
        "valve_frequency": random.uniform(0.03, 0.12, units),
        "ramp_up_mw_per_h": ramp,
        "ramp_down_mw_per_h": ramp * random.choice([1.0, 1.4], units),
        "prohibited_zones": [_zones(random, *ends) for ends in zip(p_min, p_max, strict=True)],
        "cost_curves": [_curve(random, *ends) for ends in zip(p_min, p_max, strict=True)],
    }
    if random.random() < 0.3:  # twins
        for column in columns.values():
            column[-1] = column[0]
    return make_fleet(**columns)


def random_problem(seed, units, intervals):
    random = np.random.default_rng(seed)
    fleet = random_fleet(random, units)
    level = np.clip(random.uniform(0.1, 0.9) + np.cumsum(random.normal(0, 0.12, intervals)), -0.03, 1.03)
    range_mw = fleet.p_max_mw - fleet.p_min_mw
    initial_mw = fleet.p_min_mw + range_mw * np.clip(level[0] + random.normal(0, 0.1, units), 0, 1)
    is_derated = random.random((intervals, units)) < random.choice([0.0, 0.0, 0.15])
    problem = make_problem(
        fleet,
        fleet.p_min_mw.sum() + level * range_mw.sum(),
        hours=random.choice([0.5, 1.0, 2.0], intervals) if random.random() < 0.3 else 1.0,
        initial_mw=initial_mw if random.random() < 0.4 else None,
        cap_mw=np.where(is_derated, fleet.p_max_mw * random.random((intervals, units)), np.inf),
        lost_load_cost=random.choice([40.0, 1e3, 1e4]),
    )
    if random.random() < 0.6:
        return problem
    spread = random.normal(0, 1, (units, units))
    quadratic = (spread @ spread.T / units if random.random() < 0.5 else (spread + spread.T) / 2) * 2e-4 / units
    return replace(
        problem, losses=Losses(np.full(intervals, 0.5), random.normal(0, 0.01, (intervals, units)), quadratic)
    )


def with_market(problem, seed):
    """Prices that change each interval, declared minimums, an export, and a price of its own on surplus."""
    random, fleet, shape = np.random.default_rng(seed), problem.fleet, problem.online.shape
    is_plain = np.array(
        [not zones and not curve for zones, curve in zip(fleet.prohibited_zones, fleet.cost_curves, strict=True)]
    )
    shift_mw = 60.0 * is_plain * (np.arange(shape[1]) == 0)
    fleet = replace(
        fleet,
        p_min_mw=fleet.p_min_mw - shift_mw,
        heat_rate=random.uniform(0, 3, shape[1]),
        fuel_const=random.uniform(0, 20, shape[1]),
        fuel_quad=random.uniform(0, 0.003, shape[1]),
    )
    lower_mw = problem.lower_mw - shift_mw * problem.online
    declared_mw = (
        (problem.upper_mw - lower_mw) * random.uniform(0, 0.6, shape) * (random.random(shape) < 0.2) * is_plain
    )
    return replace(
        problem,
        fleet=fleet,
        lower_mw=lower_mw + declared_mw,
        prices=Prices(random.uniform(0, 4, shape), random.uniform(-25, 10, shape)),
        surplus_cost=random.choice([0.0, 5.0, 300.0, 1e5]),
    )


def _zones(random, low, high):
    edges = np.sort(random.uniform(low + 1, high - 1, 2 * random.choice([0, 0, 1, 2])))
    return list(zip(edges[::2], edges[1::2], strict=True))


def _curve(random, low, high):
    """Usually none; else three fuels, which jump where they meet."""
    if random.random() < 0.75:
        return []
    edges = [low, *np.sort(random.uniform(low, high, 2)), high]
    return [
        CostPiece(*ends, random.uniform(0, 100), random.uniform(12, 16), random.uniform(-0.005, 0.03))
        for ends in pairwise(edges)
    ]

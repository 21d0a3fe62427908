"""Seeded problems that are awkward on purpose: round figures tie, and demand lands exactly on limits."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from ed_engine.model import CostPiece, Losses
from tests.builders import make_fleet, make_problem, spinning_reserve, water_budget

FEATURES = ("outages", "linear losses", "kron", "pieces", "reserve", "water", "renewables")


def random_problem(seed, features=(), *, most_units=8, most_intervals=16, cost_spread=1.0):
    """`cost_spread` is the most by which one unit's costs are multiplied, on top of their usual range."""
    rng = np.random.default_rng(seed)
    units, count = rng.integers(1, most_units + 1), rng.integers(1, most_intervals + 1)
    grain = rng.choice([10.0, 1e-6])

    def draw(low, high, size=units):
        return np.round(rng.uniform(low, high, size) / grain) * grain

    def now_and_then(chance, rare, usual):
        return np.where(rng.random(np.shape(usual)) < chance, rare, usual)

    p_min_mw = now_and_then(0.3, 0.0, draw(10, 100))
    p_max_mw = np.maximum(p_min_mw + now_and_then(0.1, 0.0, draw(10, 300)), 10)
    currency = 10.0 ** rng.integers(-3, 6)
    money = currency * cost_spread ** rng.random(units)
    cost_linear = now_and_then(0.1, -10.0, draw(0, 60)) * money
    cost_quad = now_and_then(rng.choice([0, 0.5, 1]), 0.0, 10 ** rng.uniform(-5, -1, units)) * money
    ramp_up = now_and_then(0.2, np.inf, now_and_then(0.05, 0.0, draw(5, 80)))
    curves = [()] * units
    if "pieces" in features:
        curves = [_curve(rng, *unit) for unit in zip(p_min_mw, p_max_mw, cost_linear, cost_quad, money, strict=True)]
    fleet = make_fleet(
        p_max_mw,
        p_min_mw=p_min_mw,
        cost_const=draw(0, 500) * money,
        cost_linear=cost_linear,
        cost_quad=cost_quad,
        ramp_up_mw_per_h=ramp_up,
        ramp_down_mw_per_h=now_and_then(0.3, draw(5, 80), ramp_up),
        cost_curves=curves,
    )

    cap_mw = np.tile(p_max_mw, (count, 1))
    if "outages" in features:
        for unit in rng.integers(units, size=rng.integers(1, units + 1)):
            first = rng.integers(count)
            cap_mw[first : first + rng.integers(1, 5), unit] = rng.choice([0, draw(0, p_max_mw[unit], 1)[0]])
    if "renewables" in features:
        cap_mw[:, 0] = draw(p_min_mw[0], p_max_mw[0], count)
    least_mw, most_mw = p_min_mw.sum(), p_max_mw.sum()
    share = rng.uniform(0.2, 0.8) + np.cumsum(rng.normal(0, rng.choice([0.02, 0.08, 0.3]), count))
    demand_mw = np.round((least_mw + (np.abs((share + 1) % 2 - 1) * 1.1 - 0.05) * (most_mw - least_mw)) / grain) * grain
    demand_mw = now_and_then(rng.choice([0, 0.2]), rng.choice([least_mw, most_mw], count), demand_mw.clip(0))
    dearest = np.abs(cost_linear + 2 * cost_quad * p_max_mw).max() + money.max()
    problem = make_problem(
        fleet,
        demand_mw,
        hours=rng.choice([1 / 12, 0.25, 1, 1, 1, 8]),
        start_h=23 if "water" in features else 0,
        initial_mw=now_and_then(0.2, 0.0, draw(p_min_mw, p_max_mw)) if rng.random() < 0.5 else None,
        cap_mw=cap_mw,
        lost_load_cost=dearest * rng.choice([0.5, 100, 1000, 10_000]),
    )

    linear = rng.uniform(-0.02, 0.08, (count, units)) if "linear losses" in features else None
    quadratic = None
    if "kron" in features:
        factor = rng.normal(0.3, 1, (units, rng.integers(1, 2 * units + 1)))
        quadratic = factor @ factor.T
        quadratic *= rng.uniform(0.01, 0.1) * most_mw / (p_max_mw @ np.abs(quadratic) @ p_max_mw)
    problem = replace(problem, losses=Losses(np.zeros(count), linear, quadratic))
    if "reserve" in features:
        required_mw = now_and_then(0.1, 0.0, draw(0, 0.3 * (most_mw - least_mw), count))
        shortfall_cost = problem.lost_load_cost * rng.choice([0.001, 0.5])
        largest, providers = rng.random() < 0.15, rng.random(units) < 0.8
        problem = replace(
            problem, reserves=(spinning_reserve(required_mw, providers, shortfall_cost, largest=largest),)
        )
    if "water" in features:
        problem = replace(problem, limits=(_water(rng, problem),))
    return problem


def _curve(rng, p_min_mw, p_max_mw, slope, cost_quad, money):
    if p_min_mw == p_max_mw or rng.random() < 0.3:
        return ()
    edges_mw = np.linspace(p_min_mw, p_max_mw, rng.integers(3, 6))
    pieces, cost = [], 100 * money
    for from_mw, to_mw in pairwise(edges_mw):
        linear = slope - 2 * cost_quad * from_mw
        pieces.append(CostPiece(from_mw, to_mw, cost - (linear + cost_quad * from_mw) * from_mw, linear, cost_quad))
        cost, slope = pieces[-1].cost_per_h(to_mw), pieces[-1].slope(to_mw) + rng.choice([0, 5, 10]) * money
    return tuple(pieces)


def _water(rng, problem):
    """Budgets for the last unit, from what it cannot help using up to more than it can use."""
    unit, hours = len(problem.fleet) - 1, problem.horizon.hours
    fall_mw = problem.fleet.ramp_down_mw_per_h[unit] * hours.cumsum()
    least_mw = np.fmax(problem.start.output_mw[unit] - fall_mw, problem.fleet.p_min_mw[unit])
    first = np.unique(problem.horizon.day, return_index=True)[1]
    least_mwh = np.add.reduceat(least_mw * hours, first)
    most_mwh = np.add.reduceat(problem.fleet.p_max_mw[unit] * hours, first)
    energy_mwh = least_mwh + rng.choice([0, 0.25, 0.5, 1.1], len(first)) * np.abs(most_mwh - least_mwh)
    return water_budget(problem.fleet, unit, energy_mwh)

"""The lower bound that a solution's prices and multipliers prove.

Pricing the rows that tie units and intervals together (balance, ramps, reserve, water) leaves one small problem per
unit and interval, solved here in closed form. Their sum is a bound for any multipliers of the right sign, so wrong
multipliers can weaken the proof, but never fake one.
"""

from dataclasses import dataclass

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.physics import loss_mw, required_reserve_mw
from ed_engine.model import Floats, Problem, Solution


@dataclass(frozen=True, eq=False)
class Lagrangian:
    """constant + Σ hours·cost(P) + per_mw·P + bend·(P − P*)² + per_reserve_mw·reserve, where P* is the solution."""

    constant: float
    per_mw: Floats  # [interval, unit]
    per_reserve_mw: Floats
    bend: Floats  # [interval, 1], never positive
    ramp_up: Floats  # the multipliers that were used
    ramp_down: Floats


def lagrangian_of(problem: Problem, solution: Solution, limits: Envelope) -> Lagrangian:
    hours, output_mw = problem.horizon.hours, solution.output_mw
    # Beyond the penalty, unserved or surplus power would drive the bound to minus infinity.
    balance = np.clip(solution.price, -problem.lost_load_cost, problem.lost_load_cost) * hours

    # The loss is its tangent at P*, plus a quadratic term that its extreme eigenvalues bound from below.
    gradient, bend = np.zeros(output_mw.shape), np.zeros(len(hours))
    if problem.losses.linear is not None:
        gradient += problem.losses.linear
    if (quadratic := problem.losses.quadratic) is not None:
        gradient += output_mw @ (quadratic + quadratic.T)
        eigenvalues = np.linalg.eigvalsh((quadratic + quadratic.T) / 2)
        bend = np.minimum(np.minimum(balance * eigenvalues[0], balance * eigenvalues[-1]), 0.0)
    tangent_at_zero_mw = loss_mw(problem, output_mw) - (gradient * output_mw).sum(axis=1)
    constant = balance @ (problem.demand_mw - problem.hydro.output_mw.sum(axis=1) + tangent_at_zero_mw)
    per_mw = balance[:, None] * (gradient - 1)

    given = solution.multipliers
    ramp_up = _usable(given.ramp_up if given else None, limits.ramp_up_mw, limits)
    ramp_down = _usable(given.ramp_down if given else None, limits.ramp_down_mw, limits)
    for multiplier, ramp_mw in ((ramp_up, limits.ramp_up_mw), (ramp_down, limits.ramp_down_mw)):
        constant -= multiplier[multiplier > 0] @ ramp_mw[multiplier > 0]
    per_mw += ramp_up - ramp_down
    per_mw[:-1] -= (ramp_up - ramp_down)[1:]

    per_reserve_mw = ramp_up
    if problem.reserve and solution.reserve:
        holding = np.clip(solution.reserve.price, 0.0, problem.reserve.shortfall_cost) * hours
        constant += holding @ required_reserve_mw(problem, solution.online)
        per_reserve_mw = (ramp_up - holding[:, None]) * problem.reserve.providers
    if (water := problem.water) and given and given.water is not None:
        values = np.fmax(given.water, 0.0)
        constant -= values @ water.energy_mwh
        for value, unit, first, stop in zip(values, water.unit, water.first, water.stop, strict=True):
            per_mw[first:stop, unit] += value * hours[first:stop]
    return Lagrangian(float(constant), per_mw, per_reserve_mw, bend[:, None], ramp_up, ramp_down)


def lagrangian_bound(problem: Problem, solution: Solution, limits: Envelope) -> float:
    """Valve ripples only add cost and zones only take choices away, so leaving them out keeps the bound valid."""
    terms, hours, at_mw = lagrangian_of(problem, solution, limits), problem.horizon.hours[:, None], solution.output_mw
    low_mw, high_mw = limits.box_mw(problem)

    # Each stretch is (from, to, constant, slope) of what the reserve adds there.
    stretches: list[tuple[Floats, Floats, Floats | float, Floats | float]] = [(low_mw, high_mw, 0.0, 0.0)]
    if problem.reserve:
        # Where reserve pays, a unit holds all it can: one interval's ramp up to the knee, and its headroom above it.
        pay = np.minimum(terms.per_reserve_mw, 0.0)
        knee_mw = np.maximum(high_mw - limits.ramp_up_mw, low_mw)
        stretches = [(low_mw, knee_mw, pay * (high_mw - knee_mw), 0.0), (knee_mw, high_mw, pay * high_mw, -pay)]

    least = np.full(at_mw.shape, np.inf)
    for from_mw, to_mw, cost_const, cost_linear, cost_quad in zip(*problem.fleet.pieces, strict=True):
        for first_mw, last_mw, added, added_per_mw in stretches:
            const = hours * cost_const + terms.bend * at_mw**2 + added
            linear = hours * cost_linear + terms.per_mw - 2 * terms.bend * at_mw + added_per_mw
            quad = hours * cost_quad + terms.bend
            span_mw = np.maximum(first_mw, from_mw), np.minimum(last_mw, to_mw)
            least = np.minimum(least, _lowest_of_parabola(const, linear, quad, *span_mw))
    return terms.constant + float(least.sum(where=solution.online))


def _usable(multiplier: Floats | None, ramp_mw: Floats, limits: Envelope) -> Floats:
    """Keep what is positive and belongs to a row that exists."""
    usable = np.zeros(ramp_mw.shape)
    if multiplier is not None and multiplier.shape == usable.shape:
        keep = limits.tied & np.isfinite(ramp_mw) & np.isfinite(multiplier) & (multiplier > 0)
        usable[1:] = np.where(keep, multiplier, 0.0)[1:]
    return usable


def _lowest_of_parabola(const: Floats, linear: Floats, quad: Floats, low_mw: Floats, high_mw: Floats) -> Floats:
    """inf where the range is empty."""
    cheaper_end_mw = np.where(linear + quad * (low_mw + high_mw) < 0, high_mw, low_mw)
    vertex_mw = np.divide(-linear, 2 * quad, out=cheaper_end_mw, where=quad > 0)
    mw = np.minimum(np.maximum(vertex_mw, low_mw), high_mw)
    return np.where(low_mw <= high_mw + 1e-9, const + (linear + quad * mw) * mw, np.inf)

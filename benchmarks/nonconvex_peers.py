"""A non-convex dispatch as SCIP and as SciPy's differential evolution would be given it."""

import time
from typing import Any, NamedTuple

import numpy as np
import pyscipopt
from scipy.optimize import differential_evolution

from ed_engine.formulation.paths import outside_zones
from ed_engine.formulation.ramps import operating_limits
from ed_engine.model import Floats, Problem

_TOLERANCE_MW = 1e-4  # an imbalance that the peers are not charged for


class Result(NamedTuple):
    objective: float  # inf: no schedule
    lower_bound: float | None
    seconds: float


def objective_of(problem: Problem, output_mw: Floats) -> Floats:
    """Cost and penalties, for outputs of shape [..., interval, unit]."""
    short_mw = np.abs(problem.net_demand_mw + problem.losses.at(output_mw) - output_mw.sum(axis=-1))
    cost_per_h = (problem.fleet.cost_per_h(output_mw) * problem.online).sum(axis=-1)
    return np.asarray(
        (cost_per_h + problem.lost_load_cost * short_mw * (short_mw > _TOLERANCE_MW)) @ problem.horizon.hours
    )


def solve_by_scip(problem: Problem, seconds: float, seed: int) -> Result:
    """The model as the papers state it: the sine itself, and a binary for each stretch between zones."""
    began = time.perf_counter()
    limits, losses, model = operating_limits(problem), problem.losses, pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/gap": problem.settings.gap, "randomization/randomseedshift": seed})
    output = np.empty(problem.online.shape, object)
    total = 0.0
    for t, hours in enumerate(problem.horizon.hours):
        for unit, is_on in enumerate(problem.online[t]):
            now = output[t, unit] = model.addVar(lb=limits.lower_mw[t, unit], ub=limits.upper_mw[t, unit])
            if is_on:
                total += hours * _add_cost(model, problem, unit, now)
            if limits.rise_mw[t, unit] < np.inf:
                model.addCons(now - output[t - 1, unit] <= limits.rise_mw[t, unit])
            if limits.fall_mw[t, unit] < np.inf:
                model.addCons(output[t - 1, unit] - now <= limits.fall_mw[t, unit])
        loss = losses.constant_mw[t]
        if losses.linear is not None:
            loss += output[t] @ losses.linear[t]
        if losses.quadratic is not None:
            loss += output[t] @ losses.quadratic @ output[t]
        # In money, not MW: SCIP lets a variable go 1e-6 below zero, and would earn the penalty on that.
        unserved, surplus = model.addVar(), model.addVar()
        short_mw = (unserved - surplus) / problem.lost_load_cost
        model.addCons(output[t].sum() + short_mw - loss == problem.net_demand_mw[t])
        total += hours * (unserved + surplus)
    model.setObjective(total)
    model.optimize()
    objective = model.getObjVal() if model.getNSols() else np.inf
    return Result(objective, model.getDualbound(), time.perf_counter() - began)


def _add_cost(model: Any, problem: Problem, unit: int, output: Any) -> Any:
    fleet = problem.fleet
    pieces = fleet.cost_curves[unit] or [[column[0, unit] for column in fleet.pieces]]
    stretches = [
        (*stretch, *terms)
        for low, high, *terms in pieces
        for stretch in outside_zones(low, high, fleet.prohibited_zones[unit])
    ]
    choices = [(1.0, output)]
    if len(stretches) > 1 or fleet.prohibited_zones[unit]:
        choices = [(model.addVar(vtype="B"), model.addVar(ub=high)) for _, high, *_ in stretches]
        model.addCons(sum(chosen for chosen, _ in choices) == 1)
        model.addCons(sum(share for _, share in choices) == output)
        for (chosen, share), (low, high, *_) in zip(choices, stretches, strict=True):
            model.addCons(share >= low * chosen)
            model.addCons(share <= high * chosen)
    cost, formula = model.addVar(lb=None), 0.0
    for (chosen, share), (_, _, const, linear, quad) in zip(choices, stretches, strict=True):
        formula += const * chosen + linear * share + quad * share * share
    model.addCons(cost >= formula)
    if not (amplitude := abs(fleet.valve_amplitude[unit])):
        return cost
    ripple = model.addVar(ub=1.0)
    model.addCons(ripple >= abs(pyscipopt.sin(fleet.valve_frequency[unit] * (fleet.p_min_mw[unit] - output))))
    return cost + amplitude * ripple


def solve_by_evolution(problem: Problem, seconds: float, seed: int) -> Result:
    """SciPy's defaults, vectorised and with a repair, so that every trial obeys the ramps and aims at the balance."""
    limits, began = operating_limits(problem).reachable(), time.perf_counter()
    shape = limits.lower_mw.shape

    def score(trials: Floats) -> Floats:
        output_mw = trials.T.reshape(-1, *shape).copy()
        for t in range(shape[0]):
            lower_mw = np.maximum(limits.lower_mw[t], output_mw[:, t - 1] - limits.fall_mw[t])
            upper_mw = np.minimum(limits.upper_mw[t], output_mw[:, t - 1] + limits.rise_mw[t])
            output_mw[:, t] = _balanced(problem, t, output_mw[:, t].clip(lower_mw, upper_mw), lower_mw, upper_mw)
        inside_mw = np.zeros(len(output_mw))
        for unit, zones in enumerate(problem.fleet.prohibited_zones):
            for low, high in zones:
                inside_mw += np.minimum(output_mw[..., unit] - low, high - output_mw[..., unit]).clip(0).sum(axis=1)
        return objective_of(problem, output_mw) + problem.lost_load_cost * inside_mw

    found = differential_evolution(
        score,
        list(zip(limits.lower_mw.flat, limits.upper_mw.flat, strict=True)),
        popsize=min(15, max(1, 600 // limits.lower_mw.size)),
        maxiter=10**9,
        tol=1e-9,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=seed,
        callback=lambda intermediate_result: time.perf_counter() - began > seconds,
    )
    return Result(float(found.fun), None, time.perf_counter() - began)


def _balanced(problem: Problem, t: int, output_mw: Floats, lower_mw: Floats, upper_mw: Floats) -> Floats:
    """Share what is short among the units, in proportion to their room."""
    losses = problem.losses
    for _ in range(1 if losses.is_fixed else 5):
        short_mw = problem.net_demand_mw[t] + losses.constant_mw[t] - output_mw.sum(axis=1)
        if losses.linear is not None:
            short_mw += output_mw @ losses.linear[t]
        if losses.quadratic is not None:
            short_mw += (output_mw @ losses.quadratic * output_mw).sum(axis=1)
        room_mw = np.where(short_mw[:, None] > 0, upper_mw, lower_mw) - output_mw
        share = np.abs(short_mw) / np.maximum(np.abs(room_mw.sum(axis=1)), 1e-12)
        output_mw = output_mw + room_mw * np.minimum(share, 1)[:, None]
    return output_mw

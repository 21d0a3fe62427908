"""Balance, limits, ramps, zones, reserve and water."""

from collections.abc import Iterator

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW, Finding, breaches
from ed_engine.model import Flags, Floats, Problem, Solution


def shape_findings(problem: Problem, solution: Solution) -> Iterator[Finding]:
    """A missing number would slip through every comparison, so these come first."""
    per_unit, per_interval = problem.online.shape, problem.demand_mw.shape
    arrays = {name: (getattr(solution, name), per_unit) for name in ("output_mw", "online", "cost")}
    for name in ("loss_mw", "unserved_mw", "surplus_mw", "price"):
        arrays[name] = getattr(solution, name), per_interval
    if reserve := solution.reserve:
        arrays["reserve.held_mw"] = reserve.held_mw, per_unit
        for name in ("required_mw", "short_mw", "price"):
            arrays[f"reserve.{name}"] = getattr(reserve, name), per_interval
    for name, (values, shape) in arrays.items():
        if np.shape(values) != shape:
            yield Finding("shape", f"the array {name} has shape {np.shape(values)}, not {shape}")
        elif not np.isfinite(values).all():
            yield Finding("shape", f"the array {name} holds a value that is not a finite number")


def loss_mw(problem: Problem, output_mw: Floats) -> Floats:
    losses = problem.losses
    total_mw = losses.constant_mw.copy()
    if losses.linear is not None:
        total_mw += np.einsum("tu,tu->t", losses.linear, output_mw)
    if losses.quadratic is not None:
        total_mw += np.einsum("tu,ut->t", output_mw, losses.quadratic @ output_mw.T)
    return total_mw


def balance_findings(problem: Problem, solution: Solution) -> Iterator[Finding]:
    if not problem.network:
        error_mw = np.abs(solution.loss_mw - loss_mw(problem, solution.output_mw))
        yield from breaches(problem, "loss", error_mw, lambda mw: f"the loss is misstated by {mw:.6g} MW")
    supply_mw = solution.output_mw.sum(axis=1) + problem.hydro.output_mw.sum(axis=1)
    over_mw = supply_mw + solution.unserved_mw - solution.surplus_mw - problem.demand_mw - solution.loss_mw
    yield from breaches(problem, "balance", over_mw, lambda mw: f"supply is {mw:.6g} MW above demand and losses")
    yield from breaches(problem, "balance", -over_mw, lambda mw: f"supply is {mw:.6g} MW below demand and losses")
    negative_mw = -np.minimum(solution.unserved_mw, solution.surplus_mw)
    yield from breaches(problem, "balance", negative_mw, lambda mw: f"unserved or surplus power is −{mw:.6g} MW")
    both_mw = np.minimum(solution.unserved_mw, solution.surplus_mw)
    yield from breaches(problem, "balance", both_mw, lambda mw: f"{mw:.6g} MW is both unserved and in surplus")


def limit_findings(problem: Problem, output_mw: Floats, limits: Envelope) -> Iterator[Finding]:
    step_mw = limits.step_mw(problem, output_mw)
    for rule, excess_mw, what in (
        ("minimum", limits.minimum_mw - output_mw, "runs {:.6g} MW below its minimum"),
        ("maximum", output_mw - limits.cap_mw, "runs {:.6g} MW above what it has available"),
        ("ramp", step_mw - limits.ramp_up_mw, "rises {:.6g} MW more than its ramp allows"),
        ("ramp", -step_mw - limits.ramp_down_mw, "falls {:.6g} MW more than its ramp allows"),
        ("start-up", output_mw - limits.startup_mw, "comes on {:.6g} MW above its start-up limit"),
    ):
        yield from breaches(problem, rule, excess_mw, what.format)


def depth_in_zones_mw(problem: Problem, output_mw: Floats) -> Floats:
    """The distance to the nearest zone edge: positive inside a zone, negative outside."""
    depth_mw = np.full(output_mw.shape, -np.inf)
    for unit, zones in enumerate(problem.fleet.prohibited_zones):
        for low_mw, high_mw in zones:
            inside_mw = np.minimum(output_mw[:, unit] - low_mw, high_mw - output_mw[:, unit])
            depth_mw[:, unit] = np.maximum(depth_mw[:, unit], inside_mw)
    return depth_mw


def zone_findings(problem: Problem, output_mw: Floats) -> Iterator[Finding]:
    depth_mw = depth_in_zones_mw(problem, output_mw)
    return breaches(problem, "zone", depth_mw, lambda mw: f"runs {mw:.6g} MW inside a prohibited zone")


def required_reserve_mw(problem: Problem, online: Flags) -> Floats:
    if problem.reserve is None:
        return np.zeros(len(problem.horizon))
    if not problem.reserve.covers_largest_unit:
        return problem.reserve.required_mw
    largest_mw = (problem.upper_mw * (online & problem.fleet.is_kind("thermal"))).max(axis=1)
    return np.asarray(np.maximum(problem.reserve.required_mw, largest_mw))


def reserve_room_mw(problem: Problem, output_mw: Floats, limits: Envelope) -> Floats:
    """The most reserve that each unit can hold at these outputs."""
    if problem.reserve is None:
        return np.zeros(output_mw.shape)
    ramp_left_mw = np.fmin(limits.ramp_up_mw, limits.ramp_up_mw - limits.step_mw(problem, output_mw))
    headroom_mw = np.minimum(limits.cap_mw, limits.startup_mw) - output_mw
    return np.asarray(np.maximum(np.minimum(headroom_mw, ramp_left_mw), 0.0) * problem.reserve.providers)


def reserve_findings(problem: Problem, solution: Solution, limits: Envelope) -> Iterator[Finding]:
    if problem.reserve is None:
        return
    if (reserve := solution.reserve) is None:
        yield Finding("reserve", "the case asks for reserve, and the schedule holds none")
        return
    required_mw = required_reserve_mw(problem, solution.online)
    for excess_mw, what in (
        (
            reserve.held_mw - reserve_room_mw(problem, solution.output_mw, limits),
            "holds {:.6g} MW more reserve than its headroom and ramp allow",
        ),
        (-reserve.held_mw, "holds −{:.6g} MW of reserve"),
        (-reserve.short_mw, "the reserve shortfall is −{:.6g} MW"),
        (np.abs(reserve.required_mw - required_mw), "the reserve requirement is misstated by {:.6g} MW"),
        (required_mw - reserve.held_mw.sum(axis=1) - reserve.short_mw, "reserve is {:.6g} MW short"),
    ):
        yield from breaches(problem, "reserve", excess_mw, what.format)


def water_left_mwh(problem: Problem, output_mw: Floats) -> Floats:
    """What each budget leaves unspent."""
    if (water := problem.water) is None:
        return np.zeros(0)
    spans = zip(water.unit, water.first, water.stop, strict=True)
    hours = problem.horizon.hours
    spent_mwh: Floats = np.array([output_mw[first:stop, unit] @ hours[first:stop] for unit, first, stop in spans])
    return water.energy_mwh - spent_mwh


def water_findings(problem: Problem, output_mw: Floats) -> Iterator[Finding]:
    if water := problem.water:
        over_mwh = -water_left_mwh(problem, output_mw)
        for budget in np.flatnonzero(over_mwh > 24 * TOLERANCE_MW):
            day, plant = problem.horizon.day[water.first[budget]], problem.fleet.names[water.unit[budget]]
            amount = float(over_mwh[budget])
            yield Finding("water", f"uses {amount:.6g} MWh more than the day's water", str(day), plant, amount)

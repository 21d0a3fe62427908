"""Small problems from plain numbers."""

from dataclasses import replace

import numpy as np

from ed_engine import audit, solve
from ed_engine.model import (
    CostPiece,
    FixedHydro,
    Fleet,
    Horizon,
    Limit,
    Losses,
    Problem,
    ReserveProduct,
    State,
    Storage,
)

MONDAY_S = 1736121600  # 2025-01-06 00:00 UTC


def make_fleet(p_max_mw, **columns):
    return Fleet.of([chr(65 + i) if i < 26 else f"U{i}" for i in range(len(p_max_mw))], p_max_mw=p_max_mw, **columns)


def make_problem(
    fleet, demand_mw, *, hours=1.0, start_h=0, initial_mw=None, cap_mw=None, lost_load_cost=1e4, **changes
):
    """`cap_mw` is [interval, unit]; a cap of zero, or below the minimum, takes the unit off."""
    demand_mw = np.array(demand_mw, float)
    count = len(demand_mw)
    edges_s = (
        MONDAY_S
        + round(start_h * 3600)
        + np.concatenate([[0], np.cumsum(np.full(count, hours) * 3600)]).round().astype(np.int64)
    )
    upper_mw = np.minimum(fleet.p_max_mw, np.full((count, len(fleet)), np.inf if cap_mw is None else cap_mw))
    online = (upper_mw > 0) & (upper_mw >= fleet.p_min_mw)
    problem = Problem(
        fleet=fleet,
        horizon=Horizon(edges_s, "UTC"),
        demand_mw=demand_mw,
        online=online,
        lower_mw=fleet.p_min_mw * online,
        upper_mw=upper_mw * online,
        start=State.initial(fleet, None if initial_mw is None else np.array(initial_mw, float)),
        hydro=FixedHydro((), np.zeros((count, 0))),
        losses=Losses(np.zeros(count)),
        lost_load_cost=lost_load_cost,
    )
    return replace(problem, **changes)


def spinning_reserve(required_mw, providers, shortfall_cost=500.0, *, largest=False):
    required_mw, providers = np.array(required_mw, float), np.array(providers, bool)
    return ReserveProduct("spinning", required_mw, providers, shortfall_cost, covers_largest_unit=largest)


def water_budget(fleet, unit, energy_mwh):
    """`energy_mwh` has a figure for each day."""
    return Limit.of_water(fleet.names[unit], np.arange(len(fleet)) == unit, np.array(energy_mwh, float))


def make_limit(weight, *, upper=np.inf, lower=-np.inf, of="output", per="interval", periods=1, violation_cost=1e3):
    sides = (np.full(periods, side, float) for side in (lower, upper))
    return Limit("limit", of, per, np.array(weight, float), *sides, violation_cost)


def with_store(problem, power_mw, energy_mwh, initial_mwh, *, efficiency=1.0, inflow_mw=0.0, cost=0.0, **changes):
    """One more unit, last in the fleet, that charges and discharges at `power_mw`."""
    count, own = len(problem.horizon), np.ones(1)
    curve = (CostPiece(-power_mw, 0, 0, 0, 0), CostPiece(0, power_mw, 0, cost, 0)) if cost else ()
    fleet = problem.fleet + Fleet.of(
        ["Store"], kind="storage", p_min_mw=-power_mw, p_max_mw=power_mw, cost_curves=[curve]
    )
    start = State.initial(fleet, np.append(problem.start.output_mw, np.nan))
    levels_mwh = 0 * own, energy_mwh * own, initial_mwh * own
    storage = Storage(
        np.array([len(fleet) - 1]), *levels_mwh, efficiency * own, own, np.full((count, 1), inflow_mw), 1e3
    )
    return replace(
        problem,
        fleet=fleet,
        online=np.column_stack([problem.online, np.ones(count, bool)]),
        lower_mw=np.column_stack([problem.lower_mw, np.full(count, -power_mw)]),
        upper_mw=np.column_stack([problem.upper_mw, np.full(count, power_mw)]),
        start=replace(start, stored_mwh=np.append(np.full(len(fleet) - 1, np.nan), initial_mwh)),
        storage=replace(storage, **changes),
    )


def proven(problem):
    solution = solve(problem)
    proof = audit(problem, solution)
    assert proof.findings == ()
    assert proof.gap <= problem.settings.gap
    return solution

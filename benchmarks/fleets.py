"""Seeded fleets and demand of any size, with ramps that bind every morning and evening."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from ed_engine import audit, solve
from ed_engine.model import FixedHydro, Fleet, Horizon, Losses, Problem, Solution, State, Storage

FIRST_DAY = date(2025, 1, 6)
LOST_LOAD_COST = 1e5

# Share of the fleet; then the ranges of capacity in MW, minimum ÷ capacity, cost per MWh, and hourly ramp ÷ capacity.
_CLASSES = np.array(
    [
        [0.3, 300, 900, 0.35, 0.50, 8, 22, 0.04, 0.12],  # base load
        [0.4, 100, 450, 0.25, 0.40, 20, 45, 0.10, 0.30],  # mid-merit
        [0.3, 30, 180, 0.10, 0.25, 45, 120, 0.50, 1.00],  # peaking
    ]
)


def random_fleet(units: int, seed: int = 0) -> Fleet:
    """Quadratic costs; the cheaper a class of unit, the larger and slower it is."""
    rng = np.random.default_rng(seed)
    ranges = _CLASSES[np.searchsorted(_CLASSES[:, 0].cumsum(), (np.arange(units) + 0.5) / units), 1:]
    p_max_mw, minimum, cost_linear, ramp = rng.uniform(ranges[:, ::2], ranges[:, 1::2]).T
    return Fleet.of(
        [f"G{number + 1}" for number in range(units)],
        p_min_mw=minimum * p_max_mw,
        p_max_mw=p_max_mw,
        cost_const=rng.uniform(0.5, 2, units) * p_max_mw,
        cost_linear=cost_linear,
        cost_quad=rng.uniform(0.05, 0.25, units) * cost_linear / p_max_mw,
        ramp_up_mw_per_h=ramp * p_max_mw,
        ramp_down_mw_per_h=ramp * p_max_mw,
    )


def random_demand_mw(fleet: Fleet, hours: int, seed: int = 0) -> np.ndarray:
    """Hourly demand from a Monday midnight: two daily peaks, lighter weekends and noise."""
    rng = np.random.default_rng([seed, 1])
    hour = np.arange(hours)
    daily = 0.22 * np.sin(2 * np.pi * (hour - 9) / 24) + 0.09 * np.sin(4 * np.pi * (hour - 5) / 24)
    share = 0.55 + daily - 0.08 * (hour // 24 % 7 >= 5) + rng.normal(0, 0.01, hours)
    return fleet.p_min_mw.sum() + share * (fleet.p_max_mw - fleet.p_min_mw).sum()


def problem_of(fleet: Fleet, demand_mw: np.ndarray) -> Problem:
    """Hourly intervals, every unit on, no losses and no starting output."""
    hours = len(demand_mw)
    online = np.ones((hours, len(fleet)), dtype=bool)
    return Problem(
        fleet=fleet,
        horizon=Horizon.of_days(FIRST_DAY, FIRST_DAY + timedelta(days=hours // 24), 3600, "UTC")[:hours],
        demand_mw=demand_mw,
        online=online,
        lower_mw=fleet.p_min_mw * online,
        upper_mw=fleet.p_max_mw * online,
        start=State.initial(fleet),
        hydro=FixedHydro((), np.zeros((hours, 0))),
        losses=Losses(np.zeros(hours)),
        lost_load_cost=LOST_LOAD_COST,
    )


def with_stores(plain: Problem, stores: int, seed: int = 0) -> Problem:
    """Together the stores can move a twentieth of the fleet's capacity, for two to eight hours."""
    if not stores:
        return plain
    rng, thermal = np.random.default_rng(seed), plain.fleet
    power_mw = rng.uniform(0.5, 1.5, stores) * thermal.p_max_mw.sum() / 20 / stores
    energy_mwh = power_mw * rng.uniform(2, 8, stores)
    names = [f"S{number + 1}" for number in range(stores)]
    fleet = thermal + Fleet.of(names, kind="storage", p_min_mw=-power_mw, p_max_mw=power_mw)
    problem = problem_of(fleet, plain.demand_mw)
    storage = Storage(
        unit=len(thermal) + np.arange(stores),
        min_mwh=np.zeros(stores),
        energy_mwh=energy_mwh,
        end_mwh=energy_mwh / 2,
        charge_efficiency=rng.uniform(0.85, 0.96, stores),
        discharge_efficiency=rng.uniform(0.85, 0.96, stores),
        inflow_mw=np.zeros((len(plain.horizon), stores)),
        shortfall_cost=1e4,
    )
    start = replace(problem.start, stored_mwh=np.append(np.full(len(thermal), np.nan), energy_mwh / 2))
    return replace(problem, storage=storage, start=start)


def proven(problem: Problem) -> Solution:
    solution = solve(problem)
    checked = audit(problem, solution)
    checked.raise_if_failed()
    if checked.gap > 1e-9:
        raise RuntimeError(f"The optimum is not proven: the gap is {checked.gap:g}.")
    return solution

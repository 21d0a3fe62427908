"""Fuel burnt, its carbon, and prices over time."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Flags, Fleet, Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, of_units, prefixed
from ed_engine.store.schemas import number

COLUMNS = {"schedule": (number("fuel_used", nullable=True), number("co2_t", nullable=True))}


def columns_of(solved: Solved) -> Columns:
    problem, fleet = solved.problem, solved.problem.fleet
    if not _burns_fuel(fleet).any():
        return {}
    online = solved.solution.online[: solved.count]
    used = fleet.fuel_per_h(solved.solution.output_mw[: solved.count]) * online * solved.hours[:, None]
    if problem.commitment:
        used += fleet.start_fuel * (online & ~np.vstack([problem.start.online, online[:-1]]))
    columns = {"fuel_used": used, "co2_t": used * fleet.co2_t_per_fuel}
    return {"schedule": {name: solved.per_plant(values, 0.0) for name, values in columns.items()}}


def inputs_of(problem: Problem) -> Inputs:
    fleet, prices = problem.fleet, problem.prices
    burners = _burns_fuel(fleet)
    curves = {
        "fuel_const": fleet.fuel_const,
        "heat_rate": fleet.heat_rate,
        "fuel_quad": fleet.fuel_quad,
        "start_fuel": fleet.start_fuel,
    }
    inputs = {
        "units": prefixed("fuel", of_units(problem, burners, **curves)),
        "fuels": of_units(problem, burners, co2_t=fleet.co2_t_per_fuel),
    }
    if prices:
        is_priced = np.asarray(np.any([prices.per_fuel * burners, prices.per_mwh], axis=(0, 1)))
        inputs["prices"] = of_units(problem, is_priced, per_fuel=prices.per_fuel, per_mwh=prices.per_mwh)
    return inputs


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    if (prices := problem.prices) is None:
        return {}
    return {"prices": replace(prices, per_fuel=prices.per_fuel[past.count :], per_mwh=prices.per_mwh[past.count :])}


def _burns_fuel(fleet: Fleet) -> Flags:
    return np.asarray(np.any([fleet.fuel_const, fleet.heat_rate, fleet.fuel_quad, fleet.start_fuel], axis=0))

"""Commitment on a grid in Egret's tight model, solved by HiGHS. It takes hourly problems with one upward reserve."""

import logging
from typing import Any

import numpy as np
from egret.data.model_data import ModelData
from egret.models.unit_commitment import create_tight_unit_commitment_model
from pyomo.contrib.appsi.solvers import Highs

from ed_engine.model import Floats, Problem

_BASE_MVA = 100.0
_PLAIN_LINE = {"branch_type": "line", "resistance": 0.0, "angle_diff_min": -180, "angle_diff_max": 180}


def solve_with_egret(problem: Problem) -> float:
    """The cost of the best plan within the problem's gap."""
    logging.disable(logging.WARNING)  # Pyomo and Egret log to stdout
    model = create_tight_unit_commitment_model(_model_data(problem), network_constraints="btheta_power_flow")
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit = problem.settings.gap, problem.settings.time_limit_s
    solver.config.load_solution = False
    return solver.solve(model).best_feasible_objective


def _model_data(problem: Problem) -> ModelData:
    grid, fleet, data = problem.grid, problem.fleet, ModelData.empty_model_data_dict()
    data["system"] = {
        "time_keys": list(range(1, len(problem.horizon) + 1)),
        "time_period_length_minutes": 60,
        "baseMVA": _BASE_MVA,
        "reference_bus": grid.buses[0],
        "reference_bus_angle": 0.0,
        "load_mismatch_cost": 10_000,
        "reserve_shortfall_cost": 1_000,
        "reserve_requirement": _series(problem.reserves[0].required_mw),
    }
    load_mw = grid.demand_mw + grid.loss_mw
    plants = {name: _plant(problem, unit) for unit, name in enumerate(fleet.names) if fleet.kinds[unit] != "storage"}
    for name, bus, output_mw in zip(problem.hydro.names, grid.hydro_bus, problem.hydro.output_mw.T, strict=True):
        plants[name] = _renewable(grid.buses[bus], output_mw, output_mw)
    data["elements"] = {
        "bus": {bus: {} for bus in grid.buses},
        "load": {
            bus: {"bus": bus, "in_service": True, "p_load": _series(load_mw[:, at])}
            for at, bus in enumerate(grid.buses)
        },
        "generator": plants,
        "storage": _stores(problem),
        "branch": _lines(problem, is_link=False),
        "dc_branch": _lines(problem, is_link=True),
    }
    return ModelData(data)


def _series(values: Floats) -> dict[str, Any]:
    return {"data_type": "time_series", "values": values.tolist()}


def _renewable(bus: str, lower_mw: Floats, upper_mw: Floats) -> dict[str, Any]:
    limits = {"p_min": _series(lower_mw), "p_max": _series(upper_mw)}
    return {"generator_type": "renewable", "bus": bus, "fuel": "W", "in_service": True, **limits}


def _plant(problem: Problem, unit: int) -> dict[str, Any]:
    fleet, rules, bus = problem.fleet, problem.commitment, problem.grid.buses[problem.grid.unit_bus[unit]]
    if fleet.kinds[unit] != "thermal":
        return _renewable(bus, problem.lower_mw[:, unit], problem.upper_mw[:, unit])
    points_mw = np.unique(np.append(fleet.pieces.from_mw[:, unit], fleet.p_max_mw[unit]))
    cost = [problem.costs.per_h(np.full(problem.online.shape, mw))[0, unit] for mw in points_mw]
    down_h, start_fuel_cost = int(np.ceil(rules.min_down_h[unit])), _start_fuel_cost(problem, unit)
    tiers = {max(int(np.ceil(tier.off_h)), down_h): tier.cost + start_fuel_cost for tier in rules.start_costs[unit]}
    return {
        "generator_type": "thermal",
        "bus": bus,
        "fuel": "G",
        "in_service": True,
        "p_min": fleet.p_min_mw[unit],
        "p_max": fleet.p_max_mw[unit],
        "ramp_up_60min": fleet.ramp_up_mw_per_h[unit],
        "ramp_down_60min": fleet.ramp_down_mw_per_h[unit],
        "startup_capacity": min(max(fleet.p_min_mw[unit], fleet.ramp_up_mw_per_h[unit]), fleet.p_max_mw[unit]),
        "shutdown_capacity": fleet.p_max_mw[unit],
        "min_up_time": int(np.ceil(rules.min_up_h[unit])),
        "min_down_time": down_h,
        "initial_status": 1000,
        "initial_p_output": problem.start.output_mw[unit],
        "startup_cost": list(tiers.items()) or [(down_h, start_fuel_cost)],
        "p_cost": {
            "data_type": "cost_curve",
            "cost_curve_type": "piecewise",
            "values": list(zip(points_mw, cost, strict=True)),
        },
    }


def _start_fuel_cost(problem: Problem, unit: int) -> float:
    return float(problem.fleet.start_fuel[unit] * problem.prices.per_fuel[0, unit])


def _stores(problem: Problem) -> dict[str, Any]:
    storage, fleet, stores = problem.storage, problem.fleet, {}
    for at, unit in enumerate(storage.unit if storage else ()):
        stores[fleet.names[unit]] = {
            "bus": problem.grid.buses[problem.grid.unit_bus[unit]],
            "in_service": True,
            "energy_capacity": storage.energy_mwh[at],
            "max_charge_rate": -fleet.p_min_mw[unit],
            "max_discharge_rate": fleet.p_max_mw[unit],
            "charge_efficiency": storage.charge_efficiency[at],
            "discharge_efficiency": storage.discharge_efficiency[at],
            "initial_state_of_charge": problem.start.stored_mwh[unit] / storage.energy_mwh[at],
            "end_state_of_charge": storage.end_mwh[at] / storage.energy_mwh[at],
            **dict.fromkeys(
                (f"ramp_{way}_{side}_60min" for way in ("up", "down") for side in ("input", "output")), 1e4
            ),
        }
    return stores


def _lines(problem: Problem, *, is_link: bool) -> dict[str, Any]:
    lines, buses = problem.grid.lines, problem.grid.buses
    return {
        lines.names[line]: {
            "from_bus": buses[lines.from_bus[line]],
            "to_bus": buses[lines.to_bus[line]],
            "in_service": True,
            "rating_long_term": lines.limit_mw[line],
            **({} if is_link else {**_PLAIN_LINE, "reactance": lines.reactance[line]}),
        }
        for line in np.flatnonzero(np.isnan(lines.reactance) == is_link)
    }

"""Prices at the buses, and flows on the lines."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Grid, GridFlows, Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, finite
from ed_engine.store.schemas import Labels, flag, number, text

COLUMNS = {
    "schedule": (text("bus", nullable=True), text("congested_line", nullable=True)),
    "intervals": (number("congestion_rent", otherwise=0.0),),
    "buses": (
        text("bus"),
        text("area", nullable=True),
        *map(number, ("demand_mw", "unserved_mw", "surplus_mw", "price")),
    ),
    "lines": (
        *map(text, ("line", "from_bus", "to_bus")),
        flag("in_service"),
        number("flow_mw"),
        number("limit_mw", nullable=True),
        *map(number, ("shadow_price", "outage_shadow_price", "overload_mw")),
        text("worst_outage", nullable=True),
        number("congestion_rent"),
    ),
}


def columns_of(solved: Solved) -> Columns:
    grid, flows = solved.problem.grid, solved.solution.grid
    if grid is None or flows is None:
        return {}
    lines = _lines(solved, grid, flows)
    return {
        "schedule": {
            "bus": solved.each_interval(grid.buses, np.append(grid.unit_bus, grid.hydro_bus)),
            "congested_line": Labels(grid.lines.names, solved.per_plant(solved.explanation.congested_line, -1)),
        },
        "intervals": {"congestion_rent": lines["congestion_rent"].sum(axis=1)},
        "buses": _buses(solved, grid, flows),
        "lines": lines,
    }


def inputs_of(problem: Problem) -> Inputs:
    if (grid := problem.grid) is None:
        return {}
    lines = grid.lines
    cap_mw = np.where(grid.in_service, np.inf if grid.derated_mw is None else grid.derated_mw, -1.0)
    has_outage = np.isfinite(cap_mw).any(axis=0)
    outages = {"line": [lines.names[at] for at in np.flatnonzero(has_outage)], "line_cap_mw": cap_mw[:, has_outage]}
    return {
        "grid": {
            "bus": grid.buses,
            "bus_area": grid.bus_area,
            "plant_bus": np.append(grid.unit_bus, grid.hydro_bus),
            "line": lines.names,
            "from_bus": lines.from_bus,
            "to_bus": lines.to_bus,
            "reactance": lines.reactance,
            "shift": lines.shift,
            "limit_mw": np.stack([lines.limit_mw, lines.reverse_limit_mw]),
            "emergency_mw": np.stack([lines.emergency_mw, lines.reverse_emergency_mw]),
            "security": None if grid.overload_cost is None else "n-1",
        },
        "bus demand": {"demand_mw": grid.demand_mw, "loss_mw": grid.loss_mw},
        "outages": dict(outages) if has_outage.any() else {},
        "penalties": {"overload_cost": grid.overload_cost},
    }


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    if (grid := problem.grid) is None:
        return {}
    over_time = {name: getattr(grid, name) for name in ("in_service", "demand_mw", "loss_mw", "derated_mw")}
    rest = {name: values[past.count :] for name, values in over_time.items() if values is not None}
    return {"grid": replace(grid, **rest)}


def _buses(solved: Solved, grid: Grid, flows: GridFlows) -> dict[str, Any]:
    problem, count = solved.problem, solved.count
    return {
        **solved.times(len(grid.buses)),
        "bus": solved.each_interval(grid.buses),
        "area": solved.each_interval(problem.areas.names if problem.areas else [""], grid.bus_area),
        "demand_mw": grid.demand_mw[:count],
        "unserved_mw": flows.unserved_mw[:count],
        "surplus_mw": flows.surplus_mw[:count],
        "price": flows.lmp[:count] * (1 + problem.losses.fraction),
    }


def _lines(solved: Solved, grid: Grid, flows: GridFlows) -> dict[str, Any]:
    lines, count, after = grid.lines, solved.count, flows.outage_duals
    flow_mw, lmp = flows.flow_mw[:count], flows.lmp[:count]
    outage_price = np.zeros(flows.flow_mw.shape)
    np.add.at(outage_price, (after.interval, after.line), np.abs(after.dual))
    limit_mw = np.where(flow_mw < 0, grid.ratings.reverse_limit_mw[:count], grid.ratings.limit_mw[:count])
    return {
        **solved.times(len(lines.names)),
        "line": solved.each_interval(lines.names),
        "from_bus": solved.each_interval(grid.buses, lines.from_bus),
        "to_bus": solved.each_interval(grid.buses, lines.to_bus),
        "in_service": grid.in_service[:count],
        "flow_mw": flow_mw,
        "limit_mw": finite(limit_mw),
        "shadow_price": np.abs(flows.dual[:count]),
        "outage_shadow_price": outage_price[:count],
        "overload_mw": flows.overload_mw[:count],
        "worst_outage": Labels(lines.names, flows.worst_outage[:count]),
        "congestion_rent": flow_mw * (lmp[:, lines.to_bus] - lmp[:, lines.from_bus]) * solved.hours[:, None],
    }

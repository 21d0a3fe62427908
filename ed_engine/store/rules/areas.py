"""What each area asked for, and was allotted."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Floats, Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, prefixed
from ed_engine.store.schemas import number, text

COLUMNS = {"areas": (text("area"), *map(number, ("demand_mw", "served_mw", "unserved_mw", "price")))}


def columns_of(solved: Solved) -> Columns:
    areas, unserved_mw = solved.problem.areas, solved.solution.area_unserved_mw
    if areas is None or unserved_mw is None:
        return {}
    demand_mw, unserved_mw = areas.demand_mw[: solved.count], unserved_mw[: solved.count]
    return {
        "areas": {
            **solved.times(len(areas.names)),
            "area": solved.each_interval(areas.names),
            "demand_mw": demand_mw,
            "served_mw": demand_mw - np.minimum(unserved_mw, np.maximum(demand_mw, 0.0)),
            "unserved_mw": unserved_mw,
            "price": _prices(solved, len(areas.names)),
        }
    }


def inputs_of(problem: Problem) -> Inputs:
    if (areas := problem.areas) is None:
        return {}
    return {
        "demand": prefixed("areas", {"area": areas.names, "demand_mw": areas.demand_mw}),
        "shortage": {"areas": areas.names, "shares": areas.shares},
    }


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    areas = problem.areas
    return {"areas": replace(areas, demand_mw=areas.demand_mw[past.count :])} if areas else {}


def _prices(solved: Solved, area_count: int) -> Floats:
    """The mean of an area's buses, weighted by demand, or evenly where it has none."""
    grid, flows = solved.problem.grid, solved.solution.grid
    prices = np.tile(solved.solution.price[: solved.count, None], area_count)
    if grid is None or flows is None:
        return prices
    for area in np.unique(grid.bus_area[grid.bus_area >= 0]).tolist():
        weights = np.maximum(grid.demand_mw[: solved.count, grid.bus_area == area], 0.0)
        weights[weights.sum(axis=1) == 0] = 1.0
        lmp = flows.lmp[: solved.count, grid.bus_area == area]
        prices[:, area] = np.average(lmp, axis=1, weights=weights) * (1 + solved.problem.losses.fraction)
    return prices

"""What every schedule has: each plant's output, its cost, and what holds it there."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.audit.explain.binding import LIMITS
from ed_engine.model import Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, of_units, prefixed
from ed_engine.store.schemas import Labels, flag, number, text

_IDLE_CAUSES = ("outage", "declared", "limit", "ramp", "reserve", "not_needed")

COLUMNS = {
    "schedule": (
        *map(text, ("unit", "kind", "binding")),
        *map(number, ("output_mw", "cost", "available_mw")),
        flag("online"),
        *(number(name, nullable=True) for name in ("capacity_mw", "capacity_value", "ramp_value")),
        *(text(name, nullable=True) for name in ("fuel", "station", "owner")),
        *(number(f"idle_{cause}_mw", nullable=True) for cause in _IDLE_CAUSES),
        number("pumping_cut_mw", otherwise=0.0),
    )
}


def columns_of(solved: Solved) -> Columns:
    problem, solution, explanation = solved.problem, solved.solution, solved.explanation
    fleet, hydro, per_plant = problem.fleet, problem.hydro, solved.per_plant
    columns = {
        **solved.times(len(fleet) + len(hydro.names)),
        "unit": solved.each_interval(fleet.names + hydro.names),
        "kind": solved.each_interval(fleet.kinds + ("hydro",) * len(hydro.names)),
        "output_mw": published_output_mw(solved),
        "cost": per_plant(solution.cost, 0.0),
        "binding": Labels(LIMITS, per_plant(explanation.binding, LIMITS.index("fixed"))),
        "online": per_plant(solution.online, True),
        "available_mw": per_plant(problem.upper_mw, hydro.output_mw),
        "capacity_mw": per_plant(np.where(fleet.is_kind("renewable"), np.nan, fleet.p_max_mw)),
    }
    columns |= {f"idle_{cause}_mw": per_plant(idle_mw) for cause, idle_mw in explanation.idle_mw.items()}
    columns |= {name: solved.unit_labels(labels) for name, labels in _labels(problem).items()}
    if values := explanation.marginal_values:
        columns |= {"capacity_value": per_plant(values.capacity, values.hydro), "ramp_value": per_plant(values.ramp)}
    if solution.pumping_cut_mw is not None:
        columns["pumping_cut_mw"] = solution.pumping_cut_mw[: solved.count]
    return {"schedule": columns}


def published_output_mw(solved: Solved) -> Any:
    """[interval, plant]. A pump is told what is left after any cut, so that the outputs balance."""
    output_mw = solved.per_plant(solved.solution.output_mw, solved.problem.hydro.output_mw)
    cut_mw = solved.solution.pumping_cut_mw
    return output_mw if cut_mw is None else output_mw + cut_mw[: solved.count]


def inputs_of(problem: Problem) -> Inputs:
    fleet, hydro, declared = problem.fleet, problem.hydro, problem.declarations
    is_renewable = fleet.is_kind("renewable")
    cap_mw = declared.undeclared_mw if declared else problem.upper_mw
    is_undeclared = cap_mw == problem.upper_mw
    is_out = ~problem.online & is_undeclared
    has_outage = ((cap_mw != fleet.p_max_mw) | is_out).any(axis=0) & ~is_renewable
    # A minimum gives way to a cap. Where it differs for any other reason, that is the unit's own.
    has_own_minimum = (problem.lower_mw != fleet.p_min_mw).any(axis=0) & ~has_outage & is_undeclared.all(axis=0)
    minimum = prefixed("minimum", of_units(problem, has_own_minimum & ~is_renewable, mw=problem.lower_mw))
    labels = {name: _by_name(fleet.names, own) for name, own in _labels(problem).items()}
    return {
        "units": _unit_parts(problem) | ({} if declared else minimum),
        "declarations": minimum if declared else {},
        "labels": dict(labels),
        "outages": of_units(problem, has_outage, cap_mw=cap_mw, minimum_mw=problem.lower_mw, is_out=is_out),
        "renewables": of_units(problem, is_renewable, available_mw=cap_mw, minimum_mw=problem.lower_mw, is_out=is_out),
        "hydro": {"plant": hydro.names, "output_mw": hydro.output_mw} if hydro.names else {},
    }


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    rest = slice(past.count, None)
    return {
        "online": problem.online[rest],
        "lower_mw": problem.lower_mw[rest],
        "upper_mw": problem.upper_mw[rest],
        "hydro": replace(problem.hydro, output_mw=problem.hydro.output_mw[rest]),
    }


def _unit_parts(problem: Problem) -> dict[str, object]:
    fleet = problem.fleet
    return {
        "unit": fleet.names,
        "kind": fleet.kinds,
        "p_min_mw": fleet.p_min_mw,
        "p_max_mw": np.where(fleet.is_kind("renewable"), np.nan, fleet.p_max_mw),  # a renewable's is its weather's
        "cost_const": fleet.cost_const,
        "cost_linear": fleet.cost_linear,
        "cost_quad": fleet.cost_quad,
        "ramp_up_mw_per_h": fleet.ramp_up_mw_per_h,
        "ramp_down_mw_per_h": fleet.ramp_down_mw_per_h,
        "startup_mw": fleet.startup_mw,
        "valve_amplitude": fleet.valve_amplitude,
        "valve_frequency": fleet.valve_frequency,
        "prohibited_zones": _by_name(fleet.names, fleet.prohibited_zones),
        "cost_curves": _by_name(fleet.names, fleet.cost_curves),
    }


def _labels(problem: Problem) -> dict[str, tuple[str, ...]]:
    fleet = problem.fleet
    labels = {"fuel": fleet.fuels, "station": fleet.stations, "owner": fleet.owners}
    return {name: own for name, own in labels.items() if any(own)}


def _by_name(names: tuple[str, ...], values: tuple[object, ...]) -> dict[str, object] | None:
    return {name: value for name, value in zip(names, values, strict=True) if value} if any(values) else None

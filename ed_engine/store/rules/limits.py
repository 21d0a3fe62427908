"""Limits on sums over units. A water budget is one, but is published as a value in the schedule."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Floats, Limit, LimitUse, Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, finite, of_units, prefixed
from ed_engine.store.schemas import number, text

COLUMNS = {
    "schedule": (number("water_value", nullable=True),),
    "limits": (
        *map(text, ("limit", "of", "per")),
        number("value"),
        *(number(name, nullable=True) for name in ("min", "max")),
        *map(number, ("violation", "shadow_price")),
    ),
}


def columns_of(solved: Solved) -> Columns:
    problem, columns = solved.problem, {}
    if problem.limits and (values := solved.explanation.marginal_values):
        columns["schedule"] = {"water_value": solved.per_plant(values.water_per_mwh)}
    if any(not limit.is_water_budget for limit in problem.limits):
        uses = zip(problem.limits, solved.solution.limits, strict=True)
        rows = [_rows(solved, limit, use) for limit, use in uses if not limit.is_water_budget]
        joined = {name: np.concatenate([own[name] for own in rows]) for name in rows[0]}
        by_time = joined["start"].argsort(kind="stable")
        columns["limits"] = {name: column[by_time] for name, column in joined.items()}
    return columns


def inputs_of(problem: Problem) -> Inputs:
    inputs: Inputs = {"water": {}, "limits": {}, "penalties": {}}
    for limit in problem.limits:
        parts = of_units(problem, limit.weight != 0, weight=limit.weight)
        parts |= {"of": limit.of, "per": limit.per, "min": limit.lower, "max": limit.upper}
        inputs["water" if limit.is_water_budget else "limits"] |= prefixed(limit.name, parts)
        if not limit.is_water_budget:
            inputs["penalties"][f"limits.{limit.name}"] = limit.violation_cost
    return inputs


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    """Of a daily limit, what the morning has not spent."""
    limits, lower_mw = [], problem.lower_mw[past.count :].copy()
    today = problem.horizon.day_number[past.count :] == 0
    hours = problem.horizon.hours[past.count :][today]
    for limit in problem.limits:
        if limit.per == "interval":
            limits.append(replace(limit, lower=limit.lower[past.count :], upper=limit.upper[past.count :]))
            continue
        spent = np.zeros(len(limit.upper))
        spent[0] = _spent(limit, past)
        left = limit.upper - spent
        if limit.is_water_budget:  # it cannot be overdrawn, so the plant's minimum gives way
            left, plant = np.maximum(left, 0.0), limit.weight.argmax()
            if (least_mwh := hours @ lower_mw[today, plant]) > left[0]:
                lower_mw[today, plant] *= left[0] / least_mwh
        limits.append(replace(limit, lower=limit.lower - spent, upper=left))
    return {"limits": tuple(limits), "lower_mw": lower_mw}


def _spent(limit: Limit, past: Past) -> float:
    hours = past.problem.horizon.hours[: past.count, None]
    column, is_rate = {
        "output": ("output_mw", True),
        "online": ("online", True),
        "fuel": ("fuel_used", False),
        "co2": ("co2_t", False),
    }[limit.of]
    return float((past.by_unit(column) * (hours if is_rate else 1.0)).sum(axis=0) @ limit.weight)


def _rows(solved: Solved, limit: Limit, use: LimitUse) -> dict[str, Any]:
    horizon = solved.problem.horizon
    first = np.unique(limit.period(horizon)[: solved.count], return_index=True)[1]
    periods = len(first)
    labels = {"limit": limit.name, "of": limit.of, "per": limit.per}
    figures: dict[str, Floats] = {
        "value": use.value,
        "min": finite(limit.lower),
        "max": finite(limit.upper),
        "violation": use.violation,
        "shadow_price": np.abs(use.dual),
    }
    rows = {
        "start": horizon.start_s[first] * 1_000_000,
        "hours": np.add.reduceat(solved.hours, first),
        **{name: np.full(periods, label, dtype=object) for name, label in labels.items()},
        **{name: values[:periods] for name, values in figures.items()},
    }
    if solved.past and limit.per == "day":  # its row covers all of a revised day, so what was spent is put back
        whole = solved.past.problem.horizon
        rows |= {
            "start": whole.start_s[:1] * 1_000_000,
            "hours": rows["hours"] + whole.hours[: solved.past.count].sum(),
        }
        rows |= {name: rows[name] + _spent(limit, solved.past) for name in ("value", "min", "max")}
    return rows

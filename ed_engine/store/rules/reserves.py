"""Reserve products. The schedule and the intervals give the upward ones together, and their own table each apart."""

from dataclasses import replace
from typing import Any

import numpy as np

from ed_engine.model import Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, of_units, prefixed
from ed_engine.store.schemas import number, text

COLUMNS = {
    "schedule": (number("reserve_mw", otherwise=0.0), number("reserve_down_mw", otherwise=0.0)),
    "intervals": (
        *(number(name, otherwise=0.0) for name in ("reserve_required_mw", "reserve_mw", "reserve_short_mw")),
        number("reserve_price", nullable=True),
    ),
    "reserves": (*map(text, ("product", "direction")), *map(number, ("required_mw", "held_mw", "short_mw", "price"))),
}


def columns_of(solved: Solved) -> Columns:
    if not (products := solved.problem.reserves):
        return {}
    is_up = np.array([product.direction == "up" for product in products])
    held_mw, required_mw, short_mw, price = (
        np.stack([getattr(held, name)[: solved.count] for held in solved.solution.reserves], axis=-1)
        for name in ("held_mw", "required_mw", "short_mw", "price")
    )
    total_mw = held_mw.sum(axis=1)
    intervals = {
        "reserve_required_mw": required_mw[:, is_up].sum(axis=1),
        "reserve_mw": total_mw[:, is_up].sum(axis=1),
        "reserve_short_mw": short_mw[:, is_up].sum(axis=1),
    }
    return {
        "schedule": {
            "reserve_mw": solved.per_plant(held_mw[..., is_up].sum(axis=-1), 0.0),
            "reserve_down_mw": solved.per_plant(held_mw[..., ~is_up].sum(axis=-1), 0.0),
        },
        "intervals": intervals | ({"reserve_price": price[:, is_up].max(axis=1)} if is_up.any() else {}),
        "reserves": {
            **solved.times(len(products)),
            "product": solved.each_interval([product.name for product in products]),
            "direction": solved.each_interval([product.direction for product in products]),
            "required_mw": required_mw,
            "held_mw": total_mw,
            "short_mw": short_mw,
            "price": price,
        },
    }


def inputs_of(problem: Problem) -> Inputs:
    inputs: Inputs = {"reserve": {}, "reserves": {}, "penalties": {}}
    for product in problem.reserves:
        parts = of_units(problem, product.providers) | {
            "required_mw": product.required_mw,
            "response_h": product.response_h,
            "direction": product.direction,
            "largest_unit": product.covers_largest_unit or None,
        }
        name = "reserve" if product.is_spinning else "reserves"  # as the case file's tables are
        inputs[name] |= prefixed(product.name, parts)
        inputs["penalties"][f"{name}.{product.name}"] = product.shortfall_cost
    return inputs


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    return {"reserves": tuple(replace(each, required_mw=each.required_mw[past.count :]) for each in problem.reserves)}

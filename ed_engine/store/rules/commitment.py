"""Switching units on and off."""

from typing import Any

from ed_engine.model import Problem
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved
from ed_engine.store.schemas import number

COLUMNS = {"schedule": (number("start_cost", otherwise=0.0),), "intervals": (number("start_cost", otherwise=0.0),)}


def columns_of(solved: Solved) -> Columns:
    if (start_cost := solved.solution.start_cost) is None:
        return {}
    return {
        "schedule": {"start_cost": solved.per_plant(start_cost, 0.0)},
        "intervals": {"start_cost": start_cost[: solved.count].sum(axis=1)},
    }


def inputs_of(problem: Problem) -> Inputs:
    if (rules := problem.commitment) is None:
        return {}
    return {
        "commitment": {
            "min_up_h": rules.min_up_h,
            "min_down_h": rules.min_down_h,
            "shutdown_mw": rules.shutdown_mw,
            "must_run": rules.must_run,
            "start_costs": rules.start_costs,
        }
    }


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    return {}

"""A first plan and first prices, from a priority list."""

from typing import NamedTuple

import numpy as np

from ed_engine.formulation.commitment.units import ChosenPlan
from ed_engine.formulation.linear import later
from ed_engine.model import Flags, Floats

_SPARE = 0.05  # ramps keep some of the capacity that is on out of reach


class Guess(NamedTuple):
    plan: Flags
    output_mw: Floats
    price: Floats  # [interval], per MWh


def guess_by_merit(units: ChosenPlan) -> Guess:
    """Switch units on by their average cost at full output, until they cover demand and reserve."""
    problem, timing = units.problem, units.timing
    fleet, horizon = problem.fleet, problem.horizon
    capacity_mw = units.limits.upper_mw * timing.may_be_on * ~fleet.is_kind("storage")
    needed_mw = problem.net_demand_mw + problem.losses.constant_mw
    for product in problem.reserves:
        largest_mw = (capacity_mw * fleet.is_kind("thermal")).max(axis=1) * product.covers_largest_unit
        needed_mw = needed_mw + np.maximum(product.required_mw, largest_mw) * (product.direction == "up")
    for limit in problem.limits:
        if limit.is_water_budget:
            mean_mw = (limit.upper / np.bincount(horizon.day_number, horizon.hours))[horizon.day_number]
            capacity_mw = np.where(limit.weight > 0, np.minimum(capacity_mw, mean_mw[:, None]), capacity_mw)

    at_full_per_h = np.atleast_2d(problem.costs.per_h(fleet.p_max_mw)).mean(axis=0)
    average_cost = at_full_per_h / np.maximum(fleet.p_max_mw, 1e-9)
    order = np.argsort(average_cost, kind="stable")
    cheaper_mw = (np.cumsum(capacity_mw[:, order], axis=1) - capacity_mw[:, order])[:, np.argsort(order)]
    is_needed = cheaper_mw < needed_mw[:, None] * (1 + _SPARE)
    price = np.where(cheaper_mw < needed_mw[:, None], average_cost, average_cost.min()).max(axis=1)
    # A unit gives less in its first and last intervals, so it starts one early and stops one late.
    margin = later(is_needed, 1, False) | np.vstack([problem.start.output_mw > 0, is_needed[:-1]])
    plan = timing.plan_covering(is_needed | margin)
    output_mw = np.clip(needed_mw[:, None] - cheaper_mw, units.limits.lower_mw, units.limits.upper_mw) * plan
    return Guess(plan, output_mw, price.clip(-problem.surplus_penalty, problem.lost_load_cost))

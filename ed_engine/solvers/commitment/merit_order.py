"""A first plan and first prices, from a priority list."""

from typing import NamedTuple

import numpy as np

from ed_engine.model import Flags, Floats, Problem
from ed_engine.solvers.commitment.rules import Rules, later

_SPARE = 0.05  # ramps keep some of the capacity that is on out of reach


class Guess(NamedTuple):
    plan: Flags
    price: Floats  # [interval], per MWh


def guess_by_merit(problem: Problem, rules: Rules) -> Guess:
    """Switch units on by their average cost at full output, until they cover demand and reserve."""
    fleet, hours = problem.fleet, problem.horizon.hours
    capacity_mw = rules.upper_mw * rules.may_be_on
    needed_mw = problem.net_demand_mw + problem.losses.constant_mw
    if reserve := problem.reserve:
        largest_mw = (capacity_mw * fleet.is_kind("thermal")).max(axis=1) * reserve.covers_largest_unit
        needed_mw = needed_mw + np.maximum(reserve.required_mw, largest_mw)
    if water := problem.water:
        for unit, first, stop, energy_mwh in zip(water.unit, water.first, water.stop, water.energy_mwh, strict=True):
            capacity_mw[first:stop, unit] = capacity_mw[first:stop, unit].clip(max=energy_mwh / hours[first:stop].sum())

    average_cost = fleet.cost_per_h(fleet.p_max_mw) / np.maximum(fleet.p_max_mw, 1e-9)
    order = np.argsort(average_cost, kind="stable")
    cheaper_mw = (np.cumsum(capacity_mw[:, order], axis=1) - capacity_mw[:, order])[:, np.argsort(order)]
    is_needed = cheaper_mw < needed_mw[:, None] * (1 + _SPARE)
    price = np.where(cheaper_mw < needed_mw[:, None], average_cost, average_cost.min()).max(axis=1)
    # A unit gives less in its first and last intervals, so it starts one early and stops one late.
    margin = later(is_needed, 1, False) | np.vstack([problem.start.output_mw > 0, is_needed[:-1]])
    return Guess(rules.plan_covering(is_needed | margin), price.clip(-problem.lost_load_cost, problem.lost_load_cost))

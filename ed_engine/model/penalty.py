"""The default penalties, which follow a fleet's costs."""

import math

import numpy as np

from ed_engine.model.arrays import Floats
from ed_engine.model.commitment import Commitment
from ed_engine.model.fleet import Fleet
from ed_engine.model.prices import Costs, Prices
from ed_engine.model.problem import Problem

_LEAST_WORTH_A_START_MW = 0.01
_LEAST_SHARE_OF_A_LIMIT = 1e-3  # a unit that counts for less beside the others is not shed for it


def ample_price(
    fleet: Fleet, commitment: Commitment | None, interval_count: int, prices: Prices | None = None
) -> float:
    """A power of ten above what the dearest whole MWh that can be served may cost."""
    costs = Costs.of(fleet, prices)
    pieces = costs.pieces
    slopes = np.abs([pieces.cost_linear + 2 * pieces.cost_quad * mw for mw in (pieces.from_mw, pieces.to_mw)])
    dearest = float((slopes + np.abs(fleet.valve_amplitude * fleet.valve_frequency)).max()) or 1.0
    # Under ramps, one more MW in one interval can mean swapping a cheap unit for a dear one in all the others.
    has_ramps = np.isfinite(np.minimum(fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h)).any()
    price = dearest * max(100, 4 * interval_count if has_ramps else 0)
    return _next_power_of_ten(max(price, _dearest_start(costs, commitment)))


def default_lost_load_cost(
    fleet: Fleet, commitment: Commitment | None, interval_count: int, interval_h: float, prices: Prices | None = None
) -> float:
    """A start is paid in full however little it serves, so a sliver of load in one interval must outweigh it."""
    per_mwh_of_sliver = _dearest_start(Costs.of(fleet, prices), commitment) / (_LEAST_WORTH_A_START_MW * interval_h)
    return _next_power_of_ten(max(ample_price(fleet, commitment, interval_count, prices), per_mwh_of_sliver))


def default_violation_cost(problem: Problem, of: str, weight: Floats, *, has_max: bool) -> float:
    """Load is shed before a limit's `max` is broken. A `min` alone is worth any redispatch, but no surplus."""
    fleet = problem.fleet
    size_mw = np.maximum(np.maximum(np.abs(fleet.p_max_mw), np.abs(fleet.p_min_mw)), 1e-3)
    # A unit whose fuel does not rise with its output saves fuel only by staying off.
    fuel_per_mwh = fleet.heat_rate + 2 * fleet.fuel_quad * fleet.p_min_mw
    fuel_per_mwh = np.where(fuel_per_mwh > 0, fuel_per_mwh, fleet.fuel_per_h(size_mw) / size_mw)
    quantity = {"online": 1 / size_mw, "fuel": fuel_per_mwh, "co2": fuel_per_mwh * fleet.co2_t_per_fuel}
    per_mwh = np.abs(weight * quantity.get(of, 1.0))
    if not per_mwh.any():
        return problem.lost_load_cost
    if not has_max and of != "online":
        return problem.lost_load_cost / 2 / float(per_mwh.max())
    least = max(per_mwh[per_mwh > 0].min(), _LEAST_SHARE_OF_A_LIMIT * per_mwh.max())
    return _next_power_of_ten(2 * max(problem.lost_load_cost, problem.surplus_penalty) / least)


def _dearest_start(costs: Costs, commitment: Commitment | None) -> float:
    """With the cost of running at its minimum for as long as the unit must then stay on."""
    if commitment is None:
        return 0.0
    start_cost = np.array([max((tier.cost for tier in tiers), default=0.0) for tiers in commitment.start_costs])
    idle_cost = np.abs(costs.per_h(costs.fleet.p_min_mw)) * np.maximum(commitment.min_up_h, 1.0)
    return float((start_cost + costs.start_fuel_cost + idle_cost).max())


def _next_power_of_ten(price: float) -> float:
    return float(10.0 ** math.ceil(math.log10(price)))

"""The price of lost load that follows a fleet's costs."""

import math

import numpy as np

from ed_engine.model.fleet import Fleet
from ed_engine.model.options import Commitment

_LEAST_WORTH_A_START_MW = 0.01


def ample_price(fleet: Fleet, commitment: Commitment | None, interval_count: int) -> float:
    """A power of ten above what the dearest whole MWh that can be served may cost."""
    pieces = fleet.pieces
    slopes = np.abs([pieces.cost_linear + 2 * pieces.cost_quad * mw for mw in (pieces.from_mw, pieces.to_mw)])
    dearest = float((slopes + np.abs(fleet.valve_amplitude * fleet.valve_frequency)).max()) or 1.0
    # Under ramps, one more MW in one interval can mean swapping a cheap unit for a dear one in all the others.
    has_ramps = np.isfinite(np.minimum(fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h)).any()
    price = dearest * max(100, 4 * interval_count if has_ramps else 0)
    return _next_power_of_ten(max(price, _dearest_start(fleet, commitment)))


def default_lost_load_cost(
    fleet: Fleet, commitment: Commitment | None, interval_count: int, interval_h: float
) -> float:
    """A start is paid in full however little it serves, so a sliver of load in one interval must outweigh it."""
    per_mwh_of_sliver = _dearest_start(fleet, commitment) / (_LEAST_WORTH_A_START_MW * interval_h)
    return _next_power_of_ten(max(ample_price(fleet, commitment, interval_count), per_mwh_of_sliver))


def _dearest_start(fleet: Fleet, commitment: Commitment | None) -> float:
    """With the cost of running at its minimum for as long as the unit must then stay on."""
    if commitment is None:
        return 0.0
    start_cost = np.array([max((tier.cost for tier in tiers), default=0.0) for tiers in commitment.start_costs])
    idle_cost = np.abs(fleet.cost_per_h(fleet.p_min_mw)) * np.maximum(commitment.min_up_h, 1.0)
    return float((start_cost + idle_cost).max())


def _next_power_of_ten(price: float) -> float:
    return float(10.0 ** math.ceil(math.log10(price)))

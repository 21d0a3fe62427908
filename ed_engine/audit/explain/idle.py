"""Why each unit makes less than its capacity."""

import numpy as np

from ed_engine.audit.buses import Buses
from ed_engine.audit.costs import cost_pieces, marginal_cost
from ed_engine.audit.explain.binding import IDLE_CAUSES
from ed_engine.audit.explain.blame import strongest_hold
from ed_engine.audit.rules import Hold
from ed_engine.model import Floats, Problem, Solution

_PRICE_RTOL = 1e-6


def idle_by_cause(problem: Problem, solution: Solution, holds: list[Hold]) -> dict[str, Floats]:
    """A hold is blamed only for the MW that would have paid at the price. A renewable's capacity is the weather's."""
    fleet, output_mw = problem.fleet, solution.output_mw
    undeclared_mw = problem.declarations.undeclared_mw if problem.declarations else problem.upper_mw
    idle_mw = {cause: np.zeros(output_mw.shape) for cause in IDLE_CAUSES}
    idle_mw["outage"] = np.where(fleet.is_kind("renewable"), 0.0, fleet.p_max_mw - undeclared_mw)
    idle_mw["declared"] = undeclared_mw - problem.upper_mw

    spare_mw = problem.upper_mw - output_mw
    for hold in holds:
        if hold.kept_idle_mw is not None:
            kept_mw = np.minimum(hold.kept_idle_mw, np.maximum(spare_mw, 0.0))
            idle_mw[hold.idle_cause] += kept_mw
            spare_mw = spare_mw - kept_mw

    # Behind a full line the local price is low, and the system's shows what the unit's power would have been worth.
    buses = Buses.of(problem, solution)
    price = np.maximum(buses.price[:, buses.plant_bus[: len(fleet)]], buses.mean_price)
    blamed = strongest_hold(holds, price - marginal_cost(problem, output_mw), is_rise=True)
    if (blamed >= 0).any():
        wanted_mw = np.minimum(_paying_mw(problem, output_mw, price), np.maximum(spare_mw, 0.0))
        for number in np.unique(blamed[blamed >= 0]):
            held_mw = wanted_mw * (blamed == number)
            idle_mw[holds[number].idle_cause] += held_mw
            spare_mw = spare_mw - held_mw
    idle_mw["not_needed"] += spare_mw
    return idle_mw


def _paying_mw(problem: Problem, output_mw: Floats, price: Floats) -> Floats:
    """How much of what lies between each unit's output and its cap costs less than the price."""
    price = price - _PRICE_RTOL * np.abs(price)
    paying_mw = np.zeros(output_mw.shape)
    for piece in cost_pieces(problem):
        all_or_none_mw = np.where(price > piece.cost_linear, np.inf, -np.inf)
        even_mw = np.divide(
            price - piece.cost_linear, 2 * piece.cost_quad, out=all_or_none_mw, where=piece.cost_quad > 0
        )
        top_mw = np.minimum(np.minimum(even_mw, piece.to_mw), problem.upper_mw)
        paying_mw += np.maximum(top_mw - np.maximum(output_mw, piece.from_mw), 0.0)
    return paying_mw

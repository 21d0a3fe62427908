"""The cheapest schedule on a fine grid, by enumeration. It shares nothing with the search."""

import numpy as np

from ed_engine.formulation.ramps import operating_limits


def brute_force(problem, points):
    """The objective of a feasible schedule, so never below the optimum; inf if the grid holds none."""
    limits = operating_limits(problem)
    total, before_mw = None, None
    for t, hours in enumerate(problem.horizon.hours):
        output_mw = _rows(problem, limits, t, points)
        short_mw, cost = _short_mw(problem, t, output_mw), problem.fleet.cost_per_h(output_mw)
        if prices := problem.prices:
            cost = cost + prices.per_fuel[t] * problem.fleet.fuel_per_h(output_mw) + prices.per_mwh[t] * output_mw
        cost = (
            cost @ problem.online[t]
            + np.where(short_mw > 0, problem.lost_load_cost, -problem.surplus_penalty) * short_mw
        )
        so_far = 0.0
        if t:
            fits = np.ones((len(output_mw), len(before_mw)), bool)
            for unit in range(len(problem.fleet)):
                step_mw = output_mw[:, unit, None] - before_mw[:, unit]
                fits &= (step_mw <= limits.rise_mw[t, unit]) & (-step_mw <= limits.fall_mw[t, unit])
            so_far = np.where(fits, total, np.inf).min(axis=1, initial=np.inf)
        total, before_mw = so_far + hours * cost, output_mw
    return total.min(initial=np.inf)


def _rows(problem, limits, t, points):
    """Every unit on a corner of its cost; and each unit in turn closing the balance, with the others on the grid."""
    fleet, lower_mw, upper_mw = problem.fleet, limits.lower_mw[t], limits.upper_mw[t]
    corners = [_corners(fleet, unit, lower_mw[unit], upper_mw[unit]) for unit in range(len(fleet))]
    grids = [np.union1d(own, np.linspace(own[0], own[-1], points)) for own in corners]
    rows = [_product(corners)]
    for slack in range(len(fleet)):
        output_mw = _product([[0.0] if unit == slack else grid for unit, grid in enumerate(grids)])
        for _ in range(1 if problem.losses.is_fixed else 15):
            closing_mw = output_mw[:, slack] + _short_mw(problem, t, output_mw)
            output_mw[:, slack] = closing_mw.clip(lower_mw[slack], upper_mw[slack])
        rows.append(output_mw)
    output_mw = np.concatenate(rows)
    for unit, zones in enumerate(fleet.prohibited_zones):
        for low, high in zones:
            output_mw = output_mw[(output_mw[:, unit] <= low) | (output_mw[:, unit] >= high)]
    return output_mw


def _corners(fleet, unit, low, high):
    valves_mw = fleet.p_min_mw[unit] + np.arange(20) * np.pi / fleet.valve_frequency[unit]
    joints_mw = [piece.to_mw for piece in fleet.cost_curves[unit]]
    return np.unique(np.clip([low, high, *valves_mw, *joints_mw, *np.ravel(fleet.prohibited_zones[unit])], low, high))


def _product(axes):
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


def _short_mw(problem, t, output_mw):
    loss_mw = problem.losses.at(np.repeat(output_mw[:, None], len(problem.horizon), axis=1))[:, t]
    return problem.net_demand_mw[t] + loss_mw - output_mw.sum(axis=1)

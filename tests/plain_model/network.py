"""The grid of the plain model: angles and flows for the whole network, and again for each outage."""

import numpy as np


def add_network(model, grid, t, net, hours):
    lines, net = grid.lines, list(net)
    cap_mw = np.inf if grid.derated_mw is None else grid.derated_mw[t]
    limit, reverse, emergency, reverse_emergency = (
        np.minimum(mw, cap_mw)
        for mw in (lines.limit_mw, lines.reverse_limit_mw, lines.emergency_mw, lines.reverse_emergency_mw)
    )
    for link in np.flatnonzero(grid.in_service[t] & np.isnan(lines.reactance)):
        flow = model.variable(-reverse[link], limit[link])
        net[lines.from_bus[link]] -= flow
        net[lines.to_bus[link]] += flow
    live = set(np.flatnonzero(grid.in_service[t] & ~np.isnan(lines.reactance)))
    for line, flow in flows(model, lines, live, net).items():
        model.at_most(flow, limit[line])
        model.at_most(-flow, reverse[line])
    if grid.overload_cost is not None:
        overload = {line: model.paid(grid.overload_cost * hours) for line in live}
        for lost in live:
            if are_joined(lines, live - {lost}, lines.from_bus[lost], lines.to_bus[lost]):
                for line, flow in flows(model, lines, live - {lost}, net).items():
                    model.at_most(flow - overload[line], emergency[line])
                    model.at_most(-flow - overload[line], reverse_emergency[line])


def flows(model, lines, live, net):
    angle, left = [model.variable(-np.inf) for _ in net], list(net)
    flow = {line: model.variable(-np.inf) for line in live}
    for line in live:
        one, other = lines.from_bus[line], lines.to_bus[line]
        model.equal(lines.reactance[line] * flow[line], angle[one] - angle[other] - lines.shift[line])
        left[one] -= flow[line]
        left[other] += flow[line]
    for mw in left:
        model.equal(mw, 0)
    return flow


def are_joined(lines, live, one, other):
    reached = {one}
    for _ in live:
        for ends in ({lines.from_bus[line], lines.to_bus[line]} for line in live):
            reached |= ends if ends & reached else set()
    return other in reached

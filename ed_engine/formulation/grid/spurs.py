"""Units on a spur that cannot carry all that they can make.

A relaxation would run such a unit a third on at full output, and pay a third of its fixed costs for a full line. Its
line's limit is therefore written to shrink with it: flow ≤ limit − slack · (1 − on), where the slack is the room that
the line is sure to have while the unit is off. That changes nothing for a whole plan, and raises the bound a long way.
"""

import numpy as np

from ed_engine.formulation.grid.flow_limits import FlowLimits
from ed_engine.formulation.grid.power_flow import NO_OUTAGE, PowerFlow
from ed_engine.model import Floats, Problem


def spur_limits(problem: Problem, flows: PowerFlow, fixed_mw: Floats) -> FlowLimits:
    """The limits of the lines in no loop that break with every unit at its cap, and the loads scaled to match."""
    grid = flows.grid
    injection_mw, load_mw = fixed_mw + flows.by_bus(problem.upper_mw, grid.unit_bus), grid.demand_mw.clip(min=1e-9)
    flow_mw = flows.flows_mw(
        injection_mw - load_mw * (flows.by_island(injection_mw) / flows.by_island(load_mw))[flows.island]
    )
    is_broken = np.stack([flow_mw > grid.ratings.limit_mw, -flow_mw > grid.ratings.reverse_limit_mw]) & flows.is_bridge
    is_reverse, interval, line = np.nonzero(is_broken)
    return FlowLimits(interval, line, np.full(len(line), NO_OUTAGE), is_reverse)


def slack_while_off(problem: Problem, interval: int, factors: Floats, room_mw: Floats, sheddable_mw: Floats) -> Floats:
    """[limit, unit], for factors[limit, bus] · injection ≤ room_mw. Only a limit's largest unit has any."""
    grid = problem.grid
    assert grid is not None
    ends = (end[np.isnan(grid.lines.reactance)] for end in (grid.lines.from_bus, grid.lines.to_bus))
    # A surplus has no cap, so it could fill any line that it loads. So might a link.
    is_spur = (factors >= 0).all(axis=1) & ~factors[:, np.append(*ends)].any(axis=1)
    most_mw = factors[:, grid.unit_bus] * np.maximum(problem.upper_mw[interval], 0.0)
    slack_mw = room_mw - factors @ sheddable_mw - (most_mw.sum(axis=1) - most_mw.max(axis=1))
    is_largest = np.arange(most_mw.shape[1]) == most_mw.argmax(axis=1)[:, None]
    return np.asarray(is_largest * (np.maximum(slack_mw, 0.0) * is_spur)[:, None])

"""Buses and lines, in the DC model."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ed_engine.model.arrays import Flags, Floats, Ints, ReadOnly


@dataclass(frozen=True, eq=False)
class Lines(ReadOnly):
    """One entry per line. flow_mw = (angle at from_bus − angle at to_bus − shift) / reactance."""

    names: tuple[str, ...]
    from_bus: Ints
    to_bus: Ints
    reactance: Floats  # NaN: a controllable link. It may be zero or negative
    shift: Floats  # a phase shift, in reactance × MW
    limit_mw: Floats  # inf: none
    reverse_limit_mw: Floats
    emergency_mw: Floats
    reverse_emergency_mw: Floats


class Ratings(NamedTuple):
    """The lines' limits as [interval, line], after derates."""

    limit_mw: Floats
    reverse_limit_mw: Floats
    emergency_mw: Floats
    reverse_emergency_mw: Floats


@dataclass(frozen=True, eq=False)
class Grid(ReadOnly):
    """A bus may shed up to its load, if that is above zero, and its fixed pumping. It may have any surplus."""

    buses: tuple[str, ...]
    lines: Lines
    in_service: Flags  # [interval, line]
    unit_bus: Ints  # [unit]
    hydro_bus: Ints  # [fixed hydro plant]
    bus_area: Ints  # [bus], into the problem's areas, or 0 if it has none; -1: in no area
    demand_mw: Floats  # [interval, bus]; adds up to the problem's demand
    loss_mw: Floats  # [interval, bus]; adds up to the problem's fixed losses. Load is demand plus this
    overload_cost: float | None = None  # per MW and hour; None: no N-1
    derated_mw: Floats | None = None  # [interval, line]: a cap on all four of a line's limits; inf: none

    @cached_property
    def ratings(self) -> Ratings:
        cap_mw = np.inf if self.derated_mw is None else self.derated_mw
        limits_mw = (np.minimum(getattr(self.lines, name), cap_mw) for name in Ratings._fields)
        return Ratings(*(np.broadcast_to(limit_mw, self.in_service.shape) for limit_mw in limits_mw))


@dataclass(frozen=True, eq=False)
class OutageDuals:
    """One entry for each limit after an outage that has a price."""

    interval: Ints
    line: Ints
    lost_line: Ints
    dual: Floats  # per MW and hour: above zero at `emergency_mw`, below zero at its reverse


@dataclass(frozen=True, eq=False)
class GridFlows:
    unserved_mw: Floats  # [interval, bus]
    surplus_mw: Floats
    lmp: Floats  # the locational marginal price, per MWh of load: the dual of the bus's balance
    flow_mw: Floats  # [interval, line]
    dual: Floats  # per MW and hour: above zero at `limit_mw`, below zero at `reverse_limit_mw`
    overload_mw: Floats  # the worst excess over the emergency limits after any one loss
    worst_outage: Ints  # the line whose loss causes that, or -1
    outage_duals: OutageDuals
    outages_passed_over: int = 0  # lines whose loss would split the grid

"""The limit that holds each unit in each interval, and the words that a schedule stores for it."""

import numpy as np

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.audit.rules import Hold
from ed_engine.model import Flags, Ints, Problem, Solution

# Where several hold, the first is named.
LIMITS = (
    "outage",
    "off",
    "declared",
    "fixed",
    "available",
    "derate",
    "maximum",
    "declared_minimum",
    "empty",
    "full",
    "minimum",
    "startup",
    "shutdown",
    "ramp_up",
    "ramp_down",
    "ramp_up_ahead",
    "ramp_down_ahead",
    "prohibited_zone",
    "water",
    "reserve",
    "limit",
    "valve_point",
    "none",
)
IDLE_CAUSES = ("outage", "declared", "limit", "ramp", "reserve", "not_needed")


def binding_limits(problem: Problem, solution: Solution, envelope: Envelope, holds: list[Hold]) -> Ints:
    where = _own_limits(problem, solution, envelope)
    for hold in holds:
        if hold.binding:
            where[hold.binding] = where.get(hold.binding, False) | np.logical_or(hold.stops_rise, hold.stops_fall)
    binding = np.full(solution.output_mw.shape, LIMITS.index("none"))
    for code, name in reversed(list(enumerate(LIMITS))):
        if name in where:
            binding[where[name]] = code
    return binding


def _own_limits(problem: Problem, solution: Solution, envelope: Envelope) -> dict[str, Flags]:
    fleet, output_mw = problem.fleet, solution.output_mw
    at_cap = output_mw >= envelope.cap_mw - TOLERANCE_MW
    at_minimum = output_mw <= envelope.minimum_mw + TOLERANCE_MW
    where = {
        "outage": ~problem.online,
        "fixed": at_cap & at_minimum & (envelope.cap_mw != 0) & (fleet.p_min_mw == fleet.p_max_mw),
        "available": at_cap & fleet.is_kind("renewable"),
        "derate": at_cap & (envelope.cap_mw < fleet.p_max_mw),
        "maximum": at_cap,
        "minimum": at_minimum & (envelope.startup_mw > envelope.minimum_mw),
    }
    if declarations := problem.declarations:
        where["declared"] = at_cap & (problem.upper_mw < declarations.undeclared_mw)
        where["outage"] &= ~where["declared"]
        where["declared_minimum"] = at_minimum & declarations.must_run & (problem.lower_mw > fleet.p_min_mw)
    if fleet.has_valve_points:
        ripple = np.abs(np.sin(fleet.valve_frequency * (fleet.p_min_mw - output_mw)))
        where["valve_point"] = (ripple < np.abs(fleet.valve_frequency) * TOLERANCE_MW) & (fleet.valve_amplitude != 0)
    return where

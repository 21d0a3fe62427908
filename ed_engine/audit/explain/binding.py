"""The limit that holds each unit in each interval."""

import numpy as np

from ed_engine.audit import physics
from ed_engine.audit.envelope import Envelope
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Flags, Ints, Problem, Solution

# Where several hold, the first is named.
LIMITS = (
    "outage",
    "off",
    "fixed",
    "available",
    "derate",
    "maximum",
    "minimum",
    "startup",
    "shutdown",
    "ramp_up",
    "ramp_down",
    "ramp_up_ahead",
    "ramp_down_ahead",
    "prohibited_zone",
    "reserve",
    "water",
    "valve_point",
    "none",
)


def binding_limits(problem: Problem, solution: Solution, limits: Envelope) -> Ints:
    fleet, output_mw = problem.fleet, solution.output_mw
    at_cap, at_minimum = output_mw >= limits.cap_mw - TOLERANCE_MW, output_mw <= limits.minimum_mw + TOLERANCE_MW
    step_mw = limits.step_mw(problem, output_mw)
    rises, falls = step_mw >= limits.ramp_up_mw - TOLERANCE_MW, -step_mw >= limits.ramp_down_mw - TOLERANCE_MW
    holds = {
        "outage": ~problem.online,
        "off": ~solution.online,
        "fixed": at_cap & at_minimum & (limits.cap_mw > 0) & (fleet.p_min_mw == fleet.p_max_mw),
        "available": at_cap & fleet.is_kind("renewable"),
        "derate": at_cap & (limits.cap_mw < fleet.p_max_mw),
        "maximum": at_cap,
        "minimum": at_minimum & (limits.startup_mw > limits.minimum_mw),
        "startup": output_mw >= limits.startup_mw - TOLERANCE_MW,
        "ramp_up": rises,
        "ramp_down": falls,
        "ramp_up_ahead": _in_next_interval(rises),
        "ramp_down_ahead": _in_next_interval(falls),
    }
    if problem.commitment:
        stops = _in_next_interval(problem.online & ~solution.online)
        holds["shutdown"] = stops & (output_mw >= problem.commitment.shutdown_mw - TOLERANCE_MW)
    if any(fleet.prohibited_zones):
        holds["prohibited_zone"] = physics.depth_in_zones_mw(problem, output_mw) >= -TOLERANCE_MW
    if reserve := solution.reserve:
        room_mw = physics.reserve_room_mw(problem, output_mw + 2 * TOLERANCE_MW, limits)
        holds["reserve"] = (reserve.held_mw > room_mw + TOLERANCE_MW) & (reserve.price > 0)[:, None]
    if water := problem.water:
        holds["water"] = np.zeros(output_mw.shape, bool)
        for budget in np.flatnonzero(physics.water_left_mwh(problem, output_mw) <= 24 * TOLERANCE_MW):
            holds["water"][water.first[budget] : water.stop[budget], water.unit[budget]] = True
    if fleet.has_valve_points:
        ripple = np.abs(np.sin(fleet.valve_frequency * (fleet.p_min_mw - output_mw)))
        holds["valve_point"] = (ripple < np.abs(fleet.valve_frequency) * TOLERANCE_MW) & (fleet.valve_amplitude != 0)

    binding = np.full(output_mw.shape, LIMITS.index("none"))
    for code, name in reversed(list(enumerate(LIMITS))):
        if name in holds:
            binding[holds[name]] = code
    return binding


def _in_next_interval(flags: Flags) -> Flags:
    return np.vstack([flags[1:], np.zeros(flags.shape[1], bool)])

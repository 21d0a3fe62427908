"""Where each unit can be, given its ramps and its zones together."""

from dataclasses import dataclass

import numpy as np

from ed_engine.formulation.ramps import OperatingLimits, operating_limits
from ed_engine.model import Floats, InputError, Problem

TOUCH_MW = 1e-10  # the rounding that a chain of ramps can gather

Stretch = tuple[float, float]  # a closed range of outputs


@dataclass(frozen=True, eq=False)
class Paths:
    """Limits that some path clear of the zones always meets, with the bounds narrowed to such paths."""

    limits: OperatingLimits
    stretches: dict[int, list[list[Stretch]]]  # for each unit with zones, what it can use in each interval
    notes: tuple[str, ...]

    def during(self, span: slice) -> "Paths":
        return Paths(self.limits.during(span), {unit: own[span] for unit, own in self.stretches.items()}, self.notes)

    def nearest(self, wanted_mw: Floats) -> Floats:
        """Outputs that obey every unit's rules, each as close to the one wanted as the interval before allows."""
        limits, output_mw = self.limits, np.empty(wanted_mw.shape)
        for t in range(len(wanted_mw)):
            lower_mw, upper_mw = limits.lower_mw[t], limits.upper_mw[t]
            if t:
                lower_mw = np.maximum(lower_mw, output_mw[t - 1] - limits.fall_mw[t])
                upper_mw = np.minimum(upper_mw, output_mw[t - 1] + limits.rise_mw[t])
            output_mw[t] = np.minimum(np.maximum(wanted_mw[t], lower_mw), upper_mw)
            for unit, stretches in self.stretches.items():
                open_to_it = _overlap(stretches[t], [(lower_mw[unit], upper_mw[unit])], 4 * TOUCH_MW)
                options_mw = [min(max(output_mw[t, unit], low), high) for low, high in open_to_it]
                output_mw[t, unit] = options_mw[np.abs(np.array(options_mw) - wanted_mw[t, unit]).argmin()]
        return output_mw


def find_paths(problem: Problem) -> Paths:
    limits = operating_limits(problem)
    narrowed = limits.reachable()
    stretches, notes = {}, list[str]()
    for unit, zones in enumerate(problem.fleet.prohibited_zones):
        if zones:
            usable = _walk_forward(problem, limits, unit, notes)
            for t in range(len(usable) - 1, 0, -1):
                leads_on = _widened(usable[t], limits.rise_mw[t, unit], limits.fall_mw[t, unit])
                usable[t - 1] = _overlap(usable[t - 1], leads_on, 2 * TOUCH_MW)
            stretches[unit] = usable
            narrowed.lower_mw[:, unit] = [own[0][0] for own in usable]
            narrowed.upper_mw[:, unit] = [own[-1][1] for own in usable]
    return Paths(
        OperatingLimits(narrowed.lower_mw, narrowed.upper_mw, limits.rise_mw, limits.fall_mw), stretches, tuple(notes)
    )


def lawful_limits(problem: Problem) -> OperatingLimits:
    """The operating limits, with a ramp giving way wherever a zone wins over it."""
    limits = operating_limits(problem)
    for unit, zones in enumerate(problem.fleet.prohibited_zones):
        if zones:
            first = _walk_forward(problem, limits, unit, [])[0]
            limits.lower_mw[0, unit] = min(limits.lower_mw[0, unit], first[0][0])
            limits.upper_mw[0, unit] = max(limits.upper_mw[0, unit], first[-1][1])
    return limits


def outside_zones(low: float, high: float, zones: tuple[Stretch, ...]) -> list[Stretch]:
    edges = [-np.inf, *(edge for zone in zones for edge in zone), np.inf]
    return _overlap(list(zip(edges[::2], edges[1::2], strict=True)), [(low, high)], 0.0)


def _walk_forward(problem: Problem, limits: OperatingLimits, unit: int, notes: list[str]) -> list[list[Stretch]]:
    """What the unit can reach. Where its ramp would leave it inside a zone or above a cap, the ramp gives way."""
    name, zones = problem.fleet.names[unit], problem.fleet.prohibited_zones[unit]
    reached: list[list[Stretch]] = []
    for t, is_on in enumerate(problem.online[:, unit]):
        allowed = outside_zones(problem.lower_mw[t, unit], problem.upper_mw[t, unit], zones if is_on else ())
        if not allowed:
            raise InputError(
                f"{name} has no output outside its prohibited zones at {problem.horizon.label(t)}. "
                "Correct the zones, or take the unit off with an outage."
            )
        if t and is_on and problem.online[t - 1, unit]:
            reach = _widened(reached[-1], limits.fall_mw[t, unit], limits.rise_mw[t, unit])
        else:
            reach = [(limits.lower_mw[t, unit], limits.upper_mw[t, unit])]
        here = _overlap(allowed, reach, TOUCH_MW)
        if not here:
            steps = ((edge - min(max(edge, low), high), edge) for low, high in reach for edge in np.ravel(allowed))
            excess_mw, edge_mw = min(steps, key=lambda step: (abs(step[0]), step[0]))
            (limits.rise_mw if excess_mw > 0 else limits.fall_mw)[t, unit] += abs(excess_mw)
            here = [(edge_mw, edge_mw)]
            notes.append(
                f"{name} exceeds its ramp by {abs(excess_mw):.4g} MW at {problem.horizon.label(t)}: "
                "nothing less keeps it out of its prohibited zones and within its limits."
            )
        reached.append(here)
    return reached


def _widened(stretches: list[Stretch], down_mw: float, up_mw: float) -> list[Stretch]:
    merged: list[Stretch] = []
    for low, high in stretches:
        if merged and low - down_mw <= merged[-1][1]:
            merged[-1] = merged[-1][0], high + up_mw
        else:
            merged.append((low - down_mw, high + up_mw))
    return merged


def _overlap(stretches: list[Stretch], others: list[Stretch], touch_mw: float) -> list[Stretch]:
    """The parts of `stretches` that `others` cover, or miss by rounding alone."""
    return [
        (min(max(low, other_low), high), max(min(high, other_high), low))
        for low, high in stretches
        for other_low, other_high in others
        if other_low <= high + touch_mw and low <= other_high + touch_mw
    ]

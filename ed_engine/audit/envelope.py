"""The limits on each unit, worked out from the rules anew: the solvers' version of them is what is being checked."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model import Flags, Floats, Problem
from ed_engine.model.fleet import Zone


@dataclass(frozen=True, eq=False)
class Envelope:
    """All [interval, unit], for one on/off plan."""

    minimum_mw: Floats
    cap_mw: Floats
    ramp_up_mw: Floats  # one interval's ramp
    ramp_down_mw: Floats  # the same, or more where a cap wins over it
    startup_mw: Floats  # inf unless the unit comes on in this interval
    tied: Flags  # on now, and on before at a known output
    replanned: Flags  # [interval]: the first of a day that was planned apart from the one before

    def step_mw(self, problem: Problem, output_mw: Floats) -> Floats:
        """The change from the interval before; NaN where no ramp limit applies, so that no comparison holds."""
        before_mw = np.vstack([problem.start.output_mw, output_mw[:-1]])
        return np.where(self.tied, output_mw - before_mw, np.nan)

    def box_mw(self, problem: Problem) -> tuple[Floats, Floats]:
        """The bounds that need no other interval's output: limits, start-ups, and the ramp from the starting state."""
        low_mw, high_mw = self.minimum_mw.copy(), np.minimum(self.cap_mw, self.startup_mw)
        start_mw = np.where(self.tied[0], problem.start.output_mw, np.nan)
        low_mw[0] = np.fmax(low_mw[0], start_mw - self.ramp_down_mw[0])
        high_mw[0] = np.fmin(high_mw[0], start_mw + self.ramp_up_mw[0])
        return np.minimum(low_mw, high_mw), high_mw


def envelope_of(problem: Problem, online: Flags, replanned_from_mw: Floats | None = None) -> Envelope:
    """`replanned_from_mw` is a schedule made day by day, where each midnight's output is a new starting output."""
    fleet, start, hours = problem.fleet, problem.start, problem.horizon.hours
    minimum_mw, cap_mw = problem.lower_mw * online, problem.upper_mw * online
    ramp_up_mw, ramp_down_mw = np.outer(hours, fleet.ramp_up_mw_per_h), np.outer(hours, fleet.ramp_down_mw_per_h)

    on_before = np.roll(online, 1, axis=0)
    on_before[0] = start.online
    allowance_mw = np.where(np.isnan(fleet.startup_mw), ramp_up_mw, fleet.startup_mw)
    startup_mw = np.where(online & ~on_before, np.maximum(allowance_mw, minimum_mw), np.inf)
    tied = online & on_before
    tied[0] &= np.isfinite(start.output_mw)
    # A minimum that was raised above what the starting output can reach wins, as a cap does.
    ramp_up_mw[0] = np.maximum(ramp_up_mw[0], np.where(tied[0], minimum_mw[0] - start.output_mw, 0.0))

    replanned, restart_mw = np.zeros(len(hours), bool), {0: start.output_mw}
    if replanned_from_mw is not None:
        replanned[1:] = problem.horizon.day[1:] != problem.horizon.day[:-1]
        restart_mw |= {t: replanned_from_mw[t - 1] for t in np.flatnonzero(replanned).tolist()}

    # Follow the fastest descent from the start. Only where that still ends above a cap may a step be longer.
    floor_mw = start.output_mw
    has_derate = (cap_mw < fleet.p_max_mw).any(axis=1, where=online & np.isfinite(ramp_down_mw))
    for t in range(int(np.flatnonzero(has_derate).max(initial=0)) + 1):
        floor_mw = restart_mw.get(t, floor_mw)
        floor_mw = np.where(tied[t], floor_mw, -np.inf)
        ramp_down_mw[t] = np.maximum(ramp_down_mw[t], floor_mw - cap_mw[t])
        floor_mw = np.maximum(floor_mw - ramp_down_mw[t], minimum_mw[t])
    limits = Envelope(minimum_mw, cap_mw, ramp_up_mw, ramp_down_mw, startup_mw, tied, replanned)
    for unit, zones in enumerate(fleet.prohibited_zones):
        if zones:
            _let_zones_win(limits, unit, zones, restart_mw)
    return limits


def _let_zones_win(limits: Envelope, unit: int, zones: tuple[Zone, ...], restart_mw: dict[int, Floats]) -> None:
    """Track the outputs that a unit can be at. Where its ramp reaches none outside the zones, it gives way."""
    edges_mw = [-np.inf, *(edge_mw for zone in zones for edge_mw in zone), np.inf]
    between_zones = list(zip(edges_mw[::2], edges_mw[1::2], strict=True))
    possible: list[Zone] = []
    for t in range(len(limits.tied)):
        allowed = _overlaps(between_zones, [(limits.minimum_mw[t, unit], limits.cap_mw[t, unit])])
        if t in restart_mw:
            possible = [(restart_mw[t][unit], restart_mw[t][unit])]
        reach = [(-np.inf, limits.startup_mw[t, unit])]
        if limits.tied[t, unit] and possible:
            down_mw, up_mw = limits.ramp_down_mw[t, unit], limits.ramp_up_mw[t, unit]
            reach = [(low_mw - down_mw, high_mw + up_mw) for low_mw, high_mw in possible]
        possible = _overlaps(allowed, reach)
        if allowed and not possible:
            below = [(low_mw - top_mw, False, top_mw) for low_mw, _ in reach for _, top_mw in allowed]
            above = [(foot_mw - high_mw, True, foot_mw) for _, high_mw in reach for foot_mw, _ in allowed]
            further_mw, is_up, nearest_mw = min(way for way in below + above if way[0] > 0)
            (limits.ramp_up_mw if is_up else limits.ramp_down_mw)[t, unit] += further_mw
            possible = [(nearest_mw, nearest_mw)]


def _overlaps(ranges: list[Zone], others: list[Zone]) -> list[Zone]:
    """The outputs in both, as ranges that are merged and in order."""
    merged: list[Zone] = []
    for low_mw, high_mw in sorted((max(one[0], other[0]), min(one[1], other[1])) for one in ranges for other in others):
        if low_mw <= high_mw and merged and low_mw <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high_mw)
        elif low_mw <= high_mw:
            merged.append((low_mw, high_mw))
    return merged

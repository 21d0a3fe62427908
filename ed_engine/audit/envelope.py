"""The limits on each unit, worked out from the rules anew: the solvers' version of them is what is being checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ed_engine.audit.switching import Switching
from ed_engine.model import Flags, Floats, Problem, State
from ed_engine.model.fleet import Zone


@dataclass(frozen=True, eq=False)
class Envelope:
    """All [interval, unit], for one on/off plan."""

    switching: Switching
    minimum_mw: Floats
    cap_mw: Floats
    ramp_up_mw: Floats  # one interval's ramp, or more where a minimum wins over it
    ramp_down_mw: Floats  # the same, or more where a cap wins over it
    startup_mw: Floats  # inf unless the unit comes on in this interval
    tied: Flags  # on now, and on before at a known output
    restart_mw: dict[int, Floats]  # the starting outputs of each plan, by its first interval

    def before_mw(self, output_mw: Floats) -> Floats:
        before_mw = np.concatenate([output_mw[:1], output_mw[:-1]])
        for t, start_mw in self.restart_mw.items():
            before_mw[t] = start_mw
        return before_mw

    def step_mw(self, output_mw: Floats) -> Floats:
        """The change from the interval before; NaN where no ramp limit applies, so that no comparison holds."""
        return np.where(self.tied, output_mw - self.before_mw(output_mw), np.nan)

    @cached_property
    def box_mw(self) -> tuple[Floats, Floats]:
        """The bounds that need no other interval's output: limits, start-ups, and the ramp from a starting state."""
        low_mw, high_mw = self.minimum_mw.copy(), np.minimum(self.cap_mw, self.startup_mw)
        for t, start_mw in self.restart_mw.items():
            tied_mw = np.where(self.tied[t], start_mw, np.nan)
            low_mw[t] = np.fmax(low_mw[t], tied_mw - self.ramp_down_mw[t])
            high_mw[t] = np.fmin(high_mw[t], tied_mw + self.ramp_up_mw[t])
        return np.minimum(low_mw, high_mw), high_mw

    @cached_property
    def lowest_mw(self) -> Floats:
        """The path that makes least: down as fast as it may, and up just in time for each minimum."""
        falling_mw, rising_mw = self.box_mw[0].copy(), self.minimum_mw.copy()
        fall_mw, rise_mw = (np.where(self.tied, ramp_mw, np.inf) for ramp_mw in (self.ramp_down_mw, self.ramp_up_mw))
        for t in range(1, len(falling_mw)):
            if t not in self.restart_mw:
                falling_mw[t] = np.maximum(falling_mw[t], falling_mw[t - 1] - fall_mw[t])
            rising_mw[-t - 1] = np.maximum(rising_mw[-t - 1], rising_mw[-t] - rise_mw[-t])
        return np.maximum(falling_mw, rising_mw)


def envelope_of(problem: Problem, online: Flags, restarts: Mapping[int, State] | None = None) -> Envelope:
    """`restarts` are the states from which a schedule that was made in parts went on, by interval."""
    fleet, hours = problem.fleet, problem.horizon.hours
    switching = Switching(problem, online, restarts or {})
    restart_mw = {0: problem.start.output_mw} | {t: state.output_mw for t, state in switching.restarts.items()}
    minimum_mw, cap_mw = problem.lower_mw * online, problem.upper_mw * online
    ramp_up_mw, ramp_down_mw = np.outer(hours, fleet.ramp_up_mw_per_h), np.outer(hours, fleet.ramp_down_mw_per_h)

    allowance_mw = np.where(np.isnan(fleet.startup_mw), ramp_up_mw, fleet.startup_mw)
    startup_mw = np.where(switching.starts, np.maximum(allowance_mw, minimum_mw), np.inf)
    tied = online & switching.on_before
    for t, start_mw in restart_mw.items():
        tied[t] &= np.isfinite(start_mw)

    envelope = Envelope(switching, minimum_mw, cap_mw, ramp_up_mw, ramp_down_mw, startup_mw, tied, restart_mw)
    _let_bounds_win(envelope)
    for unit, zones in enumerate(fleet.prohibited_zones):
        if zones:
            _let_zones_win(envelope, unit, zones)
    return envelope


def _let_bounds_win(envelope: Envelope) -> None:
    """Follow the fastest descent and the fastest climb. A step is longer only where they miss a cap or a minimum."""
    minimum_mw, cap_mw, tied = envelope.minimum_mw, envelope.cap_mw, envelope.tied
    up_mw, down_mw = envelope.ramp_up_mw, envelope.ramp_down_mw
    outruns_ramp = (cap_mw[:-1] - cap_mw[1:] > down_mw[1:]) | (minimum_mw[1:] - minimum_mw[:-1] > up_mw[1:])
    last = np.flatnonzero((outruns_ramp & tied[1:]).any(axis=1)).max(initial=-1) + 1
    if last == 0 and len(envelope.restart_mw) == 1 and not tied[0].any():
        return

    lowest_mw = highest_mw = envelope.restart_mw[0]
    for t in range(max(last, *envelope.restart_mw) + 1):
        lowest_mw = np.where(tied[t], envelope.restart_mw.get(t, lowest_mw), -np.inf)
        highest_mw = np.where(tied[t], envelope.restart_mw.get(t, highest_mw), np.inf)
        down_mw[t] = np.maximum(down_mw[t], lowest_mw - cap_mw[t])
        up_mw[t] = np.maximum(up_mw[t], minimum_mw[t] - highest_mw)
        lowest_mw = np.maximum(lowest_mw - down_mw[t], minimum_mw[t])
        highest_mw = np.minimum(highest_mw + up_mw[t], np.minimum(cap_mw[t], envelope.startup_mw[t]))


def _let_zones_win(envelope: Envelope, unit: int, zones: tuple[Zone, ...]) -> None:
    """Track the outputs that a unit can be at. Where its ramp reaches none outside the zones, it gives way."""
    edges_mw = [-np.inf, *(edge_mw for zone in zones for edge_mw in zone), np.inf]
    between_zones = list(zip(edges_mw[::2], edges_mw[1::2], strict=True))
    possible: list[Zone] = []
    for t in range(len(envelope.tied)):
        allowed = _overlaps(between_zones, [(envelope.minimum_mw[t, unit], envelope.cap_mw[t, unit])])
        if t in envelope.restart_mw:
            possible = [(envelope.restart_mw[t][unit], envelope.restart_mw[t][unit])]
        reach = [(-np.inf, envelope.startup_mw[t, unit])]
        if envelope.tied[t, unit] and possible:
            down_mw, up_mw = envelope.ramp_down_mw[t, unit], envelope.ramp_up_mw[t, unit]
            reach = [(low_mw - down_mw, high_mw + up_mw) for low_mw, high_mw in possible]
        possible = _overlaps(allowed, reach)
        if allowed and not possible:
            below = [(low_mw - top_mw, False, top_mw) for low_mw, _ in reach for _, top_mw in allowed]
            above = [(foot_mw - high_mw, True, foot_mw) for _, high_mw in reach for foot_mw, _ in allowed]
            further_mw, is_up, nearest_mw = min(way for way in below + above if way[0] > 0)
            (envelope.ramp_up_mw if is_up else envelope.ramp_down_mw)[t, unit] += further_mw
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

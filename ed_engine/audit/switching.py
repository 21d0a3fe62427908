"""When each unit starts and stops, and how long it has been on or off."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ed_engine.model import Flags, Floats, Problem, State

SECOND_H = 1 / 3600


@dataclass(frozen=True, eq=False)
class Switching:
    """One on/off plan. `restarts` are the states, by interval, from which a schedule was planned again."""

    problem: Problem
    online: Flags
    restarts: Mapping[int, State] = field(default_factory=dict)

    @cached_property
    def on_before(self) -> Flags:
        on_before = np.concatenate([self.problem.start.online[None], self.online[:-1]])
        for t, state in self.restarts.items():
            on_before[t] = state.online
        return on_before

    @cached_property
    def starts(self) -> Flags:
        return self.online & ~self.on_before

    @cached_property
    def stops(self) -> Flags:
        """By choice: an outage is no stop."""
        return self.problem.online & ~self.online & self.on_before

    @cached_property
    def stops_next(self) -> Flags:
        """A new plan starts from outputs alone, so the plan before it need not prepare for its first stops."""
        stops_next = in_next_interval(self.stops)
        stops_next[[t - 1 for t in self.restarts]] = False
        return stops_next

    @cached_property
    def elapsed_h(self) -> Floats:
        """How long each unit has been on, or off, at each edge of the horizon: [interval + 1, unit]."""
        elapsed_h = np.empty((len(self.online) + 1, self.online.shape[1]))
        elapsed_h[0] = self.problem.start.hours_in_state
        for t, hours in enumerate(self.problem.horizon.hours):
            if t in self.restarts:
                elapsed_h[t] = self.restarts[t].hours_in_state
            elapsed_h[t + 1] = np.where(self.online[t] == self.on_before[t], elapsed_h[t], 0.0) + hours
        return elapsed_h


def hours_in_state(problem: Problem, online: Flags) -> Floats:
    """How long each unit has been on, or off, at each edge of the horizon: [interval + 1, unit]."""
    return Switching(problem, online).elapsed_h


def in_next_interval(flags: Flags) -> Flags:
    return np.concatenate([flags[1:], np.zeros((1, flags.shape[1]), bool)])


def now_or_later(flags: Flags) -> Flags:
    return np.logical_or.accumulate(flags[::-1])[::-1]

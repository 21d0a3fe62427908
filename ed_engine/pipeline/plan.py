"""A stored schedule is a plan. This follows it to where the plants are, given the outages that are known now."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
import pyarrow as pa

from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Flags, Floats, Horizon, Problem, State
from ed_engine.model.horizon import HOUR_S
from ed_engine.pipeline.levels import is_store, level_in_words, levels_reached
from ed_engine.pipeline.states import remembered
from ed_engine.store import Run
from ed_engine.store.rules.rule import by_unit

_SECOND_H = 1 / HOUR_S


def horizon_of(run: Run) -> Horizon:
    intervals = run.intervals
    start_s = intervals["start"].cast(pa.int64()).to_numpy() // 1_000_000
    return Horizon(
        np.append(start_s, start_s[-1] + round(intervals["hours"][-1].as_py() * HOUR_S)), run.record.timezone
    )


@dataclass(frozen=True, eq=False)
class Plan:
    """A run's intervals since it was last planned afresh, in the order of `problem`'s fleet."""

    problem: Problem
    horizon: Horizon
    start: State
    is_planned: Flags  # [unit]
    column: Callable[[str], Floats]  # of the schedule, as [interval, unit]

    @classmethod
    def of(cls, run: Run, problem: Problem, names: tuple[str, ...], stop: int | None = None) -> "Plan":
        """Up to the interval `stop`. `names` are what the run calls the problem's units."""
        record, schedule, count = run.record, run.schedule, run.record.intervals_published
        stop = count if stop is None else stop
        restarts = record.restarts
        first = max(interval for interval in restarts if interval <= stop)
        column = cache(lambda name: by_unit(schedule, name, names, count)[first:stop])
        start = restarts[first].for_units(names, problem.start)
        is_planned = np.array([name in restarts[first].output_mw for name in names])
        return cls(problem, horizon_of(run)[first:stop], start, is_planned, column)

    @property
    def online(self) -> Flags:
        return self.column("online") > 0

    @property
    def output_mw(self) -> Floats:
        """Before any cut in pumping, as a state is."""
        return self.column("output_mw") - self.column("pumping_cut_mw")

    def end(self) -> State:
        if not len(self.horizon):
            return self.start
        end = self._followed(np.full(self.online.shape, np.inf), np.zeros(len(self.is_planned), bool))
        return _merged(self.is_planned, end, self.start)

    def held_against(self, caps_mw: Mapping[str, Floats], planned: State) -> tuple[State, list[str]]:
        """`planned`, but for the units that cannot have got there, and a sentence on each of those."""
        fleet, no_cap_mw = self.problem.fleet, np.full(len(self.horizon), np.inf)
        cap_mw = np.column_stack([caps_mw.get(name, no_cap_mw) for name in fleet.names])
        is_over = np.where(is_store(self.problem), np.abs(self.output_mw), self.output_mw) > cap_mw + TOLERANCE_MW
        is_news = cap_mw < self.column("available_mw") - TOLERANCE_MW
        clashes = self.online & (is_over | (is_news & self._is_out(cap_mw)))
        if not (hindered := np.asarray(clashes.any(axis=0))).any():
            return planned, []
        known = _merged(hindered, self._followed(cap_mw, hindered), planned)
        said = []
        for unit in np.flatnonzero(hindered).tolist():
            if (now := _told(known, unit)) != (then := _told(planned, unit)):
                t = int(clashes[:, unit].argmax())
                cap = "out" if self._is_out(cap_mw)[t, unit] else f"held to {cap_mw[t, unit]:,.6g} MW"
                said.append(
                    f"{fleet.names[unit]} is now known to be {cap} from {self.horizon.label(t)}, so it starts {now}. "
                    f"The plan had it {then}."
                )
        return known, said

    def _is_out(self, cap_mw: Floats) -> Flags:
        return (cap_mw <= 0) | (cap_mw < self.problem.fleet.p_min_mw)

    def _followed(self, cap_mw: Floats, hindered: Flags) -> State:
        """A hindered unit gets back to its plan as soon as its minimum time off and its ramp allow."""
        fleet, rules, hours = self.problem.fleet, self.problem.commitment, self.horizon.hours
        min_down_h = (rules.min_down_h if rules else 0.0) * hindered
        last_mw, was_on, elapsed_h = self.start.output_mw, self.start.online, self.start.hours_in_state
        made_mw = np.zeros(self.online.shape)
        may_be_on = self.online & ~self._is_out(cap_mw)
        capped_mw = self.output_mw.clip(np.where(is_store(self.problem), -cap_mw, -np.inf), cap_mw)
        for t in range(len(hours)):
            is_on = may_be_on[t] & (was_on | (elapsed_h >= min_down_h - _SECOND_H))
            ramp_mw = fleet.ramp_up_mw_per_h * hours[t]
            startup_mw = np.maximum(fleet.p_min_mw, np.where(np.isnan(fleet.startup_mw), ramp_mw, fleet.startup_mw))
            reach_mw = np.where(hindered, np.where(was_on, last_mw + ramp_mw, startup_mw), np.inf)
            last_mw = made_mw[t] = np.where(is_on, np.fmin(capped_mw[t], reach_mw), 0.0)
            elapsed_h = np.where(is_on == was_on, elapsed_h, 0.0) + hours[t]
            was_on = is_on
        levels = levels_reached(self.problem, self.column, made_mw, hours)
        return remembered(self.problem, State(last_mw, was_on, elapsed_h, levels))


def _merged(chosen: Flags, state: State, otherwise: State) -> State:
    pairs = zip(vars(state).values(), vars(otherwise).values(), strict=True)
    return State(*(own if own is None else np.where(chosen, own, other) for own, other in pairs))  # type: ignore[arg-type]


def _told(state: State, unit: int) -> str:
    hours = state.hours_in_state[unit]
    doing = f"at {state.output_mw[unit] + 0.0:,.6g} MW" if state.online[unit] else "off"
    if np.isfinite(hours):
        doing += f", on for {hours:g} h" if state.online[unit] else f" for {hours:g} h"
    return doing + level_in_words(state, unit)

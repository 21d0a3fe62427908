"""A problem, with what its run must say about it. It travels to workers, so it holds no files."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from ed_engine.model import Problem, State
from ed_engine.store import Readings, Replanning, Run, RunRecord, StoredState, format_1
from ed_engine.store.fingerprint import fingerprint_of
from ed_engine.store.record import run_id
from ed_engine.store.rules import Past


@dataclass(frozen=True, eq=False)
class Revised:
    """What makes a job the rest of a day that was issued."""

    run: Run
    past: Past
    replanning: Replanning


@dataclass(frozen=True, eq=False)
class Job:
    case_name: str
    currency: str
    day: date | None  # None: publish the whole horizon
    problem: Problem
    demand_source: tuple[str, ...]  # per interval
    notes: tuple[str, ...]
    inputs: dict[str, str]  # a digest of each
    read_s: float
    shortage_is_routine: bool = False
    start_source: str | None = None  # None: the case's own state
    corrections: tuple[str, ...] = ()  # how the start differs from what was planned, in sentences
    readings: Readings | None = None
    revision: int = 1
    issued: bool = False
    revised: Revised | None = None
    # Format 1 forecast no lookahead, and its days stay current without one.
    before_forecast: "Job | None" = field(default=None, repr=False)

    @property
    def published(self) -> int:
        """How many intervals are published; the rest is lookahead."""
        horizon = self.problem.horizon
        return len(horizon) if self.day is None else int((horizon.day == self.day).sum())

    @property
    def fingerprint(self) -> str:
        return fingerprint_of(self.inputs)

    @property
    def run_id(self) -> str:
        return run_id(self.day or self.problem.horizon.local_start(0).date(), self.revision, self.fingerprint)

    @property
    def starting_state(self) -> StoredState:
        start = self.problem.start
        source = self.start_source or ("none" if np.isnan(start.output_mw).all() else "initial_mw")
        return StoredState.of(start, self.problem.fleet.names, source)

    def starting_from(self, start: State, source: str, *corrections: str) -> "Job":
        problem = replace(self.problem, start=start)
        return replace(self, problem=problem, start_source=source, corrections=(*self.corrections, *corrections))

    def after(self, end_of_day_before: StoredState | None) -> "Job":
        """Start from that state just as it was planned, or from the case's own where there is none."""
        if end_of_day_before is None:
            return self
        return self.starting_from(
            end_of_day_before.for_units(self.problem.fleet.names, self.problem.start), "day_before"
        )

    def has_inputs_of(self, record: RunRecord) -> bool:
        if record.format_version > 1:
            return record.inputs == self.inputs
        if self.before_forecast and self.before_forecast.has_inputs_of(record):
            return True
        return format_1.INPUTS.issuperset(self.inputs) and record.fingerprint == format_1.fingerprint(
            self.problem, self.currency, self.demand_source
        )

    def starts_as(self, record: RunRecord) -> bool:
        """A day that was redispatched has begun, so its start is history."""
        is_under_way = bool(record.redispatches)
        return is_under_way or record.starting_state.matches(self.problem.start, self.problem.fleet.names)

    def is_answered_by(self, record: RunRecord) -> bool:
        """The rule that makes a day current."""
        return self.has_inputs_of(record) and self.starts_as(record)

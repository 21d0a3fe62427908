"""A problem, with what its run must say about it. It travels to workers, so it holds no files."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from ed_engine.model import Problem
from ed_engine.store import RunRecord, StoredState


@dataclass(frozen=True, eq=False)
class Job:
    case_name: str
    currency: str
    day: date | None  # None: publish the whole horizon
    problem: Problem
    demand_source: tuple[str, ...]  # per interval
    notes: tuple[str, ...]
    fingerprint: str
    read_s: float
    follows_day_before: bool = False
    revision: int = 1

    @property
    def published(self) -> int:
        """How many intervals are published; the rest is lookahead."""
        horizon = self.problem.horizon
        return len(horizon) if self.day is None else int((horizon.day == self.day).sum())

    @property
    def starting_state(self) -> StoredState:
        start = self.problem.start
        source = (
            "day_before" if self.follows_day_before else "none" if np.isnan(start.output_mw).all() else "initial_mw"
        )
        return StoredState.of(start, self.problem.fleet.names, source)

    def after(self, end_of_day_before: StoredState | None) -> "Job":
        """Start from that state, or from the case's own where there is none."""
        if end_of_day_before is None:
            return self
        start = end_of_day_before.for_units(self.problem.fleet.names, self.problem.start)
        return replace(self, problem=replace(self.problem, start=start), follows_day_before=True)

    def is_answered_by(self, record: RunRecord) -> bool:
        """The rule that makes a day current."""
        return record.fingerprint == self.fingerprint and record.starting_state.matches(
            self.problem.start, self.problem.fleet.names
        )

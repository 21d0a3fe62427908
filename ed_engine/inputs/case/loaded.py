"""A case: its settings and files, from which the problem of any day follows."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.assembly import assemble, initial_state
from ed_engine.inputs.case_file import find_case_file, read_settings
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.profiles import Profiles, fill_profiles
from ed_engine.inputs.reading import Series
from ed_engine.inputs.settings import CaseSettings
from ed_engine.inputs.sources import Sources, read_sources
from ed_engine.model import Horizon, InputError, Problem, State
from ed_engine.model.horizon import DAY_S

MOST_UNIT_INTERVALS = 20_000_000
_FIRST_DAY, _LAST_DAY = date(1900, 1, 1), date(2200, 1, 1)
_UNIT_INTERVALS_CHECKED_AT_ONCE = 1_000_000


class Span(NamedTuple):
    """Days whose inputs have been checked."""

    horizon: Horizon
    lowest_demand_mw: float
    highest_demand_mw: float
    problem: Problem  # of their last stretch


@dataclass(frozen=True, eq=False)
class Case:
    path: Path
    settings: CaseSettings
    sources: Sources

    @property
    def name(self) -> str:
        return self.settings.name

    @property
    def currency(self) -> str:
        return self.settings.currency

    @property
    def timezone(self) -> str:
        return self.settings.timezone

    @property
    def interval_s(self) -> int:
        return self.sources.interval_s

    @property
    def demand(self) -> Series:
        return self.sources.series["demand"]

    @cached_property
    def initial_state(self) -> State:
        return initial_state(self.sources)

    def problem(self, day: date, start_state: State | None = None) -> Problem:
        """One local day, and as much lookahead as the inputs cover. It starts from `initial_mw` unless told."""
        return self.assemble(self.day_profiles(day), start_state)

    def whole_problem(self, first: date | None = None, last: date | None = None) -> Problem:
        """One horizon over whole days, both included; by default, all the demand."""
        return self.assemble(self.whole_profiles(first, last))

    def assemble(self, profiles: Profiles, start_state: State | None = None) -> Problem:
        return assemble(self.sources, self.settings, profiles, start_state or self.initial_state)

    def day_profiles(self, day: date, *, may_forecast: bool = True) -> Profiles:
        check_days(day, day)
        lookahead_s = self.settings.dispatch.lookahead
        last = day + timedelta(days=math.ceil(lookahead_s / DAY_S))
        self._check_size(day, last)
        horizon = Horizon.of_days(day, last, self.interval_s, self.timezone)
        needed = int((horizon.day == day).sum())
        # Whole days of lookahead stay whole when the clocks change.
        if lookahead_s % DAY_S:
            horizon = horizon[: int(horizon.start_s.searchsorted(horizon.edges_s[needed] + lookahead_s))]
        profiles = fill_profiles(self.sources, self.settings, horizon, needed, may_forecast=may_forecast)
        if self.settings.water or self.settings.renewables or self.settings.outages:
            # These can clash with each other, and a clash in the lookahead alone must not cost the day.
            try:
                self.assemble(profiles)
            except InputError as clash:
                return profiles.head(needed, f"The day is solved with no lookahead. {clash.problems[0]}")
        return profiles

    def whole_profiles(self, first: date | None = None, last: date | None = None) -> Profiles:
        self._check_size(*self.days(first, last))
        return self.profiles_on(self._whole_horizon(first, last))

    def profiles_on(self, horizon: Horizon) -> Profiles:
        return fill_profiles(self.sources, self.settings, horizon, len(horizon))

    def check_inputs(self, first: date | None = None, last: date | None = None) -> Span:
        """Raise every problem that the inputs of these days have, a stretch at a time to keep memory flat."""
        horizon, problems = self._whole_horizon(first, last), Problems()
        per_day = DAY_S // self.interval_s * len(self.sources.plants.units)
        stretch_days = max(_UNIT_INTERVALS_CHECKED_AT_ONCE // per_day, 1)
        midnights = np.unique(horizon.day, return_index=True)[1][::stretch_days].tolist()
        extremes_mw = []
        for at, stop in pairwise([*midnights, len(horizon)]):
            with problems.gathered():
                problem = self.assemble(self.profiles_on(horizon[at:stop]))
                extremes_mw += [problem.demand_mw.min(), problem.demand_mw.max()]
        problems.raise_if_any()
        return Span(horizon, min(extremes_mw), max(extremes_mw), problem)

    def with_method(self, method: str | None) -> "Case":
        """None keeps the case's own."""
        if method is None:
            return self
        dispatch = self.settings.dispatch.model_copy(update={"method": method})
        return replace(self, settings=self.settings.model_copy(update={"dispatch": dispatch}))

    def days(self, first: date | None = None, last: date | None = None) -> tuple[date, date]:
        """An end that is left open is the demand's own."""
        zone, edges_s = ZoneInfo(self.timezone), (self.demand.start_s[0], self.demand.end_s[-1] - 1)
        own_first, own_last = (datetime.fromtimestamp(int(at_s), zone).date() for at_s in edges_s)
        return first or min(own_first, last or own_first), last or max(own_last, first or own_last)

    def _whole_horizon(self, first: date | None, last: date | None) -> Horizon:
        check_days(*(days := self.days(first, last)))
        horizon = Horizon.of_days(*days, self.interval_s, self.timezone)
        inside = np.ones(len(horizon), bool)
        if first is None and horizon.edges_s[-1] > self.demand.start_s[0]:
            inside &= horizon.start_s >= self.demand.start_s[0]
        if last is None and horizon.edges_s[0] < self.demand.end_s[-1]:
            inside &= horizon.end_s <= self.demand.end_s[-1]
        if not inside.any():
            raise InputError(f"{self.demand.source} does not cover one whole interval. Add rows, or shorten interval.")
        return horizon[int(inside.argmax()) : int(inside.argmax() + inside.sum())]

    def _check_size(self, first: date, last: date) -> None:
        intervals, units = ((last - first).days + 1) * (DAY_S // self.interval_s), len(self.sources.plants.units)
        if intervals * units > MOST_UNIT_INTERVALS:
            raise InputError(
                f"{first} to {last} is {intervals:,} intervals of {units:,} units; one horizon holds at most "
                f"{MOST_UNIT_INTERVALS:,} unit-intervals. Choose fewer days, or use backfill, which goes day by day."
            )


def check_days(first: date, last: date) -> None:
    if last < first:
        raise InputError(f"The last day, {last}, is before the first, {first}. Swap them.")
    if first < _FIRST_DAY or last > _LAST_DAY:
        raise InputError(f"Days must lie between {_FIRST_DAY} and {_LAST_DAY}. Check the year.")


def load_case(path: Path | str) -> Case:
    """Read a case file and all its tables. Raises InputError with every problem found."""
    path = find_case_file(path)
    settings = read_settings(path)
    return Case(path, settings, read_sources(path.parent, settings))

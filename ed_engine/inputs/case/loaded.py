"""A case: its settings and files, from which the problem of any day follows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.assembly import Assembled, assemble, fixed_hydro
from ed_engine.inputs.case.days import as_day, check_days, day_and_lookahead
from ed_engine.inputs.case_file import find_case_file, read_settings, settings_from
from ed_engine.inputs.filling import fill_profiles
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import Series
from ed_engine.inputs.settings import CaseSettings
from ed_engine.inputs.sources import Sources, read_sources
from ed_engine.model import FixedHydro, Floats, Horizon, InputError, Problem, State
from ed_engine.model.horizon import DAY_S

__all__ = ["Case", "Span", "as_day", "check_days", "load_case"]

MOST_UNIT_INTERVALS = 20_000_000
_UNIT_INTERVALS_CHECKED_AT_ONCE = 250_000


class Span(NamedTuple):
    """Days whose inputs have been checked."""

    horizon: Horizon
    lowest_demand_mw: float
    highest_demand_mw: float
    problem: Problem  # of their last stretch
    notes: tuple[str, ...]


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
        return self.sources.feeds["demand"].series

    def problem(self, day: date | str, start_state: State | None = None) -> Problem:
        """One local day, and as much lookahead as the inputs cover. It starts from `initial_mw` unless told."""
        return self.assemble(self.day_profiles(as_day(day)), start_state)

    def whole_problem(self, first: date | str | None = None, last: date | str | None = None) -> Problem:
        """One horizon over whole days, both included; by default, all the demand."""
        first, last = (None if day is None else as_day(day) for day in (first, last))
        return self.assemble(self.whole_profiles(first, last))

    def fixed_hydro(self, profiles: Profiles) -> FixedHydro:
        return fixed_hydro(self.sources, self.settings, profiles)

    def assembled(self, profiles: Profiles, hydro: FixedHydro | None = None) -> Assembled:
        """The problem from the case's own starting state, and the notes on its inputs."""
        return assemble(self.sources, self.settings, profiles, hydro or self.fixed_hydro(profiles))

    def assemble(
        self, profiles: Profiles, start_state: State | None = None, hydro: FixedHydro | None = None
    ) -> Problem:
        problem = self.assembled(profiles, hydro).problem
        if start_state is None:
            return problem
        if len(start_state.output_mw) != len(problem.fleet):
            raise InputError(
                f"The starting state has {len(start_state.output_mw):,} units, but that day has "
                f"{len(problem.fleet):,}. Give an entry for each of its problem.fleet.names."
            )
        unstated = {name: own for name, own in vars(problem.start).items() if getattr(start_state, name) is None}
        return replace(problem, start=replace(start_state, **unstated))

    def caps_mw(self, horizon: Horizon) -> dict[str, Floats]:
        """By unit, for those that have any: the caps that outages and declarations are now known to set."""
        caps_mw: dict[str, Floats] = {}
        for part in self.sources.parts.values():
            caps_mw |= {name: np.minimum(own, caps_mw.get(name, np.inf)) for name, own in part.caps_mw(horizon).items()}
        return caps_mw

    def stretches(self, horizon: Horizon, most_days: int | None = None) -> list[Horizon]:
        """The horizon, cut wherever dated rows change the fleet."""
        midnights = np.unique(horizon.day, return_index=True)[1]
        is_cut = np.isin(horizon.day[midnights], np.array(self.sources.units.validity.changes, "datetime64[D]"))
        is_cut[:: most_days or len(midnights)] = True
        return [horizon[at:stop] for at, stop in pairwise([*midnights[is_cut].tolist(), len(horizon)])]

    def day_profiles(self, day: date, *, may_forecast: bool = True) -> Profiles:
        check_days(day, day)
        lookahead_s = self.settings.dispatch.lookahead
        self._check_size(day, day + timedelta(seconds=lookahead_s + DAY_S - 1))
        horizon, needed = day_and_lookahead(day, lookahead_s, self.interval_s, self.timezone)
        return fill_profiles(self.sources, self.settings, horizon, needed, may_forecast=may_forecast)

    def whole_profiles(self, first: date | None = None, last: date | None = None) -> Profiles:
        self._check_size(*self.days(first, last))
        return self.profiles_on(self._whole_horizon(first, last))

    def profiles_on(self, horizon: Horizon) -> Profiles:
        return fill_profiles(self.sources, self.settings, horizon, len(horizon))

    def check_inputs(self, first: date | None = None, last: date | None = None) -> Span:
        """Raise every problem that the inputs of these days have, a stretch at a time to keep memory flat."""
        horizon, problems = self._whole_horizon(first, last), Problems()
        per_day = DAY_S // self.interval_s * self.sources.width
        extremes_mw, notes = [], list[str]()
        for stretch in self.stretches(horizon, max(_UNIT_INTERVALS_CHECKED_AT_ONCE // per_day, 1)):
            with problems.gathered():
                problem, said = self.assembled(self.profiles_on(stretch))
                extremes_mw += [problem.demand_mw.min(), problem.demand_mw.max()]
                notes += said
        problems.raise_if_any()
        return Span(horizon, min(extremes_mw), max(extremes_mw), problem, tuple(notes))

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
        intervals = ((last - first).days + 1) * (DAY_S // self.interval_s)
        units = self.sources.unit_count
        if intervals * units > MOST_UNIT_INTERVALS:
            raise InputError(
                f"{first} to {last} is {intervals:,} intervals of {units:,} units; one horizon holds at most "
                f"{MOST_UNIT_INTERVALS:,} unit-intervals. Choose fewer days, or use backfill, which goes day by day."
            )


def load_case(path: Path | str | Mapping[str, Any]) -> Case:
    """Read a case file and all its tables. Raises InputError with every problem found.

    A mapping stands for a case file in the current folder, and may hold a DataFrame wherever a file would be.
    """
    if isinstance(path, Mapping):
        file = Path.cwd() / "<mapping>"
        settings = settings_from(path, file.parent)
    else:
        file = find_case_file(path)
        settings = read_settings(file)
    return Case(file, settings, read_sources(file.parent, settings))

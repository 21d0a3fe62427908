"""`[limits.NAME]`: bounds on a weighted sum of output, fuel, carbon or units that are on."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part, Reach
from ed_engine.inputs.case.section import Number, Positive
from ed_engine.inputs.case.selection import Selection
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import File, Series
from ed_engine.model import Fleet, Floats, InputError, Limit, Problem
from ed_engine.model.fleet import Kind
from ed_engine.model.penalty import default_violation_cost

_USUAL: tuple[Kind, ...] = ("thermal",)
_SIDES = {"min": -np.inf, "max": np.inf}


class LimitSection(Selection):
    of: Literal["output", "fuel", "co2", "online"]
    per: Literal["interval", "day"]
    min: Number | None = None
    max: Number | None = None
    file: File | None = None
    violation_cost: Positive | None = None

    @model_validator(mode="after")
    def _has_bounds_in_order(self) -> Self:
        if self.min is None and self.max is None and not self.file:
            raise ValueError("give max, min, or a file of them")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}. Swap or correct them")
        return self


class LimitsPart(Part):
    def __init__(self, sections: dict[str, LimitSection], files: Files) -> None:
        self._sections = sections
        for name, section in sections.items():
            with files.problems.gathered():
                weight = section.check(f"[limits.{name}]", files, _USUAL)
                _refuse_if_nothing_counts(name, section, files.plants.fleet, weight)
            if section.file:
                with files.problems.gathered():
                    series = files.series(
                        section.file, section, f"limits.{name}", "number", hold="onward", known=[*_SIDES]
                    )
                    _refuse_other_columns(name, series)
                    files.feeds[f"limits.{name}"] = Feed(
                        series, f"limits.{name}", may_be_negative=True, may_have_gaps=True
                    )

    def reach(self, profiles: Profiles) -> Reach | None:
        reaches = []
        for name in (name for name, section in self._sections.items() if section.file):
            lower, upper = self._sides(name, profiles)
            source = profiles.feeds[f"limits.{name}"].series.source
            for t in np.flatnonzero((lower > upper) | (np.isinf(lower) & np.isinf(upper)))[:1].tolist():
                when = profiles.horizon.label(t)
                fault = f"{source} has no value for {when}"
                advice = f"Add an earlier row, or set max or min under [limits.{name}] for the time before the first"
                if lower[t] > upper[t]:
                    fault = f"{source} puts min {lower[t]:g} above max {upper[t]:g} for [limits.{name}] at {when}"
                    advice = "Swap or correct them"
                if t < profiles.needed:
                    raise InputError(f"{fault}. {advice}.")
                reaches.append(Reach(t, fault))
        return min(reaches, default=None)

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        return replace(
            problem, limits=(*problem.limits, *(self._limit(name, problem, draft) for name in self._sections))
        )

    def overview(self, problem: Problem) -> list[str]:
        said = []
        for limit in problem.limits[-len(self._sections) :]:
            section = self._sections[limit.name]
            sides = [f"{side} {bound:,.15g}" for side in _SIDES if (bound := getattr(section, side)) is not None]
            said.append(
                f"{limit.name}: {limit.of} of {np.count_nonzero(limit.weight):,} of the units, per {limit.per}, "
                f"{' and '.join(['as in its file'] if section.file else sides)}; "
                f"breaking it costs {limit.violation_cost:,.6g}"
            )
        return said

    def _limit(self, name: str, problem: Problem, draft: Draft) -> Limit:
        section, profiles = self._sections[name], draft.profiles
        weight = section.weights(problem.fleet, _USUAL)
        lower, upper = self._sides(name, profiles)
        if section.per == "day":
            day_h = profiles.day_h[profiles.day_starts]
            lower, upper = (profiles.by_day(side * draft.horizon.hours) / day_h for side in (lower, upper))
        cost = draft.penalty(section.violation_cost, f"violation_cost under [limits.{name}]")
        cost = cost or default_violation_cost(problem, section.of, weight, has_max=bool(np.isfinite(upper).any()))
        return Limit(name, section.of, section.per, weight, lower, upper, cost)

    def _sides(self, name: str, profiles: Profiles) -> list[Floats]:
        """By interval: the file's bound where it has one, and else the key's."""
        dated = profiles.columns(f"limits.{name}", [*_SIDES], np.nan).T
        fixed = [
            none if (bound := getattr(self._sections[name], side)) is None else bound for side, none in _SIDES.items()
        ]
        return [np.where(np.isnan(own), otherwise, own) for own, otherwise in zip(dated, fixed, strict=True)]


def _refuse_other_columns(name: str, series: Series) -> None:
    for column in (column for column in series.names if column not in _SIDES):
        raise InputError(
            f"{series.source} has a column {column}, but a limit's are min and max. Rename it, or say which it is "
            f'under [limits.{name}], as in columns = {{ "{column}" = "max" }}; false passes it over.'
        )


def _refuse_if_nothing_counts(name: str, section: LimitSection, fleet: Fleet, weight: Floats) -> None:
    burns = np.any([fleet.heat_rate, fleet.fuel_const, fleet.fuel_quad, fleet.start_fuel], axis=0) & (weight != 0)
    if section.of in ("fuel", "co2") and not burns.any():
        raise InputError(
            f'[limits.{name}] selects nothing that burns fuel. Give its units a heat_rate, or set of = "output".'
        )
    if section.of == "co2" and not fleet.co2_t_per_fuel[burns].any():
        raise InputError(f"[limits.{name}] selects nothing that emits. Set co2_t under [fuels.NAME] for its fuels.")

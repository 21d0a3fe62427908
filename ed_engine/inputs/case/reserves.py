"""`[reserve]` and `[reserves.NAME]`: spinning reserve, and products with a response time."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.section import Megawatts, Positive, PositiveSeconds, SeriesSection, Share
from ed_engine.inputs.case.selection import Selection
from ed_engine.inputs.durations import format_duration
from ed_engine.inputs.reading import File
from ed_engine.model import Floats, Problem, ReserveProduct
from ed_engine.model.fleet import Kind
from ed_engine.model.horizon import HOUR_S

SPINNING = "spinning"
_USUAL: tuple[Kind, ...] = ("thermal", "hydro")


class Requirement(SeriesSection):
    mw: Megawatts = 0.0
    fraction: Share = 0.0
    file: File | None = None
    shortfall_cost: Positive | None = None


class SpinningSection(Requirement):
    largest_unit: bool = False

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not self.model_fields_set & {"mw", "fraction", "file", "largest_unit"}:
            raise ValueError("give mw, fraction, file or largest_unit = true")
        return self


class ProductSection(Requirement, Selection):
    response: PositiveSeconds
    direction: Literal["up", "down"] = "up"

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not self.model_fields_set & {"mw", "fraction", "file"}:
            raise ValueError("give mw, fraction or file")
        if isinstance(self.units, dict):
            raise ValueError('its units have no weights. List them, as units = ["A", "B"]')
        return self


class SpinningPart(Part):
    def __init__(self, section: SpinningSection, files: Files) -> None:
        self._section = section
        _read(section, "reserve", files)
        if SPINNING in files.settings.reserves:
            files.problems.add(f"[reserve] is the product called {SPINNING}. Give [reserves.{SPINNING}] another name.")

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        section = self._section
        product = ReserveProduct(
            SPINNING,
            _required_mw(section, "reserve", draft),
            np.array([kind in _USUAL for kind in problem.fleet.kinds]),
            _shortfall_cost(section, "reserve", problem.lost_load_cost, draft),
            covers_largest_unit=section.largest_unit,
        )
        return replace(problem, reserves=(product, *problem.reserves))

    def overview(self, problem: Problem) -> list[str]:
        return [_described(problem.reserves[0])]


class ProductsPart(Part):
    def __init__(self, sections: dict[str, ProductSection], files: Files) -> None:
        self._sections = sections
        for name, section in sections.items():
            with files.problems.gathered():
                section.check(f"[reserves.{name}]", files, _USUAL)
            with files.problems.gathered():
                _read(section, f"reserves.{name}", files)

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        products = []
        for name, section in self._sections.items():
            # Room to come down is made by running higher, which must never be worth a surplus.
            at_stake = problem.lost_load_cost if section.direction == "up" else problem.surplus_penalty
            products.append(
                ReserveProduct(
                    name,
                    _required_mw(section, f"reserves.{name}", draft),
                    section.weights(problem.fleet, _USUAL) != 0,
                    _shortfall_cost(section, f"reserves.{name}", min(at_stake, problem.lost_load_cost), draft),
                    section.response / HOUR_S,
                    section.direction,
                )
            )
        return replace(problem, reserves=(*problem.reserves, *products))

    def overview(self, problem: Problem) -> list[str]:
        return [_described(product) for product in problem.reserves if not product.is_spinning]


def _read(section: Requirement, role: str, files: Files) -> None:
    if section.file:
        files.feeds[role] = Feed(files.series(section.file, section, role, "reserve"), role, "peak")


def _required_mw(section: Requirement, role: str, draft: Draft) -> Floats:
    values = draft.profiles.values
    required_mw = np.maximum(section.mw, section.fraction * values["demand"][:, 0])
    return np.maximum(required_mw, values[role][:, 0]) if section.file else required_mw


def _shortfall_cost(section: Requirement, role: str, at_stake: float, draft: Draft) -> float:
    """By default a tenth of what is at stake, so that reserve is given up before any load is."""
    return draft.penalty(section.shortfall_cost, f"shortfall_cost under [{role}]") or at_stake / 10


def _described(product: ReserveProduct) -> str:
    low, high = f"{product.required_mw.min():,.1f}", f"{product.required_mw.max():,.1f}"
    within = f" within {format_duration(round(product.response_h * HOUR_S, 6))}" if product.response_h else ""
    return (
        f"{product.name}: {low if low == high else f'{low} to {high}'} MW {product.direction}{within}"
        f"{', or the largest unit' * product.covers_largest_unit}, from {product.providers.sum():,} of the units; "
        f"a shortfall costs {product.shortfall_cost:,.6g}"
    )

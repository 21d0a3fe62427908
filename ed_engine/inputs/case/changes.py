"""`[changes]`: what a scenario does to the case that it extends."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.section import Amount, Positive, Section
from ed_engine.model import Problem


def _listed(names: object) -> object:
    return [names] if isinstance(names, str) else names


class ChangesSection(Section):
    price_factor: dict[str, Amount] = Field(default_factory=dict)
    demand_factor: Positive = 1.0
    without: Annotated[tuple[str, ...], BeforeValidator(_listed)] = ()


class ChangesPart(Part):
    """The tables that a change touches make it themselves. What is left out stays known, so files may still name it."""

    def __init__(self, section: ChangesSection, files: Files) -> None:
        self._section = section
        known = [*files.plants.units, *files.plants.fixed_hydro, *files.lines]
        files.check_names("without under [changes]", section.without, known, "a unit, a store or a line")

    def overview(self, problem: Problem) -> list[str]:
        section = self._section
        said = [f"the price of {name} × {factor:g}" for name, factor in section.price_factor.items()]
        said += [f"demand × {section.demand_factor:g}"] * (section.demand_factor != 1)
        return said + [f"without {', '.join(section.without)}"] * bool(section.without)

"""`[losses]`: what is lost between the plants and the load."""

from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.kron import read_kron
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.section import SeriesSection, Share
from ed_engine.inputs.reading import File, SeriesOptions
from ed_engine.model import InputError, Losses, Problem
from ed_engine.model.network import Network


class LossesSection(SeriesSection):
    model: Literal["none", "fraction", "series", "kron", "network"]
    file: File | None = None
    fraction: Share | None = None

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        needed = {"none": set(), "fraction": {"fraction"}}.get(self.model, {"file"})
        allowed = {"model"} | needed | (set(SeriesOptions.model_fields) if self.model == "series" else set())
        if absent := needed - self.model_fields_set:
            raise ValueError(f'model = "{self.model}" needs the key {absent.pop()}')
        if unused := self.model_fields_set - allowed:
            raise ValueError(
                f'model = "{self.model}" does not use {", ".join(sorted(unused))}; remove one or the other'
            )
        return self


class LossesPart(Part):
    def __init__(self, section: LossesSection, files: Files) -> None:
        self._section = section
        if not section.file:
            return
        if section.model == "series":
            files.feeds["losses"] = Feed(files.series(section.file, section, "losses", "loss"), "losses")
        elif not isinstance(section.file, str):
            raise InputError(f'model = "{section.model}" under [losses] reads a file, not a DataFrame. Give its path.')
        elif section.model == "kron":
            self._read_kron(files.folder / section.file, files)
        else:
            self._read_network(files.folder / section.file, files)

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        match self._section.model:
            case "fraction":
                fraction = self._section.fraction or 0.0
                return replace(problem, losses=Losses(np.maximum(problem.demand_mw, 0.0) * fraction, fraction=fraction))
            case "series":
                return replace(problem, losses=Losses(draft.profiles.values["losses"][:, 0]))
            case "kron":
                kron, at = self._kron, [self._place[name] for name in problem.fleet.names + problem.hydro.names]
                losses = Losses.kron(kron.b_per_mw[np.ix_(at, at)], kron.b0[at], kron.b00_mw, problem.hydro.output_mw)
                return replace(problem, losses=losses)
            case "network":
                units, hydro = (
                    {name: draft.bus_of[name] for name in of.names} for of in (problem.fleet, problem.hydro)
                )
                return replace(problem, network=self._network(units, hydro))
        return problem

    def _read_kron(self, path: Path, files: Files) -> None:
        plants = files.plants
        everyone = plants.units + plants.fixed_hydro
        top_mw = dict(zip(files.units.fleet.names, files.units.fleet.p_max_mw.tolist(), strict=True))
        self._kron = read_kron(path, everyone, plants.thermal, np.array([top_mw.get(name, 0.0) for name in everyone]))
        self._place = {name: place for place, name in enumerate(everyone)}
        self.understood = self._kron.understood

    def _read_network(self, path: Path, files: Files) -> None:
        from ed_engine.inputs.matpower import read_matpower
        from ed_engine.inputs.network import describe_network

        self._matpower = read_matpower(path)
        self._networks: dict[str, Network] = {}
        units, hydro = ({plant.name: plant.bus for plant in of} for of in (files.plants.chosen, files.plants.fixed))
        self.understood = (describe_network(self._network(units, hydro)),)

    def _network(self, unit_buses: dict[str, str], hydro_buses: dict[str, str]) -> Network:
        from ed_engine.inputs.network import build_network

        if (key := repr((unit_buses, hydro_buses))) not in self._networks:
            self._networks[key] = build_network(self._matpower, _numbered(unit_buses), _numbered(hydro_buses))
        return self._networks[key]


def _numbered(bus_of: dict[str, str]) -> dict[str, float]:
    """A MATPOWER file numbers its buses, so any other text places a plant nowhere."""
    return {name: float(bus) if bus.removesuffix(".0").isdecimal() else np.nan for name, bus in bus_of.items()}

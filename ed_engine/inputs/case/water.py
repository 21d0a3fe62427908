"""`[water]`: hydro plants whose output is chosen, within each day's energy."""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.plants import Group
from ed_engine.inputs.case.section import Amount, PlantsSection, Positive, Section
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import File
from ed_engine.model import Fleet, Floats, Limit, Problem

_SAME_MWH = 1e-6


class WaterPlant(Section):
    p_min_mw: Amount = 0.0
    p_max_mw: Positive
    energy_mwh: Amount | None = None
    station: str = ""
    owner: str = ""

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.p_min_mw > self.p_max_mw:
            raise ValueError(f"p_min_mw {self.p_min_mw:g} is above p_max_mw {self.p_max_mw:g}")
        return self


class WaterSection(PlantsSection):
    file: File | None = None
    plants: Annotated[dict[str, WaterPlant], Field(min_length=1)]


class WaterPart(Part):
    def __init__(self, section: WaterSection, files: Files) -> None:
        self._plants = section.plants
        names, plants = tuple(section.plants), section.plants.values()
        fleet = Fleet.of(
            names,
            kind="hydro",
            p_min_mw=[plant.p_min_mw for plant in plants],
            p_max_mw=[plant.p_max_mw for plant in plants],
            stations=[plant.station for plant in plants],
            owners=[plant.owner for plant in plants],
        )
        bus_of = {plant.name: plant.bus for plant in files.plants.fixed} | section.buses
        self._group = Group.of(fleet, [bus_of.get(name, "") for name in names])
        files.plants.add(fleet, "[water]", self._group.buses)
        in_hydro_file = files.plants.fixed_hydro
        files.plants.fixed = [plant for plant in files.plants.fixed if plant.name not in names]

        self._in_file: tuple[str, ...] = ()
        if section.file:
            series = files.series(section.file, section, "water", "energy", hold=True, known=names)
            files.feeds["water"] = Feed(series, "water")
            self._in_file = series.names
        files.check_names("the water file", self._in_file, names, "one of its plants")
        files.check_names("buses under [water]", section.buses, names, "one of its plants")
        hydro_is_unread = files.settings.hydro and "hydro" not in files.feeds
        for name, plant in section.plants.items():
            if plant.energy_mwh is None and name not in self._in_file + in_hydro_file and not hydro_is_unread:
                files.problems.add(
                    f"[water.plants.{name}] has no daily energy. Set energy_mwh, or give it a column in the water "
                    "or the hydro file."
                )

    def group(self, profiles: Profiles) -> Group:
        return self._group

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        """Part of a day, as at the end of a lookahead, gets that part of the day's water."""
        profiles, horizon = draft.profiles, draft.horizon
        lower_mw = problem.lower_mw.copy()
        budgets = []
        for name in filter(draft.unit_of.__contains__, self._plants):
            unit = draft.unit_of[name]
            energy_mwh = profiles.by_day(self._average_mw(name, profiles) * horizon.hours)
            least_mwh = profiles.by_day(lower_mw[:, unit] * horizon.hours)
            is_dry = energy_mwh < least_mwh - _SAME_MWH
            energy_mwh = np.where(is_dry, np.maximum(energy_mwh, 0.0), np.maximum(energy_mwh, least_mwh))
            for day in np.flatnonzero(is_dry & (least_mwh > 0)):
                is_that_day = horizon.day_number == day
                lower_mw[is_that_day, unit] *= energy_mwh[day] / least_mwh[day]
                if is_that_day[: profiles.needed].any():
                    draft.notes.append(
                        f"{name} has {energy_mwh[day]:,.6g} MWh of water on {horizon.day[is_that_day][0]}, and its "
                        f"minimum takes {least_mwh[day]:,.6g}. It runs below its minimum, on the water that there is."
                    )
            budgets.append(Limit.of_water(name, (np.arange(len(problem.fleet)) == unit) * 1.0, energy_mwh))
        return replace(problem, lower_mw=lower_mw, limits=(*problem.limits, *budgets))

    def _average_mw(self, name: str, profiles: Profiles) -> Floats:
        if (energy_mwh := self._plants[name].energy_mwh) is not None:
            return energy_mwh / profiles.day_h
        if name in self._in_file:
            return profiles.columns("water", [name])[:, 0] / profiles.day_h
        return profiles.columns("hydro", [name])[:, 0]

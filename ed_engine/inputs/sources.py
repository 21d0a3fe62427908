"""Every file of a case, read once and checked against the others."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ed_engine.inputs.case.kron import Kron, read_kron
from ed_engine.inputs.case.outages import Outages, read_outages
from ed_engine.inputs.case.units import Units, read_units
from ed_engine.inputs.durations import format_duration
from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import Series, SeriesOptions, read_series
from ed_engine.inputs.settings import CaseSettings, check_interval
from ed_engine.model import Floats, InputError
from ed_engine.model.network import Network


@dataclass(frozen=True, eq=False)
class Plants:
    """Who is who. A problem's units are the thermal ones, then those with water budgets, then the renewables."""

    thermal: tuple[str, ...]
    water: tuple[str, ...]
    renewable: tuple[str, ...]
    fixed_hydro: tuple[str, ...]

    @property
    def units(self) -> tuple[str, ...]:
        return self.thermal + self.water + self.renewable


@dataclass(frozen=True, eq=False)
class Sources:
    interval_s: int
    plants: Plants
    units: Units
    series: dict[str, Series]  # by role: demand, hydro, losses, renewables, renewables_minimum, reserve, water
    outages: Outages | None
    kron: Kron | None
    network: Network | None


def read_sources(folder: Path, settings: CaseSettings) -> Sources:
    problems = Problems()
    units, outages, kron, network = None, None, None, None
    with problems.gathered():
        units = read_units(folder, settings)
    series = _read_all_series(folder, settings, problems)

    knows_every_plant = all(role in series or not getattr(settings, role) for role in ("hydro", "renewables"))
    if units is None or not knows_every_plant:
        problems.raise_if_any()
    assert units is not None
    plants = _plants(settings, units, series, problems)
    if settings.outages:
        with problems.gathered():
            outages = read_outages(folder, settings.outages, settings.timezone, plants.units, plants.fixed_hydro)
    if (losses := settings.losses) and losses.file:
        with problems.gathered():
            if losses.model == "kron":
                everyone = plants.units + plants.fixed_hydro
                top_mw = np.pad(units.fleet.p_max_mw, (0, len(everyone) - len(plants.thermal)))
                kron = read_kron(folder / losses.file, everyone, plants.thermal, top_mw)
            elif losses.model == "network":
                network = _read_network(folder / losses.file, settings, plants, units.buses)
    problems.raise_if_any()
    return Sources(_interval_s(settings, series["demand"]), plants, units, series, outages, kron, network)


def _read_all_series(folder: Path, settings: CaseSettings, problems: Problems) -> dict[str, Series]:
    series: dict[str, Series] = {}

    def read(role: str, file: str | None, options: SeriesOptions, quantity: str | None, *, hold: bool = False) -> None:
        step_s = settings.interval or (series["demand"].step_s if "demand" in series else None)
        if file:
            with problems.gathered():
                series[role] = read_series(
                    folder / file,
                    options,
                    timezone=settings.timezone,
                    section=role.removesuffix("_minimum"),
                    quantity=quantity,
                    default_step_s=int(step_s) if step_s else None,
                    hold=hold,
                )

    read("demand", settings.demand.file, settings.demand, "demand")
    if hydro := settings.hydro:
        read("hydro", hydro.file, hydro, None, hold=True)
    if (losses := settings.losses) and losses.model == "series":
        read("losses", losses.file, losses, "loss")
    if renewables := settings.renewables:
        read("renewables", renewables.file, renewables, None)
        read("renewables_minimum", renewables.minimum, renewables, None)
    if reserve := settings.reserve:
        read("reserve", reserve.file, reserve, "reserve")
    if water := settings.water:
        read("water", water.file, water, "energy", hold=True)
    return series


def _plants(settings: CaseSettings, units: Units, series: dict[str, Series], problems: Problems) -> Plants:
    def columns(role: str) -> tuple[str, ...]:
        return series[role].names if role in series else ()

    water = tuple(settings.water.plants) if settings.water else ()
    fixed_hydro = tuple(name for name in columns("hydro") if name not in water)
    plants = Plants(units.fleet.names, water, columns("renewables"), fixed_hydro)
    for name, count in Counter(plants.units + fixed_hydro).items():
        if count > 1:
            files = [settings.units.file] * (name in plants.thermal) + ["[water]"] * (name in water)
            files += [series[role].source for role in ("hydro", "renewables") if name in columns(role)]
            problems.add(f"{name} is a plant in {' and in '.join(files)}. Keep it in one, or rename one.")

    references = [("the water file", columns("water"), water)]
    if renewables := settings.renewables:
        must_take = renewables.must_take if isinstance(renewables.must_take, list) else []
        references.append(
            ("[renewables]", (*must_take, *renewables.buses, *columns("renewables_minimum")), plants.renewable)
        )
    if settings.hydro:
        references.append(("buses under [hydro]", tuple(settings.hydro.buses), columns("hydro")))
    if settings.water:
        references.append(("buses under [water]", tuple(settings.water.buses), water))
        for name, plant in settings.water.plants.items():
            if plant.energy_mwh is None and name not in columns("water") + columns("hydro"):
                problems.add(
                    f"[water.plants.{name}] has no daily energy. Set energy_mwh, or give it a column in the water "
                    "or the hydro file."
                )
    for place, names, known in references:
        for name in sorted(set(names) - set(known)):
            problems.add(f"{place} names {name}, which is not one of its plants. {did_you_mean(name, known)}")
    return plants


def _read_network(path: Path, settings: CaseSettings, plants: Plants, thermal_buses: Floats) -> Network:
    from ed_engine.inputs.network import read_network

    bus_of: dict[str, float] = dict(zip(plants.thermal, thermal_buses, strict=True))
    for section in filter(None, (settings.hydro, settings.water, settings.renewables)):
        bus_of |= section.buses
    unit_buses, hydro_buses = (
        {name: bus_of.get(name, np.nan) for name in names} for names in (plants.units, plants.fixed_hydro)
    )
    return read_network(path, unit_buses, hydro_buses)


def _interval_s(settings: CaseSettings, demand: Series) -> int:
    try:
        return int(check_interval(settings.interval or demand.step_s))
    except ValueError as error:
        raise InputError(
            f"{demand.source} has a row every {format_duration(demand.step_s)}, which cannot be the dispatch "
            f"interval. Set interval in the case file: {error}."
        ) from None

"""Every file of a case, read once and checked against the others."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ed_engine.inputs.case.availability import AvailabilityPart
from ed_engine.inputs.case.changes import ChangesPart
from ed_engine.inputs.case.demand import DemandPart
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.grid import GridPart
from ed_engine.inputs.case.hydro import HydroPart
from ed_engine.inputs.case.limits import LimitsPart
from ed_engine.inputs.case.losses import LossesPart
from ed_engine.inputs.case.out_of_service import OutagesPart
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.plants import Plants
from ed_engine.inputs.case.prices import PricesPart
from ed_engine.inputs.case.renewables import RenewablesPart
from ed_engine.inputs.case.reserves import ProductsPart, SpinningPart
from ed_engine.inputs.case.shortage import ShortagePart
from ed_engine.inputs.case.storage import StoragePart
from ed_engine.inputs.case.units import UnitsPart
from ed_engine.inputs.case.water import WaterPart
from ed_engine.inputs.durations import format_duration
from ed_engine.inputs.reading import Series
from ed_engine.inputs.settings import CaseSettings, check_interval
from ed_engine.model import InputError

Parts = Mapping[str, Callable[[Any, Files], Part]]

# By their keys in the case file, and in the order in which they are read and then added to a problem.
PLANTS_AND_DEMAND: Parts = {
    "units": UnitsPart,
    "demand": DemandPart,
    "hydro": HydroPart,
    "water": WaterPart,
    "renewables": RenewablesPart,
    "storage": StoragePart,
}
RULES: Parts = {
    "prices": PricesPart,
    "losses": LossesPart,
    "reserve": SpinningPart,
    "reserves": ProductsPart,
    "limits": LimitsPart,
    "shortage": ShortagePart,
    "grid": GridPart,
    "outages": OutagesPart,
    "availability": AvailabilityPart,
    "changes": ChangesPart,
}


@dataclass(frozen=True, eq=False)
class Sources:
    interval_s: int
    plants: Plants
    units: UnitsPart
    parts: dict[str, Part]
    feeds: dict[str, Feed]
    unit_count: int
    line_count: int

    @property
    def width(self) -> int:
        """The most entries that an array has for one interval."""
        return max(self.unit_count, self.line_count)

    @property
    def series(self) -> dict[str, Series]:
        return {role: feed.series for role, feed in self.feeds.items()}


def read_sources(folder: Path, settings: CaseSettings) -> Sources:
    files = Files(folder, settings)
    parts = _read(PLANTS_AND_DEMAND, files)
    if any(getattr(settings, key) and key not in parts for key in PLANTS_AND_DEMAND):
        files.problems.raise_if_any()  # the rules name plants and areas, which are not all known
    _refuse_shared_names(files)
    parts |= _read(RULES, files)
    files.problems.raise_if_any()
    interval_s = _interval_s(settings, files.feeds["demand"].series)
    return Sources(interval_s, files.plants, files.units, parts, files.feeds, len(files.plants.units), len(files.lines))


def _read(kinds: Parts, files: Files) -> dict[str, Part]:
    parts = {}
    for key, read in kinds.items():
        if section := getattr(files.settings, key):
            with files.problems.gathered():
                parts[key] = read(section, files)
    return parts


def _refuse_shared_names(files: Files) -> None:
    homes = defaultdict(list)
    for plants in (*(plants for _, plants in files.plants.listed), files.plants.fixed):
        for name, source in {plant.name: plant.source for plant in plants}.items():
            homes[name].append(source)
    for name, sources in homes.items():
        if len(sources) > 1:
            files.problems.add(f"{name} is a plant in {' and in '.join(sources)}. Keep it in one, or rename one.")


def _interval_s(settings: CaseSettings, demand: Series) -> int:
    try:
        return int(check_interval(settings.interval or demand.step_s))
    except ValueError as error:
        raise InputError(
            f"{demand.source} has a row every {format_duration(demand.step_s)}, which cannot be the dispatch "
            f"interval. Set interval in the case file: {error}."
        ) from None

"""`[renewables]`: plants that make up to what the weather allows, at no cost."""

import numpy as np

from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part, Reach
from ed_engine.inputs.case.plants import Group
from ed_engine.inputs.case.section import PlantsSection
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import File, Series
from ed_engine.model import Fleet, Floats, InputError

_MINIMUM = "renewables.minimum"


class RenewablesSection(PlantsSection):
    file: File
    minimum: File | None = None
    must_take: bool | list[str] = False


class RenewablesPart(Part):
    def __init__(self, section: RenewablesSection, files: Files) -> None:
        series = files.series(section.file, section, "renewables", None)
        files.feeds["renewables"] = Feed(series, "renewables")
        self._names = series.names
        self._buses = [section.buses.get(name, "") for name in series.names]
        self._joins_s = _first_output_s(series) if section.missing == "zero" and not series.weekly else None
        peak_mw = np.nan_to_num(series.values).max(axis=0)
        files.plants.add(Fleet.of(series.names, kind="renewable", p_max_mw=peak_mw), series.source, self._buses)

        named = [*section.buses, *(section.must_take if isinstance(section.must_take, list) else [])]
        if section.minimum:
            with files.problems.gathered():
                minimum = files.series(section.minimum, section, "renewables", None, known=series.names)
                files.feeds[_MINIMUM] = Feed(minimum, "renewables")
                named += minimum.names
        files.check_names("[renewables]", named, series.names, "one of its plants")
        is_listed = isinstance(section.must_take, list)
        self._is_must_take = np.isin(series.names, section.must_take) if is_listed else section.must_take

    def reach(self, profiles: Profiles) -> Reach | None:
        if _MINIMUM not in profiles.values:
            return None
        least_mw = profiles.columns(_MINIMUM, self._names)
        available_mw = profiles.values["renewables"]
        for t, plant in np.argwhere(least_mw > available_mw + 1e-9)[:1].tolist():
            clash = (
                f"{profiles.feeds[_MINIMUM].series.source}: {self._names[plant]} must make {least_mw[t, plant]:g} MW "
                f"at {profiles.horizon.label(t)}, but only {available_mw[t, plant]:g} MW is available"
            )
            if t < profiles.needed:
                raise InputError(f"{clash}. Correct one of the files.")
            return Reach(profiles.needed, clash)
        return None

    def group(self, profiles: Profiles) -> Group:
        available_mw = profiles.values["renewables"]
        least_mw = np.where(self._is_must_take, available_mw, profiles.columns(_MINIMUM, self._names))
        # The horizon's own peak, so that rows added to the file for other days leave this problem as it is.
        fleet = Fleet.of(self._names, kind="renewable", p_max_mw=available_mw.max(axis=0))
        group = Group.of(fleet, self._buses, lower_mw=least_mw, upper_mw=available_mw)
        if self._joins_s is None:
            return group
        # For the same reason, a plant that a later file brings is no part of the days before it.
        return group.only(np.flatnonzero(self._joins_s < profiles.horizon.edges_s[-1]))


def _first_output_s(series: Series) -> Floats:
    has_output = series.values > 0
    return np.where(has_output.any(axis=0), series.start_s[has_output.argmax(axis=0)], np.inf)

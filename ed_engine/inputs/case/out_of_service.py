"""`[outages]`: laying the outages of units, stores and lines on a horizon."""

from dataclasses import replace

import numpy as np

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.outages import OutagesSection, read_outages
from ed_engine.inputs.case.part import Part, Reach
from ed_engine.inputs.profiles import Profiles
from ed_engine.model import Floats, Horizon, InputError


class OutagesPart(Part):
    def __init__(self, section: OutagesSection, files: Files) -> None:
        size_mw = {plant.name: plant.size_mw for plant in files.plants.chosen}
        self._unit_count = len(size_mw)
        self._names = [*size_mw, *files.lines]
        self._place = {name: place for place, name in enumerate(size_mw)}
        sizes_mw = [*size_mw.values(), *files.lines.values()]
        zone = files.settings.timezone
        self._outages = outages = read_outages(
            files.folder, section, zone, self._names, files.plants.fixed_hydro, sizes_mw
        )
        if in_doubt := sorted(
            {self._names[unit] for unit in outages.unit.tolist()} & size_mw.keys() & files.lines.keys()
        ):
            raise InputError(f"[outages] names {in_doubt[0]}, which is both a unit and a line. Rename one.")
        strangers = (f"{stranger.sentence} No day that it touches can be run." for stranger in outages.strangers[:5])
        self.understood = outages.understood
        self.warnings = (*outages.warnings, *strangers)

    def reach(self, profiles: Profiles) -> Reach | None:
        """A row for an unknown unit in the lookahead alone must not cost the day."""
        from_s, until_s = profiles.horizon.edges_s[[profiles.needed, -1]]
        for stranger in self._outages.strangers:
            if from_s <= stranger.start_s < until_s:
                return Reach(profiles.needed, stranger.sentence.rstrip("."))
        return None

    def adjust(self, draft: Draft) -> None:
        caps_mw = self._outages.caps_mw(draft.horizon, len(self._names))
        draft.cap_mw = np.minimum(draft.cap_mw, caps_mw[:, [self._place[name] for name in draft.fleet.names]])
        draft.line_cap_mw = caps_mw[:, self._unit_count :]

    def caps_mw(self, horizon: Horizon) -> dict[str, Floats]:
        caps_mw = replace(self._outages, strangers=()).caps_mw(horizon, len(self._names))[:, : self._unit_count]
        return {self._names[unit]: caps_mw[:, unit] for unit in np.flatnonzero(np.isfinite(caps_mw).any(axis=0))}

"""Which units a rule is about."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import model_validator

from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.section import SeriesSection, Weight
from ed_engine.inputs.problems import did_you_mean
from ed_engine.inputs.reading.options import Names, as_tuple
from ed_engine.model import Flags, Fleet, Floats, InputError
from ed_engine.model.fleet import Kind

_LABELS = {"fuel": "fuels", "station": "stations", "owner": "owners"}


class Selection(SeriesSection):
    """Labels choose among the units of the usual kinds. Any other plant counts only where `units` names it."""

    fuel: Names | None = None
    station: Names | None = None
    owner: Names | None = None
    units: Names | dict[str, Weight] | None = None

    @model_validator(mode="after")
    def _selects_in_one_way(self) -> Self:
        if self.units is not None and self._labels:
            raise ValueError(f"units and {next(iter(self._labels))} both say which units count. Keep one")
        return self

    def weights(self, fleet: Fleet, usual: tuple[Kind, ...]) -> Floats:
        if self.units is not None:
            named = self._named
            return np.array([named.get(name, 0.0) for name in fleet.names])
        is_chosen = np.array([kind in usual for kind in fleet.kinds])
        for label, wanted in self._labels.items():
            is_chosen &= _has_label(fleet, label, wanted)
        return is_chosen.astype(float)

    def check(self, place: str, files: Files, usual: tuple[Kind, ...]) -> Floats:
        """The weights over every plant of any day, once they are known to select something."""
        fleet = files.plants.fleet
        faults = []
        for name in (name for name in self._named if name not in fleet.names):
            is_fixed = name in files.plants.fixed_hydro
            why = "whose output is fixed." if is_fixed else f"which is not a unit. {did_you_mean(name, fleet.names)}"
            faults.append(f"units under {place} names {name}, {why}" + " Leave it out." * is_fixed)
        for label, wanted in self._labels.items():
            known = list(filter(None, getattr(fleet, _LABELS[label])))
            for name in (name for name in wanted if not _has_label(fleet, label, (name,)).any()):
                advice = did_you_mean(name, known) if known else f"Add the column {label} to the units table."
                faults.append(
                    f"{place} selects nothing by {label} = {name!r}, since no unit has that {label}. {advice}"
                )
        weights = self.weights(fleet, usual)
        if not faults and not weights.any():
            advice = "Labels must all fit one unit of the units table; name any other plant under units"
            faults.append(f"{place} selects nothing. {advice if self._labels else 'Name a unit, with a weight'}.")
        if faults:
            raise InputError(*faults[:50])
        return weights

    @property
    def _named(self) -> Mapping[str, float]:
        return self.units if isinstance(self.units, dict) else dict.fromkeys(as_tuple(self.units), 1.0)

    @property
    def _labels(self) -> dict[str, tuple[str, ...]]:
        return {label: as_tuple(wanted) for label in _LABELS if (wanted := getattr(self, label)) is not None}


def _has_label(fleet: Fleet, label: str, wanted: tuple[str, ...]) -> Flags:
    keys = {name.casefold() for name in wanted}
    return np.array([own.casefold() in keys for own in getattr(fleet, _LABELS[label])])

"""A problem while its parts are still changing its costs and bounds."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ed_engine.inputs.case.plants import Group, joined_commitment
from ed_engine.inputs.profiles import Profiles
from ed_engine.model import Declarations, Flags, Floats, InputError, Prices
from ed_engine.model.penalty import ample_price

# Further above the costs than this, a penalty swamps them in a double's sixteen digits.
_MOST_TIMES_AMPLE = 1e9


class Draft:
    """Arrays are [interval, unit]."""

    def __init__(self, profiles: Profiles, groups: Sequence[Group]) -> None:
        self.profiles = profiles
        self.horizon = profiles.horizon
        self.groups = groups
        self.fleet = sum((group.fleet for group in groups[1:]), groups[0].fleet)
        self.commitment = joined_commitment(groups)
        self.bus_of = {name: bus for group in groups for name, bus in zip(group.fleet.names, group.buses, strict=True)}
        self.lower_mw = np.hstack([self._over_time(group.lower_mw, group.fleet.p_min_mw) for group in groups])
        self.upper_mw = np.hstack([self._over_time(group.upper_mw, group.fleet.p_max_mw) for group in groups])
        self.cap_mw = np.full(self.upper_mw.shape, np.inf)
        self.line_cap_mw: Floats | None = None  # [interval, line]
        self.prices: Prices | None = None
        self.declarations: Declarations | None = None
        self.notes: list[str] = []

    @cached_property
    def unit_of(self) -> dict[str, int]:
        return {name: unit for unit, name in enumerate(self.fleet.names)}

    def bounds(self) -> tuple[Flags, Floats, Floats]:
        """Where each unit may be on, and its least and most output there."""
        upper_mw = np.minimum(self.upper_mw, self.cap_mw)
        lower_mw = self.lower_mw.copy()
        minimum_mw = self.fleet.p_min_mw.copy()
        for unit, zones in enumerate(self.fleet.prohibited_zones):
            for low_mw, high_mw in zones:  # a limit inside a zone moves to the zone's edge
                upper_mw[(upper_mw[:, unit] > low_mw) & (upper_mw[:, unit] < high_mw), unit] = low_mw
                lower_mw[(lower_mw[:, unit] > low_mw) & (lower_mw[:, unit] < high_mw), unit] = high_mw
                if low_mw < minimum_mw[unit] < high_mw:
                    minimum_mw[unit] = high_mw
        both_ways = np.concatenate([np.full(len(group.fleet), group.is_capped_both_ways) for group in self.groups])
        lower_mw[:, both_ways] = np.maximum(lower_mw[:, both_ways], -self.cap_mw[:, both_ways])
        online = (self.cap_mw > 0) & (self.cap_mw >= minimum_mw)
        return online, np.where(online, np.minimum(lower_mw, upper_mw), 0.0), np.where(online, upper_mw, 0.0)

    def penalty(self, given: float | None, place: str) -> float | None:
        """A penalty from the case file, once it is known to leave the costs visible beside it."""
        if given is not None and given > self._highest_penalty:
            raise InputError(
                f"{place} is {given:g}, so far above the units' costs that they would be lost in rounding. "
                f"Use at most {self._highest_penalty:g}, or leave it out."
            )
        return given

    @cached_property
    def _highest_penalty(self) -> float:
        return _MOST_TIMES_AMPLE * ample_price(self.fleet, self.commitment, 1, self.prices)

    def _over_time(self, own_mw: Floats | None, fixed_mw: Floats) -> Floats:
        return np.tile(fixed_mw, (len(self.horizon), 1)) if own_mw is None else own_mw

"""A bound on a weighted sum over units: gas supply, take-or-pay, emissions, a transfer path, or a day's water."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ed_engine.model.arrays import Floats, Ints, ReadOnly
from ed_engine.model.horizon import Horizon


@dataclass(frozen=True, eq=False)
class Limit(ReadOnly):
    """lower ≤ Σ weight·quantity ≤ upper in each period, which is an interval or a local day of the horizon.

    Per interval the quantity is a rate, and a violation costs `violation_cost` an hour. Per day it is a total, with
    the fuel of starts in it. The bounds of part of a day are already cut to that part.
    """

    name: str
    of: Literal["output", "fuel", "co2", "online"]
    per: Literal["interval", "day"]
    weight: Floats  # [unit]
    lower: Floats  # [period]; -inf: none
    upper: Floats  # [period]; inf: none
    violation_cost: float  # inf only for a water budget

    @classmethod
    def of_water(cls, plant: str, is_plant: Floats, energy_mwh: Floats) -> "Limit":
        """A plant makes at most `energy_mwh` on each day, which must cover its minimum output."""
        return cls(plant, "output", "day", is_plant * 1.0, np.full(len(energy_mwh), -np.inf), energy_mwh, np.inf)

    @property
    def is_water_budget(self) -> bool:
        """Water that is not there cannot be bought at any price, and backs no reserve."""
        return self.violation_cost == np.inf

    def period(self, horizon: Horizon) -> Ints:
        """The period of each interval."""
        return horizon.day_number if self.per == "day" else np.arange(len(horizon))


@dataclass(frozen=True, eq=False)
class LimitUse:
    """All [period]."""

    value: Floats
    violation: Floats  # how far the value is outside the bounds
    dual: Floats  # in the units of `violation_cost`: above zero where `upper` binds, below zero where `lower` does

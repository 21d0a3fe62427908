"""The rules for switching units on and off."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ed_engine.model.arrays import Flags, Floats, ReadOnly


class StartCost(NamedTuple):
    """What a start costs after at least `off_h` hours off. The first tier also covers any shorter time."""

    off_h: float
    cost: float


@dataclass(frozen=True, eq=False)
class Commitment(ReadOnly):
    """The rules for switching thermal units, per unit. Other kinds stay on.

    An outage overrides must-run, the minimum up time and the shut-down limit, and counts as time off.
    """

    min_up_h: Floats
    min_down_h: Floats
    shutdown_mw: Floats  # the most, with what it holds back, in its last interval on; inf: no limit
    must_run: Flags
    start_costs: tuple[tuple[StartCost, ...], ...]  # by rising time off

    @classmethod
    def always_on(cls, unit_count: int) -> "Commitment":
        zeros = np.zeros(unit_count)
        return cls(zeros, zeros, zeros + np.inf, zeros == 0, ((),) * unit_count)

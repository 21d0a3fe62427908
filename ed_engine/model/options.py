"""Optional parts of a problem: spinning reserve, water budgets and commitment."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ed_engine.model.arrays import Flags, Floats, Ints, ReadOnly


@dataclass(frozen=True, eq=False)
class Reserve:
    """Spinning reserve.

    A provider that is on holds at most one interval's ramp, and output plus reserve obeys every limit that caps output:
    its cap, its ramp up from the interval before, and its start-up limit.
    """

    required_mw: Floats  # [interval]
    covers_largest_unit: bool  # also at least the highest cap among the thermal units that are on
    providers: Flags  # [unit]
    shortfall_cost: float  # per MW and hour


@dataclass(frozen=True, eq=False)
class WaterBudgets:
    """One entry per plant and day: `unit` makes at most `energy_mwh` in the intervals `first` up to `stop`."""

    unit: Ints
    first: Ints
    stop: Ints
    energy_mwh: Floats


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
    shutdown_mw: Floats  # the most, reserve included, in its last interval on; inf: no limit
    must_run: Flags
    start_costs: tuple[tuple[StartCost, ...], ...]  # by rising time off

    @classmethod
    def always_on(cls, unit_count: int) -> "Commitment":
        zeros = np.zeros(unit_count)
        return cls(zeros, zeros, zeros + np.inf, zeros == 0, ((),) * unit_count)

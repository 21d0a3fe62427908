"""An unbroken stretch of a schedule, as it is given and once it is checked."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ed_engine.audit import Finding
from ed_engine.audit.findings import TOLERANCE_MW
from ed_engine.model import Flags, Floats, Horizon


def is_running(output_mw: Floats) -> Flags:
    return np.abs(output_mw) > TOLERANCE_MW


@dataclass(frozen=True, eq=False)
class Outputs:
    horizon: Horizon
    by_name: dict[str, Floats]  # MW, by the name in the schedule; NaN where it says nothing

    def __getitem__(self, span: slice) -> "Outputs":
        return Outputs(self.horizon[span], {name: output_mw[span] for name, output_mw in self.by_name.items()})

    def of(self, plants: Iterable[str]) -> dict[str, Floats]:
        """Those of the plants that it names, in any capitals."""
        any_case = {name.casefold(): column for name, column in self.by_name.items()}
        columns = {name: self.by_name.get(name, any_case.get(name.casefold())) for name in plants}
        return {name: column for name, column in columns.items() if column is not None}

    def other_than(self, plants: Iterable[str]) -> list[str]:
        known = {name.casefold() for name in plants}
        return [name for name in self.by_name if name.casefold() not in known]


@dataclass(frozen=True, eq=False)
class Checked:
    """Priced on the case's cost curves, and held to its rules."""

    horizon: Horizon
    names: tuple[str, ...]  # of every plant
    output_mw: Floats  # [interval, plant]
    cost: Floats
    demand_mw: Floats  # [interval]
    loss_mw: Floats
    declared_imbalance_mw: Floats  # unserved or surplus power that the schedule itself states
    findings: list[Finding]
    notes: list[str]

    def during(self, span: slice) -> "Checked":
        horizon = self.horizon[span]
        if len(horizon) == len(self.horizon):
            return self
        times = {None, *map(horizon.label, range(len(horizon))), *map(str, np.unique(horizon.day))}
        timed: dict[str, Any] = {
            name: values[span] for name, values in vars(self).items() if isinstance(values, np.ndarray)
        }
        return replace(self, horizon=horizon, findings=[each for each in self.findings if each.when in times], **timed)

"""What a rule's module provides, and what it is given to work from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from ed_engine.audit.explain import Explanation
from ed_engine.model import Flags, Floats, Problem, Solution
from ed_engine.store.schemas import Column, Labels

# By the input's name, then the part's. Both names go into fingerprints, so neither may ever change, and a part that is
# added later must be None wherever it is not used.
Inputs = dict[str, dict[str, object]]
Columns = dict[str, dict[str, Any]]  # by table, then column; arrays are [interval] or [interval, item]


@dataclass(frozen=True, eq=False)
class Past:
    """The first `count` intervals of a day, which a redispatch keeps, and their rows of the schedule."""

    problem: Problem  # of the whole day, as it is known now
    count: int
    schedule: pa.Table
    names: tuple[str, ...]  # what the schedule calls the problem's units

    def by_unit(self, column: str) -> Floats:
        """[interval, unit] in the order of today's fleet; 0 where there is no value."""
        return by_unit(self.schedule, column, self.names, self.count)


@dataclass(frozen=True, eq=False)
class Solved:
    """An audited schedule, of which the first `count` intervals are published."""

    problem: Problem
    solution: Solution
    explanation: Explanation
    count: int
    demand_source: Sequence[str]
    past: Past | None = None  # what came before, if it is the rest of a day

    @property
    def hours(self) -> Floats:
        return self.problem.horizon.hours[: self.count]

    def times(self, rows_per_interval: int) -> dict[str, Any]:
        start_us = self.problem.horizon.start_s[: self.count] * 1_000_000
        return {"start": start_us.repeat(rows_per_interval), "hours": self.hours.repeat(rows_per_interval)}

    def each_interval(self, names: Sequence[str], chosen: Any = None) -> Labels:
        """The same labels in every interval; by default, all of them in turn."""
        return Labels(names, np.tile(np.arange(len(names)) if chosen is None else chosen, self.count))

    def per_plant(self, of_units: Any, of_hydro: Any = np.nan) -> Any:
        """A column of the schedule, whose rows are the units and then the fixed hydro."""
        own, fixed = (each[: self.count] if np.ndim(each) == 2 else each for each in (of_units, of_hydro))
        units = len(self.problem.fleet)
        values = np.empty((self.count, units + len(self.problem.hydro.names)), np.result_type(own, fixed))
        values[:, :units] = own
        values[:, units:] = fixed
        return values

    def unit_labels(self, labels: Sequence[str]) -> Labels:
        return self.each_interval([*labels, *[""] * len(self.problem.hydro.names)])


class Rule(Protocol):
    @property
    def COLUMNS(self) -> Mapping[str, Sequence[Column]]:  # noqa: N802
        """By table. A column that is added to a released table is nullable, or has a value `otherwise`."""

    def columns_of(self, solved: Solved) -> Columns:
        """The values to publish; none if the rule is not used."""

    def inputs_of(self, problem: Problem) -> Inputs:
        """Everything of this rule that can change a run."""

    def rest_of(self, problem: Problem, past: Past) -> dict[str, Any]:
        """The fields of the problem that change when its first intervals have gone by."""


def by_unit(schedule: pa.Table, column: str, names: Sequence[str], intervals: int) -> Floats:
    """A column of a schedule as [interval, name]; 0 where there is no value."""
    values = np.zeros((intervals, len(names)))
    interval = np.unique(schedule["start"].cast(pa.int64()).to_numpy(), return_inverse=True)[1]
    units = schedule["unit"].combine_chunks().dictionary_encode()
    place_of = {name: place for place, name in enumerate(names)}
    places = np.array([place_of.get(name, -1) for name in units.dictionary.to_pylist()], dtype=np.int64)
    place = places[units.indices.to_numpy()]
    known = place >= 0
    values[interval[known], place[known]] = schedule[column].cast(pa.float64()).fill_null(0.0).to_numpy()[known]
    return values


def of_units(problem: Problem, chosen: Flags, /, **columns: Any) -> dict[str, object]:
    """Parts that name the chosen units and hold only their columns, so that no other unit's change shows in them."""
    if not chosen.any():
        return {}
    names = [problem.fleet.names[unit] for unit in np.flatnonzero(chosen).tolist()]
    return {"unit": names} | {key: values[..., chosen] for key, values in columns.items()}


def prefixed(prefix: str, parts: Mapping[str, object]) -> dict[str, object]:
    return {f"{prefix}.{key}": value for key, value in parts.items()}


def finite(values: Floats) -> Floats:
    """A bound that is not there is published as null."""
    return np.where(np.isfinite(values), values, np.nan)

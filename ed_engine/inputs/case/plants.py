"""Who is who in a case, and the units that each of its tables brings to a day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from ed_engine.model import Commitment, Fleet, Floats, Ints, State


class Plant(NamedTuple):
    name: str
    source: str  # the file or the table that lists it
    bus: str = ""
    size_mw: float = np.nan


@dataclass(eq=False)
class Plants:
    """Every plant of any day. A unit with dated rows is listed once for each."""

    listed: list[tuple[Fleet, Sequence[Plant]]] = field(default_factory=list)
    fixed: list[Plant] = field(default_factory=list)  # hydro whose output is not chosen
    may_run_empty: set[str] = field(default_factory=set)  # they can promise no minimum, and take no price

    def add(self, fleet: Fleet, source: str, buses: Iterable[str]) -> None:
        sizes_mw = fleet.p_max_mw.tolist()
        self.listed.append((fleet, list(map(Plant, fleet.names, [source] * len(fleet), buses, sizes_mw))))

    @property
    def fleet(self) -> Fleet:
        first, *others = (fleet for fleet, _ in self.listed)
        return sum(others, first)

    @property
    def chosen(self) -> list[Plant]:
        return [plant for _, plants in self.listed for plant in plants]

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(plant.name for plant in self.chosen))

    @property
    def fixed_hydro(self) -> tuple[str, ...]:
        return tuple(plant.name for plant in self.fixed)

    @property
    def thermal(self) -> tuple[str, ...]:
        """Those of the units table, which is read first."""
        return tuple(dict.fromkeys(self.listed[0][0].names))


@dataclass(frozen=True, eq=False)
class Group:
    """Units of one kind, as they are on one horizon."""

    fleet: Fleet
    buses: tuple[str, ...]
    start: State
    commitment: Commitment | None = None  # None: they stay on
    lower_mw: Floats | None = None  # [interval, unit]; None: the fleet's own limits
    upper_mw: Floats | None = None
    is_capped_both_ways: bool = False

    @classmethod
    def of(cls, fleet: Fleet, buses: Iterable[str], **others: Any) -> "Group":
        """Units that nothing ties to the time before."""
        return cls(fleet, tuple(buses), State.initial(fleet), **others)

    def only(self, units: Ints) -> "Group":
        if len(units) == len(self.fleet):
            return self
        return replace(
            self,
            fleet=_taken(self.fleet, units),
            buses=tuple(self.buses[unit] for unit in units),
            start=_taken(self.start, units),
            commitment=self.commitment and _taken(self.commitment, units),
            lower_mw=None if self.lower_mw is None else self.lower_mw[:, units],
            upper_mw=None if self.upper_mw is None else self.upper_mw[:, units],
        )

    def without(self, names: Sequence[str]) -> "Group":
        return self.only(np.flatnonzero([name not in names for name in self.fleet.names])) if names else self


def joined_start(groups: Sequence[Group]) -> State:
    """A figure that only some groups have is NaN for the others."""
    if len(groups) == 1:
        return groups[0].start
    joined = {}
    for column in fields(State):
        own = [getattr(group.start, column.name) for group in groups]
        if any(values is not None for values in own):
            blanks = [np.full(len(group.fleet), np.nan) for group in groups]
            filled = [blank if values is None else values for values, blank in zip(own, blanks, strict=True)]
            joined[column.name] = np.concatenate(filled)
    return State(**joined)


def joined_commitment(groups: Sequence[Group]) -> Commitment | None:
    """Only the first group, the units table, is ever switched."""
    if (switched := groups[0].commitment) is None:
        return None
    others = (0, sum(len(group.fleet) for group in groups[1:]))
    return Commitment(
        min_up_h=np.pad(switched.min_up_h, others),
        min_down_h=np.pad(switched.min_down_h, others),
        shutdown_mw=np.pad(switched.shutdown_mw, others, constant_values=np.inf),
        must_run=np.pad(switched.must_run, others, constant_values=True),
        start_costs=switched.start_costs + ((),) * others[1],
    )


def _taken(by_unit: Any, units: Ints) -> Any:
    """Some units of a dataclass whose every field has an entry per unit."""
    columns = {column.name: getattr(by_unit, column.name) for column in fields(by_unit)}
    return replace(
        by_unit,
        **{
            name: tuple(values[unit] for unit in units) if isinstance(values, tuple) else values[units]
            for name, values in columns.items()
            if values is not None
        },
    )

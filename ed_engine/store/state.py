"""The state of the plants between two intervals, by name, so that it survives a fleet that changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ed_engine.model import Floats, State

SAME_STATE = 1e-6  # MW, or MWh


@dataclass(frozen=True)
class Readings:
    """What the meters showed. A unit that they do not name is taken to be on its plan."""

    output_mw: dict[str, float]
    stored_mwh: dict[str, float]


@dataclass(frozen=True)
class StoredState:
    source: str  # day_before, metered, initial_mw, or none where the case gives no initial_mw; else "schedule"
    output_mw: dict[str, float | None]
    off: list[str]
    hours_in_state: dict[str, float]  # only where it still matters to a rule
    stored_mwh: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, state: State, names: Sequence[str], source: str) -> "StoredState":
        output_mw = [None if mw != mw else mw for mw in state.output_mw.tolist()]
        return cls(
            source,
            dict(zip(names, output_mw, strict=True)),
            [names[unit] for unit in np.flatnonzero(~state.online).tolist()],
            _finite_by_name(state.hours_in_state, names),
            {} if state.stored_mwh is None else _finite_by_name(state.stored_mwh, names),
        )

    def for_units(self, names: Sequence[str], otherwise: State) -> State:
        """A unit that was not in the fleet then takes its state from `otherwise`."""
        is_known, off = np.array([name in self.output_mw for name in names]), set(self.off)
        output_mw = np.array([self.output_mw.get(name) for name in names], dtype=np.float64)
        hours = [self.hours_in_state.get(name, np.inf) for name in names]
        if (stored_mwh := otherwise.stored_mwh) is not None:
            carried_mwh = np.array([self.stored_mwh.get(name, np.nan) for name in names])
            stored_mwh = np.where(np.isnan(carried_mwh + stored_mwh), stored_mwh, carried_mwh)
        return State(
            np.where(is_known, output_mw, otherwise.output_mw),
            np.where(is_known, [name not in off for name in names], otherwise.online),
            np.where(is_known, hours, otherwise.hours_in_state),
            stored_mwh,
        )

    def matches(self, state: State, names: Sequence[str]) -> bool:
        own = self.for_units(names, state)
        return bool(
            (own.online == state.online).all()
            and (own.hours_in_state == state.hours_in_state).all()
            and _are_alike(own.output_mw, state.output_mw)
            and (own.stored_mwh is None or state.stored_mwh is None or _are_alike(own.stored_mwh, state.stored_mwh))
        )


def _finite_by_name(values: Floats, names: Sequence[str]) -> dict[str, float]:
    return {names[unit]: float(values[unit]) for unit in np.flatnonzero(np.isfinite(values)).tolist()}


def _are_alike(one: Floats, other: Floats) -> bool:
    return bool(((np.abs(one - other) <= SAME_STATE) | (np.isnan(one) & np.isnan(other))).all())

"""run.json: what a run used, what it proved, and the state that it hands to the next day."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ed_engine.model import InputError, State
from ed_engine.store.schemas import FORMAT_VERSION

SAME_STATE_MW = 1e-6


@dataclass(frozen=True)
class StoredState:
    """By unit name, so that it survives a fleet that is reordered, or gains or loses a unit."""

    source: str  # day_before, initial_mw, or none where the case gives no initial_mw; "schedule" for an end state
    output_mw: dict[str, float | None]
    off: list[str]
    hours_in_state: dict[str, float]  # only where it still matters to a rule

    @classmethod
    def of(cls, state: State, names: Sequence[str], source: str) -> "StoredState":
        output_mw = [None if mw != mw else mw for mw in state.output_mw.tolist()]
        recent = np.flatnonzero(np.isfinite(state.hours_in_state)).tolist()
        return cls(
            source,
            dict(zip(names, output_mw, strict=True)),
            [names[unit] for unit in np.flatnonzero(~state.online).tolist()],
            {names[unit]: float(state.hours_in_state[unit]) for unit in recent},
        )

    def for_units(self, names: Sequence[str], otherwise: State) -> State:
        """A unit that was not in the fleet then takes its state from `otherwise`."""
        is_known, off = np.array([name in self.output_mw for name in names]), set(self.off)
        output_mw = np.array([self.output_mw.get(name) for name in names], dtype=np.float64)
        hours = [self.hours_in_state.get(name, np.inf) for name in names]
        return State(
            np.where(is_known, output_mw, otherwise.output_mw),
            np.where(is_known, [name not in off for name in names], otherwise.online),
            np.where(is_known, hours, otherwise.hours_in_state),
        )

    def matches(self, state: State, names: Sequence[str]) -> bool:
        own = self.for_units(names, state)
        apart_mw = np.abs(own.output_mw - state.output_mw)
        return bool(
            (own.online == state.online).all()
            and ((apart_mw <= SAME_STATE_MW) | (np.isnan(own.output_mw) & np.isnan(state.output_mw))).all()
            and (own.hours_in_state == state.hours_in_state).all()
        )


@dataclass(frozen=True)
class RunRecord:
    run_id: str
    case: str
    day: str | None  # None for a horizon that is not a day of a store
    timezone: str
    currency: str
    status: str
    method: str
    cost: float
    objective: float
    lower_bound: float | None
    gap: float | None
    gap_asked: float
    lost_load_cost: float
    demand_mwh: float
    unserved_mwh: float
    surplus_mwh: float
    reserve_short_mwh: float
    demand_source: str
    intervals_published: int
    intervals_solved: int
    findings: list[str]
    fingerprint: str
    starting_state: StoredState
    end_state: StoredState
    versions: dict[str, str]
    timings: dict[str, float]
    sha256: dict[str, str]  # of the two tables

    @property
    def is_unbalanced(self) -> bool:
        return self.unserved_mwh > 0 or self.surplus_mwh > 0

    @property
    def is_short(self) -> bool:
        return self.is_unbalanced or self.reserve_short_mwh > 0

    def to_json(self) -> bytes:
        """One key to a line, closed by a checksum of them all."""
        keys: dict[str, Any] = {"format_version": FORMAT_VERSION, **vars(self)}
        for name in ("starting_state", "end_state"):
            keys[name] = vars(keys[name])
        lines = _lines(keys)
        return f'{{\n{lines},\n  "checksum": "{digest(lines.encode())}"\n}}\n'.encode()

    @classmethod
    def from_json(cls, content: bytes) -> "RunRecord":
        """Raises ValueError unless the content is what was written."""
        keys = json.loads(content)
        if not isinstance(keys, dict) or keys.pop("checksum", None) != digest(_lines(keys).encode()):
            raise ValueError("its checksum does not match")
        check_format(keys["format_version"], "run.json")
        for name in ("starting_state", "end_state"):
            keys[name] = StoredState(**keys[name])
        return cls(**{field.name: keys[field.name] for field in fields(cls)})


def check_format(version: int, file: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{file} has format {version}, and this ed-engine reads up to {FORMAT_VERSION}. Upgrade it.")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _lines(keys: dict[str, Any]) -> str:
    return ",\n".join(f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}" for key, value in keys.items())

"""run.json: what a run used, what it proved, and the state that it hands to the next day."""

import hashlib
import json
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from ed_engine.model import InputError
from ed_engine.store.schemas import FORMAT_VERSION
from ed_engine.store.state import Readings, StoredState


@dataclass(frozen=True)
class Replanning:
    """A redispatch. The intervals before it stand as they were issued."""

    at: str
    interval: int  # the first of the day that was planned again
    starting_state: StoredState
    revises: str  # a run_id


@dataclass(frozen=True)
class RunRecord:
    """A field that is added has a default, which older revisions take."""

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
    sha256: dict[str, str]  # of each table that the run has
    format_version: int = FORMAT_VERSION
    layout: str = ""  # which columns its tables have
    inputs: dict[str, str] = field(default_factory=dict)  # a digest of each
    warnings: list[str] = field(default_factory=list)  # the findings that need attention
    remarks: list[str] = field(default_factory=list)  # the findings that no table shows
    shortage_is_routine: bool = False
    outages_passed_over: int = 0
    issued: bool = False  # as it was published. The store knows of one that was issued later
    readings: Readings | None = None  # that the day started from
    redispatches: list[Replanning] = field(default_factory=list)

    @property
    def is_unbalanced(self) -> bool:
        return self.unserved_mwh > 0 or self.surplus_mwh > 0

    @property
    def is_alarming(self) -> bool:
        return (self.unserved_mwh > 0 and not self.shortage_is_routine) or self.surplus_mwh > 0

    @property
    def is_short(self) -> bool:
        return self.is_unbalanced or self.reserve_short_mwh > 0

    @property
    def restarts(self) -> dict[int, StoredState]:
        """The intervals at which the day was planned afresh, and the state that each started from."""
        return {0: self.starting_state} | {each.interval: each.starting_state for each in self.redispatches}

    def to_json(self) -> bytes:
        """One key to a line, closed by a checksum of them all."""
        lines = _lines({"format_version": self.format_version, **vars(self)})
        return f'{{\n{lines},\n  "checksum": "{digest(lines.encode())}"\n}}\n'.encode()

    @classmethod
    def from_json(cls, content: bytes) -> "RunRecord":
        """Raises ValueError unless the content is what was written."""
        keys = json.loads(content)
        if not isinstance(keys, dict) or not _is_sealed(content, keys):
            raise ValueError("its checksum does not match")
        check_format(keys["format_version"], "run.json")
        for holder in (keys, *keys.get("redispatches", ())):
            for name in holder.keys() & {"starting_state", "end_state"}:
                holder[name] = _known(StoredState, holder[name])
        keys["redispatches"] = [_known(Replanning, each) for each in keys.get("redispatches", ())]
        keys["readings"] = _known(Readings, keys["readings"]) if keys.get("readings") else None
        record: RunRecord = _known(cls, keys)
        return record


def run_id(day: date, revision: int, fingerprint: str) -> str:
    """Revisions are counted, not timed, so a clock that is set back cannot bring an old one back."""
    return f"{day:%Y%m%d}-{revision:03d}-{fingerprint[:8]}"


def check_format(version: int, file: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{file} has format {version}, and this ed-engine reads up to {FORMAT_VERSION}. Upgrade it.")


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _is_sealed(content: bytes, keys: dict[str, Any]) -> bool:
    """The bytes as they lie are tried first. Other white space, such as Windows' line ends, is no damage."""
    checksum = str(keys.pop("checksum", None))
    return checksum == digest(content[2 : content.rfind(b',\n  "checksum"')]) or checksum == digest(
        _lines(keys).encode()
    )


def _known(kind: Any, keys: dict[str, Any]) -> Any:
    """A key from a later release is passed over."""
    return kind(**{each.name: keys[each.name] for each in fields(kind) if each.name in keys})


def _lines(keys: dict[str, Any]) -> str:
    encode = json.JSONEncoder(allow_nan=False, default=vars).encode
    return ",\n".join(f"  {encode(key)}: {encode(value)}" for key, value in keys.items())

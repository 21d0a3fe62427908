"""Stored days, joined into the arrays that a report adds up. The fleet may change from one day to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ed_engine.audit.explain.binding import LIMITS
from ed_engine.model import Flags, Floats, Horizon, Ints
from ed_engine.model.horizon import HOUR_S
from ed_engine.store import Run, RunRecord

ABSENT = len(LIMITS)  # in place of a binding limit: not in the fleet that day

# What is kept of each plant and day. Values are from the multipliers, and NaN where the method has none.
DayTotal = Literal[
    "energy_mwh", "cost", "start_cost", "starts", "hours_on", "capacity_mwh", "available_mwh", "peak_available_mw",
    "reserve_mwh", "capacity_value", "capacity_value_by_available", "ramp_value", "water_value", "top_value_per_mwh",
]  # fmt: skip


@dataclass(frozen=True, eq=False)
class Ledger:
    records: list[RunRecord]  # by day
    intervals: dict[str, Any]  # the columns of the intervals table, with `start` in seconds
    names: list[str]
    kinds: NDArray[np.str_]
    output_mw: Floats  # [interval, plant]
    cost: Floats
    binding: NDArray[np.int8]
    ramp_value: NDArray[np.float32]
    by_day: dict[DayTotal, Floats]  # [day, plant]

    @classmethod
    def of(cls, runs: Sequence[Run]) -> "Ledger":
        kind_of: dict[str, str] = {}
        days = [_read_day(run, kind_of) for run in runs]
        column_of = {name: column for column, name in enumerate(kind_of)}
        places = [[column_of[name] for name in names] for names, _ in days]

        def joined(key: str, absent: int = 0) -> Any:
            parts = [np.atleast_2d(arrays.pop(key)) for _, arrays in days]
            whole, row = np.full((sum(map(len, parts)), len(column_of)), absent, parts[0].dtype), 0
            for columns, part in zip(places, parts, strict=True):
                whole[row : row + len(part), columns] = part
                row += len(part)
            return whole

        table = pa.concat_tables([run.intervals for run in runs])
        intervals = {name: table[name].to_numpy() for name in table.column_names}
        intervals["start"] = intervals["start"].astype("datetime64[s]").astype(np.int64)
        return cls(
            records=[run.record for run in runs],
            intervals=intervals,
            names=list(kind_of),
            kinds=np.array(list(kind_of.values())),
            output_mw=joined("each_output_mw"),
            cost=joined("each_cost"),
            binding=joined("each_binding", ABSENT),
            ramp_value=joined("each_ramp_value"),
            by_day={key: joined(key) for key in list(days[0][1])},
        )

    def __len__(self) -> int:
        return len(self.hours)

    def __getitem__(self, column: str) -> Floats:
        return np.asarray(self.intervals[column])

    @property
    def hours(self) -> Floats:
        return self["hours"]

    @property
    def start_s(self) -> Ints:
        return np.asarray(self.intervals["start"])

    @cached_property
    def end_s(self) -> Ints:
        return self.start_s + (self.hours * HOUR_S).round().astype(np.int64)

    @property
    def timezone(self) -> str:
        return self.records[-1].timezone

    @property
    def currency(self) -> str:
        return self.records[-1].currency

    @cached_property
    def days(self) -> list[date]:
        return [date.fromisoformat(str(record.day)) for record in self.records]

    @cached_property
    def day_of(self) -> Ints:
        """For each interval, its place in `days`."""
        return np.repeat(np.arange(len(self.records)), [record.intervals_published for record in self.records])

    @cached_property
    def first_of_day(self) -> Ints:
        return np.flatnonzero(np.diff(self.day_of, prepend=-1))

    @cached_property
    def local_starts(self) -> list[datetime]:
        zone = ZoneInfo(self.timezone)
        return [datetime.fromtimestamp(at_s, zone) for at_s in self.start_s.tolist()]

    @cached_property
    def is_unbalanced(self) -> Flags:
        return (self["unserved_mw"] > 0) | (self["surplus_mw"] > 0)

    @cached_property
    def is_fixed_hydro(self) -> Flags:
        return np.asarray((self.kinds == "hydro") & np.isnan(self.by_plant("capacity_mwh")))

    @cached_property
    def has_commitment(self) -> bool:
        return bool(self["start_cost"].any() or self.held_by("off").any())

    def label(self, interval: int) -> str:
        return Horizon(self.start_s[interval : interval + 1], self.timezone).label(0)

    def span_label(self, intervals: Ints) -> str:
        """From the start of the first to the end of the last, whose date is left out where it is the same day."""
        first, last = int(intervals[0]), int(intervals[-1])
        end = Horizon(self.end_s[last : last + 1], self.timezone).label(0)
        day = str(self.days[self.day_of[first]])
        if self.day_of[first] == self.day_of[last]:
            end = end.removeprefix(f"{day} ") if end.startswith(day) else "24:00"
        return f"{self.label(first)} to {end}"

    def spells(self, chosen: Flags) -> list[Ints]:
        """The chosen intervals, in unbroken runs."""
        at = np.flatnonzero(chosen)
        return np.split(at, np.flatnonzero(self.start_s[at[1:]] > self.end_s[at[:-1]]) + 1)

    def days_with(self, chosen: Flags) -> list[date]:
        return [self.days[day] for day in np.unique(self.day_of[chosen])]

    def held_by(self, *limits: str, at: int | slice = slice(None)) -> Flags:
        is_named = np.array([limit in limits for limit in (*LIMITS, "absent")])
        return np.asarray(is_named[self.binding[at]])

    def by_plant(self, total: DayTotal) -> Floats:
        return np.asarray(self.by_day[total].sum(axis=0))

    def energy_mwh(self, column: str) -> float:
        return float(self[column] @ self.hours)


def _read_day(run: Run, kind_of: dict[str, str]) -> tuple[list[str], dict[Any, Any]]:
    """The day's plants, which join `kind_of`, and its arrays."""
    count = run.record.intervals_published
    file = pq.ParquetFile(pa.BufferReader(run.parquet["schedule"]), read_dictionary=["unit", "kind", "binding"])
    table = file.read([name for name in file.schema.names if name not in ("start", "run_id")], use_threads=False)
    names, kinds = (_texts(table[column], len(table) // count) for column in ("unit", "kind"))
    kind_of.update(zip(names, kinds, strict=True))

    def grid(column: str) -> Any:
        return table[column].to_numpy().reshape(count, -1)

    limits = table["binding"].combine_chunks()
    codes = np.array([LIMITS.index(limit) for limit in limits.dictionary.to_pylist()], np.int8)
    hours, online, available_mw = grid("hours")[:, 0], grid("online"), grid("available_mw")
    output_mw, cost, capacity_value, ramp_value = map(grid, ("output_mw", "cost", "capacity_value", "ramp_value"))
    was_off = set(run.record.starting_state.off)
    on_before = np.vstack([[name not in was_off for name in names], online[:-1]])
    return names, {
        "each_output_mw": output_mw,
        "each_cost": cost,
        "each_binding": codes[limits.indices.to_numpy()].reshape(count, -1),
        "each_ramp_value": ramp_value.astype(np.float32),
        "energy_mwh": hours @ output_mw,
        "cost": cost.sum(axis=0),
        "start_cost": grid("start_cost").sum(axis=0),
        "starts": (online & ~on_before).sum(axis=0, dtype=np.float64),
        "hours_on": hours @ online,
        "capacity_mwh": hours @ grid("capacity_mw"),
        "available_mwh": hours @ available_mw,
        "peak_available_mw": available_mw.max(axis=0),
        "reserve_mwh": hours @ grid("reserve_mw"),
        "capacity_value": capacity_value.sum(axis=0),
        "capacity_value_by_available": (capacity_value * available_mw).sum(axis=0),
        "ramp_value": ramp_value.sum(axis=0),
        "water_value": grid("water_value")[0].copy(),
        "top_value_per_mwh": np.fmax(np.abs(capacity_value).T / hours, ramp_value.T / hours**2).max(axis=1),
    }


def _texts(column: pa.ChunkedArray, count: int) -> list[str]:
    coded = column.combine_chunks()
    choices = coded.dictionary.to_pylist()
    return [choices[code] for code in coded.indices.to_numpy()[:count].tolist()]

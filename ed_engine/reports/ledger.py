"""Stored days, joined into the arrays that a report adds up."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ed_engine.model import Flags, Floats, Horizon, Ints
from ed_engine.model.horizon import HOUR_S
from ed_engine.reports.panel import Day, Panel
from ed_engine.reports.words import counted, share
from ed_engine.store import Run

ABSENT = ""  # in place of a binding limit: not in the fleet that day


class Ledger:
    """`ledger[column]` is a column of the intervals table. Arrays of plants are [interval, plant] or [plant]."""

    def __init__(self, runs: Sequence[Run]) -> None:
        self.runs = runs
        self.records = [run.record for run in runs]
        self.timezone = self.records[-1].timezone
        self.currency = self.records[-1].currency
        self._intervals = pa.concat_tables([run.intervals for run in runs]).combine_chunks()
        self.hours = self["hours"]
        self.start_s: Ints = self["start"].astype("datetime64[s]").astype(np.int64)
        self.end_s: Ints = self.start_s + (self.hours * HOUR_S).round().astype(np.int64)
        self.days = [date.fromisoformat(str(record.day)) for record in self.records]
        self.day_of = np.repeat(np.arange(len(runs)), [record.intervals_published for record in self.records])
        self.first_of_day = np.flatnonzero(np.diff(self.day_of, prepend=-1))
        self.is_unbalanced: Flags = (self["unserved_mw"] > 0) | (self["surplus_mw"] > 0)
        self.is_routine: Flags = np.array([record.shortage_is_routine for record in self.records])[self.day_of]

        self._panels: dict[str, Panel] = {}
        self.plants = self.panel("schedule", "unit")
        self.names = self.plants.names
        self.kinds = self.plants.labels("kind")[-1]
        self.output_mw: Floats = self.plants.by_interval("output_mw")
        self.cost: Floats = self.plants.by_interval("cost")
        self.plant_energy_mwh = self.hours @ self.output_mw
        self.plant_cost = self.cost.sum(axis=0)
        self.capacity_mw: Floats = self.plants.by_day(lambda day: day["capacity_mw"][0])  # [day, plant]; NaN: none
        self.capacity_mwh = self.by_day(self.hours) @ self.capacity_mw
        self.is_fixed_hydro: Flags = (self.kinds == "hydro") & np.isnan(self.capacity_mwh)
        self.binding_codes = {ABSENT: 0}
        self.binding = self.plants.by_interval(lambda day: day.coded("binding", self.binding_codes), np.int8(0))

    def __len__(self) -> int:
        return len(self.hours)

    def __getitem__(self, column: str) -> Floats:
        return np.asarray(self._intervals[column].to_numpy())

    def panel(self, table: str, key: str) -> Panel:
        """Empty where no day has the table."""
        if table not in self._panels:
            self._panels[table] = self._read_panel(table, key)
        return self._panels[table]

    def _read_panel(self, table: str, key: str) -> Panel:
        start_s = np.split(self.start_s, self.first_of_day[1:])
        hours = np.split(self.hours, self.first_of_day[1:])
        days = [
            Day(run.parquet[table], key, at, start_s[at], hours[at]) if table in run.parquet else None
            for at, run in enumerate(self.runs)
        ]
        return Panel(days, self.first_of_day, len(self))

    def rows(self, table: str, having: str, *columns: str) -> pd.DataFrame:
        """The rows in which the column `having` is not null, with their `hours` and `interval`."""
        names = ["start", "hours", having, *columns]
        parts = []
        for run in self.runs:
            if (
                table in run.parquet
                and having in (file := pq.ParquetFile(pa.BufferReader(run.parquet[table]))).schema.names
            ):
                stored = file.read(names, use_threads=False)
                parts.append(stored.filter(stored[having].is_valid()))
        rows = pa.concat_tables(parts or [self.runs[0].table(table).select(names).slice(0, 0)])
        start_s = rows["start"].to_numpy().astype("datetime64[s]").astype(np.int64)
        return pd.DataFrame(rows.drop_columns("start").to_pandas()).assign(interval=self.start_s.searchsorted(start_s))

    @cached_property
    def fuels(self) -> Any:
        """[day, plant]; "" for none."""
        return self.plants.labels("fuel")

    @cached_property
    def stations(self) -> Any:
        """[day, plant]. A unit with no station is its own."""
        stations = self.plants.labels("station")
        return np.where(stations == "", np.array(self.names, object), stations)

    def by_day(self, values: Any) -> Floats:
        return np.asarray(np.add.reduceat(values, self.first_of_day))

    def energy_mwh(self, column: str) -> float:
        return float(self[column] @ self.hours)

    def held_by(self, *limits: str, at: int | slice = slice(None)) -> Flags:
        return np.asarray(np.array([limit in limits for limit in self.binding_codes])[self.binding[at]])

    @cached_property
    def local_starts(self) -> list[datetime]:
        zone = ZoneInfo(self.timezone)
        return [datetime.fromtimestamp(at_s, zone) for at_s in self.start_s.tolist()]

    def label(self, interval: int) -> str:
        return Horizon(self.start_s[interval : interval + 1], self.timezone).label(0)

    def span_label(self, intervals: Ints) -> str:
        """From the start of the first to the end of the last, whose date is left out where it is the same day."""
        first = int(intervals[0])
        last = int(intervals[-1])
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

    def how_often(self, chosen: Flags) -> str:
        count = int(chosen.sum())
        days = self.days_with(chosen)
        when = str(days[0]) if len(days) == 1 else counted(len(days), "day")
        return f"{count:,} of {counted(len(self), 'interval')} ({share(count, len(self))}), on {when}"

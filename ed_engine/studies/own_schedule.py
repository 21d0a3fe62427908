"""Reading back stored runs as unbroken stretches of schedule."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ed_engine.audit.outside import Declared
from ed_engine.model import Floats, Horizon
from ed_engine.model.horizon import HOUR_S
from ed_engine.store import DamagedError, Run, Store, StoredState


@dataclass(frozen=True, eq=False)
class OwnSchedule:
    schedule: pd.DataFrame
    intervals: pd.DataFrame
    start: StoredState
    wrong_copies: tuple[Path, ...] = ()  # current tables of a store that differ from these revisions

    @property
    def horizon(self) -> Horizon:
        start_s = self.intervals["start"].dt.as_unit("s").astype("int64").to_numpy()
        end_s = start_s[-1] + round(self.intervals["hours"].iloc[-1] * HOUR_S)
        return Horizon(np.append(start_s, end_s), str(self.intervals["start"].dt.tz))

    def by_unit(self, column: str) -> dict[str, Floats]:
        wide = self.schedule.pivot(index="start", columns="unit", values=column)
        return {str(name): values.to_numpy(np.float64) for name, values in wide.items()}

    def declared(self, units: tuple[str, ...]) -> Declared:
        online = {name.casefold(): flags for name, flags in self.by_unit("online").items()} | self.by_unit("online")
        shortfalls = (self.intervals[name].to_numpy() for name in ("unserved_mw", "surplus_mw", "reserve_short_mw"))
        return Declared(
            np.column_stack([online.get(name, online[name.casefold()]) == 1 for name in units]), *shortfalls
        )


def own_runs(path: Path, first: date | None, last: date | None) -> list[OwnSchedule] | None:
    """None unless the path is a store, its schedule/ folder, the folder of a run, or an untouched table of either."""
    if (path / "run.json").is_file():
        return _within(_joined([Run.read(path)]), first, last)
    if path.is_file():
        run = _run_behind(path)
        return _within(_joined([run]), first, last) if run else None
    store = Store(path.parent if path.name == "schedule" else path)
    if not (store.root / "runs").is_dir():
        return None
    days = [day for day in store.days() if (first or day) <= day <= (last or day)]
    runs = [(day, run) for day in days if (run := store.read(day))]

    def stretch_of(numbered: tuple[int, tuple[date, Run]]) -> tuple[int, set[str]]:
        """It changes at a missing day, and where the fleet does."""
        number, (day, run) = numbered
        return day.toordinal() - number, set(run.schedule["unit"].unique().to_pylist())

    stretches = []
    for _, numbered in groupby(enumerate(runs), stretch_of):
        alike = [day_and_run for _, day_and_run in numbered]
        wrong_copies = tuple(copy for day, run in alike for copy in store.wrong_copies(day, run) if copy.exists())
        stretches.append(replace(_joined([run for _, run in alike]), wrong_copies=wrong_copies))
    return stretches


def _run_behind(table: Path) -> Run | None:
    """A table that has been edited since is anyone's."""
    table = table.absolute()
    partition = re.fullmatch(r"date=(\d{4}-\d\d-\d\d)", table.parent.name)
    with suppress(DamagedError, ValueError, IndexError):
        run = Store(table.parents[2]).read(date.fromisoformat(partition[1])) if partition else Run.read(table.parent)
        if run and table.suffix == ".parquet" and run.parquet["schedule"] == table.read_bytes():
            return run
    return None


def _joined(runs: list[Run]) -> OwnSchedule:
    schedule = pa.concat_tables([run.schedule for run in runs]).to_pandas()
    intervals = pa.concat_tables([run.intervals for run in runs]).to_pandas()
    return OwnSchedule(schedule, intervals, runs[0].record.starting_state)


def _within(own: OwnSchedule, first: date | None, last: date | None) -> list[OwnSchedule]:
    kept = own.intervals["start"].dt.date.between(first or date.min, last or date.max).to_numpy()
    if not kept.any():
        return []
    start = _state_before(own, skipped) if (skipped := int(kept.argmax())) else own.start
    intervals = own.intervals[kept]
    return [OwnSchedule(own.schedule[own.schedule["start"].isin(intervals["start"])], intervals, start)]


def _state_before(own: OwnSchedule, interval: int) -> StoredState:
    hours, off, hours_in_state = own.horizon.hours[:interval], [], {}
    for name, online in own.by_unit("online").items():
        history = np.append(name not in own.start.off, online[:interval])
        off += [] if history[-1] else [name]
        if (switches := np.flatnonzero(np.diff(history))).size:
            hours_in_state[name] = float(hours[switches[-1] :].sum())
        elif name in own.start.hours_in_state:
            hours_in_state[name] = own.start.hours_in_state[name] + float(hours.sum())
    output_mw: dict[str, float | None] = {name: mw[interval - 1] for name, mw in own.by_unit("output_mw").items()}
    return StoredState("day_before", output_mw, off, hours_in_state)

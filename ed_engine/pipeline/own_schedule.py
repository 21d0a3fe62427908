"""Reading back stored runs as unbroken stretches of schedule."""

from dataclasses import dataclass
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
    """None unless the path is a store, its schedule/ folder, the folder of a run, or a run's untouched schedule."""
    if path.name == "schedule.parquet" and (path.parent / "run.json").is_file():
        try:
            return _stretches([Run.read(path.parent)], first, last)
        except DamagedError:
            return None  # edited since: it is anyone's table now
    if (path / "run.json").is_file():
        return _stretches([Run.read(path)], first, last)
    store = Store(path.parent if path.name == "schedule" else path)
    if not (store.root / "runs").is_dir():
        return None
    days = [day for day in store.days() if (first or day) <= day <= (last or day)]
    unbroken = groupby(enumerate(days), key=lambda pair: pair[1].toordinal() - pair[0])
    groups = ([run for _, day in group if (run := store.read(day))] for _, group in unbroken)
    return [stretch for runs in groups for stretch in _stretches(runs, None, None)]


def _stretches(runs: list[Run], first: date | None, last: date | None) -> list[OwnSchedule]:
    schedule = pa.concat_tables([run.schedule for run in runs]).to_pandas()
    intervals = pa.concat_tables([run.intervals for run in runs]).to_pandas()
    start = runs[0].record.starting_state
    kept = intervals["start"].dt.date.between(first or date.min, last or date.max).to_numpy()
    if not kept.any():
        return []
    if skipped := int(kept.argmax()):
        before = schedule[schedule["start"] == intervals["start"].iloc[skipped - 1]]
        output_mw = dict(zip(before["unit"], before["output_mw"], strict=True))
        start = StoredState("day_before", output_mw, before["unit"][~before["online"]].tolist(), {})
    intervals = intervals[kept]
    return [OwnSchedule(schedule[schedule["start"].isin(intervals["start"])], intervals, start)]

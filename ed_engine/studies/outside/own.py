"""A run of our own, which says more than its outputs: what was on, where it started, and what it gave up."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa

from ed_engine.audit.outside import Declared
from ed_engine.model import Floats, Horizon, Problem
from ed_engine.pipeline.plan import horizon_of
from ed_engine.store import DamagedError, Run, Store
from ed_engine.studies.outside.stretch import Outputs


@dataclass(frozen=True, eq=False)
class OwnRun:
    run: Run
    wrong_copies: tuple[Path, ...] = ()  # current tables of a store that differ from this revision

    @cached_property
    def horizon(self) -> Horizon:
        return horizon_of(self.run)

    @cached_property
    def outputs(self) -> Outputs:
        return Outputs(self.horizon, self.by_name("schedule", "unit", "output_mw"))

    @property
    def was_corrected(self) -> bool:
        """Whether its start left the end of the day before on purpose. Only a correction is both warning and remark."""
        record = self.run.record
        return bool(record.readings or set(record.warnings) & set(record.remarks))

    def total(self, column: str) -> Floats:
        return np.asarray(self._table("intervals")[column].to_numpy(), np.float64)

    def by_name(self, table: str, key: str, column: str) -> dict[str, Floats]:
        """One column of a table, as a series for each unit, line or the like."""
        rows = self._table(table)
        if not len(rows):
            return {}
        keys, values = rows[key].combine_chunks().dictionary_encode(), np.asarray(rows[column].to_numpy(), np.float64)
        indices = keys.indices.to_numpy()
        in_order = np.split(values[indices.argsort(kind="stable")], np.bincount(indices).cumsum()[:-1])
        return dict(zip(keys.dictionary.to_pylist(), in_order, strict=True))

    def columns(self, table: str, key: str, column: str, names: Sequence[str]) -> Floats:
        """[interval, name], with zeros for a name that the run does not have."""
        own = Outputs(self.horizon, self.by_name(table, key, column)).of(names)
        nothing = np.zeros(len(self.horizon))
        return np.array([own.get(name, nothing) for name in names]).reshape(len(names), len(nothing)).T

    def declared(self, problem: Problem) -> Declared:
        units, grid = problem.fleet.names, problem.grid
        products = [product.name for product in problem.reserves]
        declared = Declared(
            online=self.columns("schedule", "unit", "online", units) == 1,
            unserved_mw=self.total("unserved_mw"),
            surplus_mw=self.total("surplus_mw"),
            reserve_short_mw=self.columns("reserves", "product", "short_mw", products)
            if "reserves" in self.run.parquet
            else self.total("reserve_short_mw"),
            pumping_cut_mw=self.columns("schedule", "unit", "pumping_cut_mw", units + problem.hydro.names),
            violation=self.by_name("limits", "limit", "violation"),
            restarts={
                each.interval: each.starting_state.for_units(units, problem.start)
                for each in self.run.record.redispatches
            },
        )
        if grid is None or "buses" not in self.run.parquet:
            return declared
        at_buses = {name: self.columns("buses", "bus", name, grid.buses) for name in ("unserved_mw", "surplus_mw")}
        on_lines = {name: self.columns("lines", "line", name, grid.lines.names) for name in ("flow_mw", "overload_mw")}
        return replace(declared, **at_buses, **on_lines)  # type: ignore[arg-type]

    @cached_property
    def _tables(self) -> dict[str, pa.Table]:
        return {}

    def _table(self, name: str) -> pa.Table:
        if name not in self._tables:
            self._tables[name] = self.run.table(name)
        return self._tables[name]


def own_runs(path: Path, first: date | None, last: date | None) -> list[OwnRun] | None:
    """None unless the path is a store, its schedule/ folder, the folder of a run, or an untouched table of either."""
    if (path / "run.json").is_file():
        return [OwnRun(Run.read(path))]
    if path.is_file():
        run = _run_behind(path)
        return [OwnRun(run)] if run else None
    store = Store(path.parent if path.name == "schedule" else path)
    if not (store.root / "runs").is_dir():
        return None
    return [
        OwnRun(run, tuple(copy for copy in store.wrong_copies(day, run) if copy.exists()))
        for day in store.days()
        if (first or day) <= day <= (last or day) and (run := store.read(day))
    ]


def _run_behind(table: Path) -> Run | None:
    """A table that has been edited since is anyone's."""
    table = table.absolute()
    partition = re.fullmatch(r"date=(\d{4}-\d\d-\d\d)", table.parent.name)
    with suppress(DamagedError, ValueError, IndexError):
        if partition and table.parents[1].name == "schedule":
            store, day = Store(table.parents[2]), date.fromisoformat(partition[1])
            run = store.read(day)
            return run if run and store.copy_of("schedule", day) not in store.wrong_copies(day, run) else None
        run = Run.read(table.parent)
        if table.suffix == ".parquet" and run.parquet["schedule"] == table.read_bytes():
            return run
    return None

"""Joining the intervals that a redispatch keeps to those that it has planned again."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ed_engine.model import Ints
from ed_engine.model.horizon import HOUR_S
from ed_engine.pipeline.job import Revised
from ed_engine.store import TABLES, RunRecord
from ed_engine.store.tables import with_run_id

_OF_THE_PLANT = ("unit", "kind", "fuel", "station", "owner", "bus", "run_id")


def rows_before(table: pa.Table, at_s: int) -> pa.Table:
    """Those that have ended by then."""
    end_s = _start_s(table) + table["hours"].to_numpy() * HOUR_S
    return table.filter(end_s < at_s + 1)


def spliced_tables(revised: Revised, rest: Mapping[str, pa.Table], run_id: str) -> dict[str, pa.Table]:
    at_s, tables = int(revised.past.problem.horizon.edges_s[revised.past.count]), {}
    for name in TABLES:
        kept = with_run_id(rows_before(revised.run.table(name), at_s), run_id)
        if len(whole := pa.concat_tables([kept, rest[name]]) if name in rest else kept):
            tables[name] = whole.sort_by("start")
    return tables | {"schedule": _with_every_plant(tables["schedule"])}


def spliced_record(revised: Revised, rest: RunRecord) -> RunRecord:
    issued, count = revised.run.record, revised.past.count
    labels = tuple(f"{revised.past.problem.horizon.label(t)}:" for t in range(count))
    return replace(
        rest,
        intervals_published=count + rest.intervals_published,
        intervals_solved=count + rest.intervals_solved,
        findings=[*rest.findings, *(finding for finding in issued.findings if finding.startswith(labels))],
        starting_state=issued.starting_state if count else rest.starting_state,
        readings=issued.readings if count else rest.readings,
        redispatches=[*(each for each in issued.redispatches if each.interval < count), revised.replanning],
    )


def _with_every_plant(schedule: pa.Table) -> pa.Table:
    """Every interval lists the same plants in the same order, also where one joined or left during the day."""
    _, first_of_interval, interval = np.unique(_start_s(schedule), return_index=True, return_inverse=True)
    names = schedule["unit"].to_pylist()
    place_of = {name: at for at, name in enumerate(dict.fromkeys([*names[first_of_interval[-1] :], *names]))}
    rows = np.full((len(first_of_interval), len(place_of)), -1)
    rows[interval, [place_of[name] for name in names]] = np.arange(len(names))
    when, plant = np.nonzero(rows < 0)
    rows[when, plant] = len(names) + np.arange(len(plant))
    absent = _absent(schedule.take(first_of_interval[when]), schedule.take(rows.min(axis=0)[plant]))
    return pa.concat_tables([schedule, absent]).take(rows.ravel())


def _absent(times: pa.Table, plants: pa.Table) -> pa.Table:
    count, columns = len(plants), []
    for field in plants.schema:
        if field.name in ("start", "hours", *_OF_THE_PLANT):
            columns.append((plants if field.name in _OF_THE_PLANT else times)[field.name])
        elif field.nullable:
            columns.append(pa.nulls(count, field.type))
        else:
            columns.append(pa.repeat(pa.scalar("off" if field.name == "binding" else 0).cast(field.type), count))
    return pa.Table.from_arrays(columns, schema=plants.schema)


def _start_s(table: pa.Table) -> Ints:
    return np.asarray(table["start"].cast(pa.int64()).to_numpy() // 1_000_000)

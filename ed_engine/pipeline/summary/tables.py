"""A run as tables that stay short, however many units and intervals it has."""

from typing import Any

import numpy as np

from ed_engine.pipeline.summary.parts import MOST_ROWS, Table
from ed_engine.store import Run
from ed_engine.store.set_points import SetPoints

_MOST_UNIT_COLUMNS = 5
_MOST_SET_POINTS = 5000
_EXTRA_POWERS = ("hydro", "renewable", "storage", "loss", "unserved", "surplus")
_GROUPINGS = (("%Y-%m-%d %H:%M", ""), ("%Y-%m-%d %H:00", "hour"), ("%Y-%m-%d", "day"), ("%Y-%m", "month"))


def balance_table(run: Run) -> Table:
    """Many intervals are shown as their averages by hour, by day or by month."""
    record, table = run.record, run.intervals
    starts = table["start"].to_pylist()
    hours, cost, price = (table[name].to_numpy() for name in ("hours", "cost", "price"))
    powers_mw = [("demand", table["demand_mw"].to_numpy()), *_thermal_mw(run).items()]
    powers_mw += [(name, mw) for name in _EXTRA_POWERS if (mw := table[f"{name}_mw"].to_numpy()).any()]

    for pattern, by in _GROUPINGS:
        labels = [f"{start:{pattern}}" for start in starts]
        first = [at for at, label in enumerate(labels) if not by or not at or label != labels[at - 1]]
        if len(first) <= MOST_ROWS:
            break

    def averaged(values: Any) -> Any:
        return np.add.reduceat(values * hours, first) / np.add.reduceat(hours, first)

    cells = [[labels[at] for at in first]]
    cells += [[f"{mw:z,.1f}" for mw in averaged(values)] for _, values in powers_mw]
    cells += [[f"{amount:z,.2f}" for amount in amounts] for amounts in (np.add.reduceat(cost, first), averaged(price))]
    span = record.day or f"{starts[0]:%Y-%m-%d} to {starts[-1]:%Y-%m-%d}"
    units = [f"average MW by {by}" if by else "MW", record.currency, "price per MWh"]
    return Table(
        title=f"{record.case}, {span} ({', '.join(filter(None, units))})",
        headings=["start", *(name for name, _ in powers_mw), "cost", "price"],
        rows=[list(row) for row in zip(*cells, strict=True)],
    )


def set_point_table(run: Run) -> Table:
    """A row for each unit, by station. Of a large fleet, only the units that make the most."""
    points = SetPoints.of(run)
    starts, count = points.starts, len(points.units)
    largest_first = np.argsort(-points.output_mw.sum(axis=0), kind="stable").tolist()
    shown = set(largest_first[: max(1, _MOST_SET_POINTS // len(starts))])
    rows = [
        [
            station if points.units[unit] == station else f"{station}: {points.units[unit]}",
            *(f"{mw:z,.1f}" for mw in points.output_mw[:, unit]),
        ]
        for station, units in points.units_of.items()
        for unit in units
        if unit in shown
    ]
    title = "Set-points (MW)"
    if len(shown) < count:
        title += f" of the {len(shown):,} units that make the most. The instructions have all {count:,}"
    return Table(title, ["unit", *(f"{start:%H:%M}" for start in starts)], rows)


def _thermal_mw(run: Run) -> dict[str, Any]:
    """A column for each of a few units, or one for them all."""
    schedule, intervals = run.schedule, run.intervals
    total = {"thermal": intervals["thermal_mw"].to_numpy()}
    kinds = schedule["kind"]
    if kinds.slice(0, len(schedule) // len(intervals)).to_pylist().count("thermal") > _MOST_UNIT_COLUMNS:
        return total
    starts = intervals["start"].cast("int64").to_numpy()
    interval = starts.searchsorted(schedule["start"].cast("int64").to_numpy())
    columns: dict[str, Any] = {}
    rows = zip(kinds.to_pylist(), schedule["unit"].to_pylist(), interval, schedule["output_mw"].to_numpy(), strict=True)
    for kind, unit, at, mw in rows:
        if kind == "thermal":
            columns.setdefault(unit, np.zeros(len(starts)))[at] = mw
    return columns

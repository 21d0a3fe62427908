"""The few lines that sum up a run or a backfill, for a terminal, an artifact or a notification."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ed_engine.inputs.case.loaded import Case
from ed_engine.pipeline.backfill.walk import BackfillResult
from ed_engine.pipeline.day import DayResult
from ed_engine.pipeline.status import DayStatus
from ed_engine.store import Run, RunRecord

_MOST_ROWS = 25
_MOST_UNIT_COLUMNS = 5
_MOST_FINDINGS = 8
_EXTRA_POWERS = ("hydro", "renewable", "loss", "unserved", "surplus")


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]


class Summary(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    totals: list[str]
    attention: list[str]
    needs_attention: bool = False  # beyond a shortfall: a forecast stood in, or something went wrong around the day
    is_short: bool = False
    files: tuple[tuple[str, Path], ...] = ()  # what each is, and where
    more_tables: tuple[Table, ...] = ()
    details: tuple[Table, ...] = ()  # too long for a terminal


def summarise_day(result: DayResult) -> Summary:
    summary = summarise_run(result.run)
    earlier = [finding for record in result.filled_in for finding in record.findings[:1]]
    filled_in = [f"Filled in first: {', '.join(str(record.day) for record in result.filled_in)}."]
    is_forecast = any(record.demand_source == "forecast" for record in (*result.filled_in, result.run.record))
    return summary._replace(
        totals=summary.totals + (filled_in if result.filled_in else []),
        attention=summary.attention + shortened([*result.troubles, *earlier]),
        needs_attention=is_forecast or bool(result.troubles),
    )


def summarise_backfill(result: BackfillResult) -> Summary:
    summary, solved = summarise_days(result.case, result.days, result.findings), len(result.solved)
    return summary._replace(
        totals=[*summary.totals, f"Days solved: {solved:,}. Already current: {len(result.days) - solved:,}."]
    )


def summarise_run(run: Run) -> Summary:
    record, table = run.record, run.intervals
    starts = table["start"].to_pylist()
    columns: dict[str, Any] = {name: table[name].to_numpy() for name in table.column_names if name.endswith("_mw")}
    powers_mw = [("demand", columns["demand_mw"]), *_thermal_mw(run, columns["thermal_mw"]).items()]
    powers_mw += [(name, columns[f"{name}_mw"]) for name in _EXTRA_POWERS if columns[f"{name}_mw"].any()]
    hours, cost, price = (table[name].to_numpy() for name in ("hours", "cost", "price"))

    # Many intervals are shown as their averages by hour, by day or by month.
    for pattern, by in (("%Y-%m-%d %H:%M", ""), ("%Y-%m-%d %H:00", "hour"), ("%Y-%m-%d", "day"), ("%Y-%m", "month")):
        labels = [f"{start:{pattern}}" for start in starts]
        first = [at for at, label in enumerate(labels) if not by or not at or label != labels[at - 1]]
        if len(first) <= _MOST_ROWS:
            break

    def averaged(values: Any) -> Any:
        return np.add.reduceat(values * hours, first) / np.add.reduceat(hours, first)

    cells = [[labels[at] for at in first]]
    cells += [[f"{mw:,.1f}" for mw in averaged(values)] for _, values in powers_mw]
    cells += [[f"{amount:,.2f}" for amount in amounts] for amounts in (np.add.reduceat(cost, first), averaged(price))]
    span = record.day or f"{starts[0]:%Y-%m-%d} to {starts[-1]:%Y-%m-%d}"
    units = [f"average MW by {by}" if by else "MW", record.currency, "price per MWh"]
    return Summary(
        title=f"{record.case}, {span} ({', '.join(filter(None, units))})",
        headings=["start", *(name for name, _ in powers_mw), "cost", "price"],
        rows=[list(row) for row in zip(*cells, strict=True)],
        totals=[_cost_line(record.cost, record.demand_mwh, record.currency), _proof_line(record)],
        attention=shortened(record.findings),
    )


def summarise_days(case: Case, days: Sequence[DayStatus], findings: Sequence[str]) -> Summary:
    currency = case.currency
    for by, width in (("day", 10), ("month", 7), ("year", 4)):  # noqa: B007
        groups: dict[str, list[DayStatus]] = {}
        for day in days:
            groups.setdefault(day.day.isoformat()[:width], []).append(day)
        if len(groups) <= _MOST_ROWS:
            break
    energies = {"demand MWh": "demand_mwh", "unserved MWh": "unserved_mwh", "surplus MWh": "surplus_mwh"}
    energies = {heading: name for heading, name in energies.items() if any(getattr(day, name) for day in days)}
    rows = []
    for label, group in groups.items():
        totals_mwh = [f"{sum(getattr(day, name) for day in group):,.1f}" for name in energies.values()]
        rows.append([label, *totals_mwh, f"{_cost(group):,.2f}", format_gap(_widest_gap(group))])
    widest, short = _widest_gap(days), sum(day.short for day in days)
    proof = "Some days have no proven bound." if widest is None else f"The widest proven gap is {format_gap(widest)}."
    return Summary(
        title=f"{case.name}, {days[0].day} to {days[-1].day}" + (f" ({currency})" if currency else ""),
        headings=[by, *energies, "cost", "gap"],
        rows=rows,
        totals=[
            _cost_line(_cost(days), sum(day.demand_mwh for day in days), currency),
            f"Every day passed its audit. {proof}",
        ],
        attention=[f"{short:,} of {len(days):,} days are short or in surplus."] * bool(short) + shortened(findings),
    )


def format_gap(gap: float | None) -> str:
    if gap is None:
        return "unproven"
    return "< 1e-9" if gap < 1e-9 else f"{gap:.0e}".replace("e-0", "e-") if gap < 1e-4 else f"{gap:.3%}"


def shortened(sentences: Sequence[str]) -> list[str]:
    more = len(sentences) - _MOST_FINDINGS
    return [*sentences[:_MOST_FINDINGS], f"... and {more:,} more."] if more > 1 else list(sentences)


def _thermal_mw(run: Run, total_mw: Any) -> dict[str, Any]:
    schedule, count = run.schedule, run.record.intervals_published
    plants = schedule.slice(0, len(schedule) // count)
    thermal = [at for at, kind in enumerate(plants["kind"].to_pylist()) if kind == "thermal"]
    if len(thermal) > _MOST_UNIT_COLUMNS:
        return {"thermal": total_mw}
    output_mw = schedule["output_mw"].to_numpy().reshape(count, -1)
    return {plants["unit"][at].as_py(): output_mw[:, at] for at in thermal}


def _cost(days: Sequence[DayStatus]) -> float:
    return sum(day.cost or 0.0 for day in days)


def _widest_gap(days: Sequence[DayStatus]) -> float | None:
    gaps = [day.gap for day in days if day.gap is not None]
    return max(gaps) if len(gaps) == len(days) else None


def _cost_line(cost: float, demand_mwh: float, currency: str) -> str:
    return f"Cost {f'{cost:,.2f} {currency}'.strip()} for {demand_mwh:,.1f} MWh of demand."


def _proof_line(record: RunRecord) -> str:
    if record.gap is None:
        return f"Audit passed. Feasible, by method {record.method}, with no proven bound."
    return (
        f"Audit passed. {record.status.capitalize()}, by method {record.method}: proven gap {format_gap(record.gap)}."
    )

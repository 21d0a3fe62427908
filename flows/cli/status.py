"""`ed-engine status`."""

from datetime import UTC, datetime
from itertools import groupby
from json import dumps
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from flows.cli.options import CASE_HERE, CaseFile, FirstDay, LastDay, StoreFolder
from flows.cli.terminal import print_table, show, warn

if TYPE_CHECKING:
    from ed_engine.pipeline.status import DayStatus


def status(
    case: CaseFile = CASE_HERE,
    *,
    out: StoreFolder = None,
    start: FirstDay = None,
    end: LastDay = None,
    json: Annotated[bool, Parameter(negative=())] = False,
) -> None:
    """List the days that are stored, issued, missing, stale or short; by default from the first stored day to the last.

    Parameters
    ----------
    json
        Print one JSON object, for monitoring.
    """
    from ed_engine.inputs.case.loaded import load_case
    from ed_engine.pipeline.status import day_ahead_of, day_statuses, last_run_due, store_of
    from ed_engine.pipeline.stored import other_case_file

    loaded = load_case(case)
    store = store_of(loaded, out)
    if other := other_case_file(loaded, store):
        warn(f"The store {store.root} belongs to the case file {other}, and this is {loaded.path}.")
    stored = store.days()
    known = stored or [day for day in (start, end) if day]
    days = []
    if known:
        first, last = start or min(known[0], end or known[0]), end or max(known[-1], start or known[-1])
        days = day_statuses(loaded, store, first, last)
    due = day_ahead_of(last_run_due(loaded.settings, datetime.now(UTC)), loaded.timezone)
    lists = {"stored": [day.day for day in days if day.state in ("current", "stale")]}
    lists |= {state: [day.day for day in days if day.state == state] for state in ("missing", "stale", "damaged")}
    lists |= {
        flag: [day.day for day in days if getattr(day, flag)]
        for flag in ("short", "forecast", "issued", "redispatched")
    }
    if json:
        head = {"case": loaded.name, "store": store.root, "due": due, "due_is_stored": due in stored}
        print(dumps(head | lists | {"days": [vars(day) for day in days]}, default=str, indent=2))
        return
    if days:
        print_table(f"{loaded.name}, in {store.root}", ["days", "state", "cost", "why"], _rows(days))
    show(
        ", ".join(f"{len(listed):,} {name}" for name, listed in lists.items() if listed) + "."
        if days
        else f"Nothing is stored in {store.root} yet."
    )
    show(f"The last nightly run due was for {due}, which is {'stored' if due in stored else 'not stored'}.")


def _rows(days: "list[DayStatus]") -> list[list[str]]:
    """Days in a row that stand alike share a line."""
    rows = []
    for (state, reason), alike in groupby(days, lambda day: (_state(day), day.reason)):
        group = list(alike)
        span = str(group[0].day) if len(group) == 1 else f"{group[0].day} to {group[-1].day}"
        totals_mwh = {what: sum(day.shortfalls_mwh[what] for day in group) for what in group[0].shortfalls_mwh}
        why = [reason, *(f"{mwh:,.6g} MWh {what}." for what, mwh in totals_mwh.items() if mwh)]
        cost = "" if group[0].cost is None else f"{sum(day.cost or 0.0 for day in group):,.2f}"
        rows.append([span, state, cost, " ".join(why).strip()])
    return rows


def _state(day: "DayStatus") -> str:
    flags = {
        "redispatched" if day.redispatched else "issued": day.issued,
        "short": day.short,
        "forecast": day.forecast,
        "with warnings": bool(day.warnings),
    }
    return ", ".join([day.state, *(flag for flag, holds in flags.items() if holds)])

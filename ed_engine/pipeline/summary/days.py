"""The summary of a range of days."""

from collections.abc import Sequence

from ed_engine.inputs.case.loaded import Case
from ed_engine.pipeline.backfill.walk import BackfillResult
from ed_engine.pipeline.status import DayStatus
from ed_engine.pipeline.summary.parts import MOST_ROWS, Summary, cost_lines, format_gap, shortened

_ENERGIES = {"demand MWh": "demand_mwh", "unserved MWh": "unserved_mwh", "surplus MWh": "surplus_mwh"}


def summarise_backfill(result: BackfillResult) -> Summary:
    summary, kept = summarise_days(result.case, result.days, result.findings), result.kept
    solved = len(result.solved)
    totals = [f"Days solved: {solved:,}. Already current: {len(result.days) - solved - len(kept):,}."]
    if kept:
        which = f"{kept[0]}" if len(kept) == 1 else f"{len(kept):,} days from {kept[0]} to {kept[-1]}"
        totals.append(f"Left as issued, though the inputs have changed: {which}. --force replays issued days too.")
    return summary._replace(totals=summary.totals + totals, files=(("Store", result.store.root),))


def summarise_days(case: Case, days: Sequence[DayStatus], findings: Sequence[str]) -> Summary:
    currency, is_routine = case.currency, case.settings.shortage.routine
    by, groups = _grouped(days)
    energies = {heading: name for heading, name in _ENERGIES.items() if _total(days, name)}
    rows = []
    for label, group in groups.items():
        totals_mwh = [f"{_total(group, name):,.1f}" for name in energies.values()]
        rows.append([label, *totals_mwh, f"{_total(group, 'cost'):,.2f}", format_gap(_widest_gap(group))])
    cost, demand_mwh, unserved_mwh = (_total(days, name) for name in ("cost", "demand_mwh", "unserved_mwh"))
    widest = _widest_gap(days)
    proof = "Some days have no proven bound." if widest is None else f"The widest proven gap is {format_gap(widest)}."

    short = sum(day.alarming if is_routine else day.short for day in days)
    warnings = dict.fromkeys(warning for day in days for warning in day.warnings[:1])
    others = shortened([finding for finding in findings if finding not in warnings])
    attention = [f"{short:,} of {len(days):,} days are short or in surplus.", *others] if short else []
    return Summary(
        title=f"{case.name}, {days[0].day} to {days[-1].day}" + (f" ({currency})" if currency else ""),
        headings=[by, *energies, "cost", "gap"],
        rows=rows,
        totals=[
            *cost_lines(cost, currency, demand_mwh, unserved_mwh, is_routine=is_routine),
            f"Every day passed its audit. {proof}",
        ],
        attention=attention + shortened(list(warnings)),
        needs_attention=bool(warnings),
        is_short=bool(short),
        notes=() if short else tuple(others),
    )


def _grouped(days: Sequence[DayStatus]) -> tuple[str, dict[str, list[DayStatus]]]:
    for by, width in (("day", 10), ("month", 7), ("year", 4)):  # noqa: B007
        groups: dict[str, list[DayStatus]] = {}
        for day in days:
            groups.setdefault(day.day.isoformat()[:width], []).append(day)
        if len(groups) <= MOST_ROWS:
            break
    return by, groups


def _total(days: Sequence[DayStatus], name: str) -> float:
    return sum(getattr(day, name) or 0.0 for day in days)


def _widest_gap(days: Sequence[DayStatus]) -> float | None:
    gaps = [day.gap for day in days if day.gap is not None]
    return max(gaps) if len(gaps) == len(days) else None

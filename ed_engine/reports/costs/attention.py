"""What needs attention, in sentences, the gravest first."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import NamedTuple, Protocol

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.totals import MW, summed
from ed_engine.reports.page import Column, Table
from ed_engine.reports.words import amount, counted, day_spans, gap_text, listed, money, share

_MOST_DETAILS = 3
_SHORTFALL_FINDING = re.compile(r"[\d :+-]+: (\S+ MW (unserved|surplus)\.|reserve is \S+ MW short)")
_BECAUSE = {
    "capacity": "demand and losses lie above the capacity available",
    "ramp": "the units cannot ramp fast enough",
    "water": "the day's water is spent",
    "prohibited zone": "a prohibited zone is in the way",
    "commitment": "the commitment plan has units off",
    "reserve": "capacity is held back as reserve",
    "cost": "balancing would cost more than lost_load_cost",
}


class DayStanding(Protocol):
    @property
    def day(self) -> date: ...
    @property
    def state(self) -> str: ...
    @property
    def reason(self) -> str: ...
    @property
    def forecast(self) -> bool: ...


class Notice(NamedTuple):
    tone: str
    text: str
    details: Sequence[str] = ()


def notices_of(ledger: Ledger, standings: Sequence[DayStanding]) -> list[Notice]:
    notices = [
        *_unbalanced(ledger),
        *_short_of_reserve(ledger),
        *_absent_days(ledger, standings),
        *_stale_days(ledger, standings),
        *_made_up_demand(ledger),
        *_weak_proofs(ledger),
        *_remarks(ledger),
    ]
    return sorted(notices, key=lambda notice: notice.tone != "bad")


def short_intervals_table(ledger: Ledger) -> Table:
    at = np.flatnonzero(ledger.is_unbalanced | (ledger["reserve_short_mw"] > 0))
    powers = {"Unserved": "unserved_mw", "Surplus": "surplus_mw", "Reserve short": "reserve_short_mw"}
    powers = {name: column for name, column in powers.items() if ledger[column].any()}
    columns = [
        Column("Start", [ledger.local_starts[t] for t in at], total="Total"),
        Column("Demand (MW)", ledger["demand_mw"][at], MW),
        *(Column(f"{name} (MW)", ledger[column][at], MW) for name, column in powers.items()),
        *(summed(f"{name} (MWh)", (ledger[column] * ledger.hours)[at], MW) for name, column in powers.items()),
        Column(
            "Why", [why or "The units' headroom and ramps allow no more reserve." for why in ledger["cause_detail"][at]]
        ),
    ]
    return Table("Short intervals, and those in surplus", columns)


def remarks_of(ledger: Ledger) -> dict[str, list[date]]:
    """What the runs recorded, with the days that did, but for what the report says in its own words."""
    remarks: dict[str, list[date]] = {}
    for day, record in zip(ledger.days, ledger.records, strict=True):
        for finding in record.findings:
            if not _SHORTFALL_FINDING.match(finding) and not finding.startswith("Demand is a forecast"):
                remarks.setdefault(finding, []).append(day)
    return remarks


def _unbalanced(ledger: Ledger) -> Iterator[Notice]:
    """One notice for each cause, the one with most energy first."""
    causes, kinds = ledger["cause"], []
    for column, state in (("unserved_mw", "unserved"), ("surplus_mw", "in surplus")):
        for cause in dict.fromkeys(causes[ledger[column] > 0]):
            kinds.append((np.where(causes == cause, ledger[column], 0.0), state, cause))
    for power_mw, state, cause in sorted(kinds, key=lambda kind: -kind[0] @ ledger.hours):
        because = _BECAUSE.get(cause, f"of {cause}")
        if cause == "minimum output":
            hydro = "fixed hydro plus " if ledger.output_mw[power_mw > 0][:, ledger.is_fixed_hydro].any() else ""
            because = f"demand and losses lie below {hydro}the fleet's minimum output"
        energy = amount(float(power_mw @ ledger.hours), "MWh")
        text = f"{energy} is {state} in {_how_often(ledger, power_mw > 0)}, because {because}."
        yield Notice("bad", text, _spells(ledger, power_mw, state, lambda t: ledger["cause_detail"][t]))


def _short_of_reserve(ledger: Ledger) -> Iterator[Notice]:
    short_mw, required_mw = ledger["reserve_short_mw"], ledger["reserve_required_mw"]
    if short_mw.any():
        details = _spells(ledger, short_mw, "short", lambda t: f"The requirement is {amount(required_mw[t], 'MW')}.")
        yield Notice("bad", f"Reserve is short in {_how_often(ledger, short_mw > 0)}.", details)


def _how_often(ledger: Ledger, chosen: Flags) -> str:
    count, days = int(chosen.sum()), ledger.days_with(chosen)
    when = str(days[0]) if len(days) == 1 else counted(len(days), "day")
    return f"{count:,} of {counted(len(ledger), 'interval')} ({share(count, len(ledger))}), on {when}"


def _spells(ledger: Ledger, power_mw: Floats, state: str, why: Callable[[int], str]) -> list[str]:
    """Each unbroken spell, or only the worst of many."""
    spells = ledger.spells(power_mw > 0)
    shown = spells if len(spells) <= _MOST_DETAILS else [max(spells, key=lambda spell: power_mw[spell].max())]
    said = []
    for spell in shown:
        worst = int(spell[power_mw[spell].argmax()])
        size = f"{amount(power_mw[worst], 'MW')} {state}"
        if len(spell) > 1:
            size = f"up to {size}, at {ledger.local_starts[worst]:%H:%M}"
        said.append(f"{ledger.span_label(spell)}: {size}. {why(worst)}")
    if len(shown) < len(spells):
        said[0] = f"The worst of {len(spells):,} spells is {said[0]} The table of short intervals has them all."
    return said


def _absent_days(ledger: Ledger, standings: Sequence[DayStanding]) -> Iterator[Notice]:
    if missing := [each.day for each in standings if each.state == "missing"]:
        yield Notice("bad", f"{_days_are(missing)} missing, and in none of the totals: {day_spans(missing)}.")
    counted_days = set(ledger.days)
    for is_counted, tone, what in (
        (False, "bad", "damaged, and in none of the totals"),
        (True, "warning", "counted from a whole revision, but with a damaged copy"),
    ):
        damaged = [each for each in standings if each.state == "damaged" and (each.day in counted_days) == is_counted]
        if days := [each.day for each in damaged]:
            text = f"{_days_are(days)} {what}: {day_spans(days)}. A backfill mends that."
            yield Notice(tone, text, [each.reason for each in damaged[:_MOST_DETAILS]])


def _stale_days(ledger: Ledger, standings: Sequence[DayStanding]) -> Iterator[Notice]:
    days_by_reason: dict[str, list[date]] = {}
    for each in standings:
        if each.state == "stale":
            days_by_reason.setdefault(each.reason, []).append(each.day)
    if stale := sorted(day for days in days_by_reason.values() for day in days):
        text = f"{_days_are(stale)} stale, and counted as stored: {day_spans(stale)}. A backfill solves those again."
        details = [f"{day_spans(days)}: {reason}" for reason, days in days_by_reason.items()]
        yield Notice("warning", text, details[:_MOST_DETAILS])
    if len(currencies := sorted({record.currency or "no currency" for record in ledger.records})) > 1:
        yield Notice("bad", f"The days were priced in {listed(currencies)}, and the totals add them up unconverted.")


def _made_up_demand(ledger: Ledger) -> Iterator[Notice]:
    for source, what in (("forecast", "a forecast"), ("interpolated", "interpolated")):
        if (chosen := ledger["demand_source"] == source).any():
            days = ledger.days_with(chosen)
            intervals = counted(int(chosen.sum()), "interval")
            yield Notice("warning", f"Demand is {what}, not data, in {intervals}: {day_spans(days)}.")


def _weak_proofs(ledger: Ledger) -> Iterator[Notice]:
    records = dict(zip(ledger.days, ledger.records, strict=True))
    if unproven := [day for day, record in records.items() if record.gap is None]:
        yield Notice(
            "warning",
            f"{_days_are(unproven)} without a lower bound: {day_spans(unproven)}. The schedule keeps every rule, "
            "but how much cheaper it could be is not known.",
        )
    gaps = {day: record.gap for day, record in records.items() if record.gap and record.status != "optimal"}
    if gaps:
        day = max(gaps, key=gaps.__getitem__)
        widest = records[day]
        most = money(widest.objective - (widest.lower_bound or 0.0), widest.currency)
        yield Notice(
            "warning",
            f"{_days_are(list(gaps))} not proven as close to optimal as the {gap_text(widest.gap_asked)} asked for. "
            f"The widest gap is {gap_text(gaps[day])}, on {day} by method {widest.method}: a better plan for that day "
            f"and its lookahead could save at most {most}.",
        )


def _remarks(ledger: Ledger) -> Iterator[Notice]:
    if remarks := list(remarks_of(ledger)):
        more = "; the workbook lists them all" if len(remarks) > _MOST_DETAILS else ""
        text = f"The runs left {counted(len(remarks), 'remark')}{more}. The first: {remarks[0]}"
        yield Notice("warning", text if len(remarks) > 1 else remarks[0], remarks[1:_MOST_DETAILS])


def _days_are(days: Sequence[date]) -> str:
    return f"{counted(len(days), 'day')} {'is' if len(days) == 1 else 'are'}"

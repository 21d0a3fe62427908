"""Whether the days are all there, current and proven, and what their runs remarked."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cached_property

from ed_engine.reports.ledger import Ledger
from ed_engine.reports.report import DayStanding
from ed_engine.reports.section import MOST_DETAILS, Notices, Section, Text
from ed_engine.reports.words import counted, day_spans, gap_text, listed, money
from ed_engine.store import RunRecord


class Standing(Section):
    says = "^Demand is a forecast"

    def notices(self) -> Notices:
        yield from _absent_days(self.ledger, self.report.standings)
        yield from _stale_days(self.ledger, self.report.standings)
        yield from _made_up_demand(self.ledger)
        yield from _weak_proofs(self.ledger)
        warned = {text for record in self.ledger.records for text in _warnings(record)}
        for tone, noun in (("warning", "warning"), ("", "remark")):
            if remarks := [self._dated(remark) for remark in self._remarks if (remark in warned) == bool(tone)]:
                more = "; the workbook lists them all" if len(remarks) > MOST_DETAILS else ""
                text = f"The runs left {counted(len(remarks), noun)}{more}. The first: {remarks[0]}"
                yield Text(text if len(remarks) > 1 else remarks[0], remarks[1:MOST_DETAILS], tone)

    def notes(self) -> list[tuple[str, str]]:
        return [(f"Run of {day_spans(days, 2)}", remark) for remark, days in self._remarks.items()]

    def _dated(self, remark: str) -> str:
        is_plain = len(self.ledger.days) == 1 or remark[:4].isdigit()
        return remark if is_plain else f"{day_spans(self._remarks[remark], 2)}: {remark}"

    @cached_property
    def _remarks(self) -> dict[str, list[date]]:
        """What the runs recorded, with the days that did, but for what the report says in its own words."""
        remarks: dict[str, list[date]] = {}
        said = re.compile("|".join(section.says for section in self.report.sections if section.says))
        for day, record in zip(self.ledger.days, self.ledger.records, strict=True):
            for finding in record.remarks if record.format_version > 1 else record.findings:
                if not said.search(finding):
                    remarks.setdefault(finding, []).append(day)
        return remarks


def _warnings(record: RunRecord) -> list[str]:
    """Format 1 does not tell them from other findings."""
    return record.warnings if record.format_version > 1 else record.findings


def _absent_days(ledger: Ledger, standings: Sequence[DayStanding]) -> Notices:
    if missing := [each.day for each in standings if each.state == "missing"]:
        yield Text(f"{_days_are(missing)} missing, and in none of the totals: {day_spans(missing)}.", tone="bad")
    if unissued := [each.day for each in standings if each.state == "not issued"]:
        text = f"{_days_are(unissued)} not issued, and in none of the totals: {day_spans(unissued)}."
        yield Text(text, tone="warning")
    counted_days = set(ledger.days)
    for is_counted, tone, what in (
        (False, "bad", "damaged, and in none of the totals"),
        (True, "warning", "counted from a whole revision, but with a damaged copy"),
    ):
        damaged = [each for each in standings if each.state == "damaged" and (each.day in counted_days) == is_counted]
        if days := [each.day for each in damaged]:
            text = f"{_days_are(days)} {what}: {day_spans(days)}. A backfill mends that."
            yield Text(text, [each.reason for each in damaged[:MOST_DETAILS]], tone)


def _stale_days(ledger: Ledger, standings: Sequence[DayStanding]) -> Notices:
    for state, tone, what in (
        ("stale", "warning", "stale, and counted as stored: {}. A backfill solves those again."),
        ("kept as issued", "", "counted as issued, from inputs that have changed since: {}."),
    ):
        days_by_reason: dict[str, list[date]] = {}
        for each in standings:
            if each.state == state:
                days_by_reason.setdefault(each.reason, []).append(each.day)
        if stale := sorted(day for days in days_by_reason.values() for day in days):
            details = [f"{day_spans(days)}: {reason}" for reason, days in days_by_reason.items()]
            yield Text(f"{_days_are(stale)} {what.format(day_spans(stale))}", details[:MOST_DETAILS], tone)
    if len(currencies := sorted({record.currency or "no currency" for record in ledger.records})) > 1:
        yield Text(f"The days were priced in {listed(currencies)}, and the totals add them up unconverted.", tone="bad")


def _made_up_demand(ledger: Ledger) -> Notices:
    for source, what in (("forecast", "a forecast"), ("interpolated", "interpolated")):
        if (chosen := ledger["demand_source"] == source).any():
            days = ledger.days_with(chosen)
            intervals = counted(int(chosen.sum()), "interval")
            yield Text(f"Demand is {what}, not data, in {intervals}: {day_spans(days)}.", tone="warning")


def _weak_proofs(ledger: Ledger) -> Notices:
    records = dict(zip(ledger.days, ledger.records, strict=True))
    if unproven := [day for day, record in records.items() if record.gap is None]:
        yield Text(
            f"{_days_are(unproven)} without a lower bound: {day_spans(unproven)}. The schedule keeps every rule, "
            "but how much cheaper it could be is not known.",
            tone="warning",
        )
    gaps = {day: record.gap for day, record in records.items() if record.gap and record.status != "optimal"}
    if gaps:
        day = max(gaps, key=gaps.__getitem__)
        widest = records[day]
        most = money(widest.objective - (widest.lower_bound or 0.0), widest.currency)
        yield Text(
            f"{_days_are(list(gaps))} not proven as close to optimal as the {gap_text(widest.gap_asked)} asked for. "
            f"The widest gap is {gap_text(gaps[day])}, on {day} by method {widest.method}: a better plan for that day "
            f"and its lookahead could save at most {most}.",
            tone="warning",
        )


def _days_are(days: Sequence[date]) -> str:
    return f"{counted(len(days), 'day')} {'is' if len(days) == 1 else 'are'}"

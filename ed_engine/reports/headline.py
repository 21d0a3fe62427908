"""The figures of the first screen."""

from typing import Any, NamedTuple

import numpy as np

from ed_engine.reports.page.table import COUNT, MONEY, MW, Column, Table, ratio
from ed_engine.reports.report import Report
from ed_engine.reports.sections.assumptions import holds_peaks
from ed_engine.reports.words import amount, counted, duration, gap_text, heading, listed, money, per_mwh, share


class Card(NamedTuple):
    label: str
    value: str
    unit: str
    note: str
    tone: str = ""


class Headline:
    def __init__(self, report: Report) -> None:
        self.report = report
        self.ledger = ledger = report.ledger
        self.cost = float(ledger["cost"].sum())
        self.start_cost = float(ledger["start_cost"].sum())
        self.served_mwh = ledger.energy_mwh("demand_mw") - ledger.energy_mwh("unserved_mw")
        average = float(ratio(self.cost, self.served_mwh))
        self.cost_per_mwh = average if average == average else None
        # Gaps are on overlapping horizons, so their mean proves nothing; the widest holds for every day.
        gaps = [record.gap for record in ledger.records if record.gap is not None]
        self.widest_gap = max(gaps) if len(gaps) == len(ledger.records) else None
        lengths_s = ledger.end_s - ledger.start_s
        self.interval = duration(int(np.sort(lengths_s)[len(lengths_s) // 2]))

    def sentence(self) -> str:
        currency = self.ledger.currency
        average = self.cost_per_mwh
        gap = self.widest_gap
        each = "" if average is None else f", or {average:,.2f} {per_mwh(currency)}"
        proof = "" if gap is None else f" Each day is proven within {gap_text(gap)} of its optimum."
        served = f"{money(self.cost, currency)} for {amount(self.served_mwh, 'MWh')} served"
        return f"{self.report.name}, {self.report.span}: {served}{each}.{proof}"

    def facts(self) -> list[str]:
        ledger = self.ledger
        methods = listed(sorted({record.method for record in ledger.records}))
        plants = counted(len(ledger.names), "plant")
        return [
            self.report.span,
            plants,
            f"intervals of {self.interval}",
            f"{ledger.timezone} time",
            f"method {methods}",
        ]

    def all_clear(self) -> str:
        balance = (
            "the only shortage is the routine one" if self.ledger.is_unbalanced.any() else "every interval balances"
        )
        is_current = {each.state for each in self.report.standings} == {"current"}
        return f"{balance}, and every day is {'stored, current and ' * is_current}audited"

    def summary(self) -> Table:
        report = self.report
        ledger = self.ledger
        currency = self.ledger.currency
        rows: list[tuple[str, Any, str]] = [
            ("Case", report.name, MW),
            ("First day", report.days_asked[0], MW),
            ("Last day", report.days_asked[-1], MW),
            ("Time zone", ledger.timezone, MW),
            ("Days counted", len(ledger.days), COUNT),
            (heading("Total cost", currency), self.cost, MONEY),
            *[(heading("Of which starts", currency), self.start_cost, MONEY)] * bool(self.start_cost),
            ("Energy served (MWh)", self.served_mwh, MW),
            (heading("Average cost", per_mwh(currency)), self.cost_per_mwh, MONEY),
            *((f"{name} (MWh)", ledger.energy_mwh(column), MW) for column, name in report.powers.items()),
            ("Widest proven gap of a day (%)", "not proven" if self.widest_gap is None else self.widest_gap, ".4%"),
        ]
        if report.saving:
            rows.append((heading(f"Saving against {report.saving.other_name}", currency), report.saving.saved, MONEY))
        names, values, formats = zip(*rows, strict=True)
        return Table("Summary", [Column("Figure", names), Column("Value", values, MONEY, formats=formats)])

    def cards(self) -> list[Card]:
        ledger = self.ledger
        average = self.cost_per_mwh
        demand_mwh = ledger.energy_mwh("demand_mw")
        loss_mwh = ledger.energy_mwh("loss_mw")
        cost_note = f"over {counted(len(ledger.days), 'day')}"
        if self.start_cost:
            cost_note += f"; starts are {money(self.start_cost, '')} of it"
        peak = f"peak {amount(ledger['demand_mw'].max(), 'MW')}"
        if self.report.case and holds_peaks(self.report.case):
            peak += f"; overstated by peaks held for {self.interval}"
        loss_note = f"{share(loss_mwh, demand_mwh)} of demand" if loss_mwh else "none are modelled"
        return [
            Card("Total cost", money(self.cost, ""), ledger.currency, cost_note),
            Card("Energy served", amount(self.served_mwh), "MWh", peak),
            Card("Cost per MWh", "–" if average is None else f"{average:,.2f}", ledger.currency, "of energy served"),
            Card("Losses", amount(loss_mwh), "MWh", loss_note),
            self._unserved_card(demand_mwh),
            self._proof_card(),
        ]

    def _unserved_card(self, demand_mwh: float) -> Card:
        unserved_mwh = self.ledger.energy_mwh("unserved_mw")
        surplus_mwh = self.ledger.energy_mwh("surplus_mw")
        note = f"{share(unserved_mwh, demand_mwh)} of demand" if unserved_mwh else "all demand is met"
        if surplus_mwh:
            note += f"; {amount(surplus_mwh, 'MWh')} is in surplus"
        is_alarming = (self.ledger["unserved_mw"] * ~self.ledger.is_routine).any()
        note += "; a routine shortage" * bool(unserved_mwh and not is_alarming)
        tone = "bad" if is_alarming else "" if unserved_mwh or surplus_mwh else "good"
        return Card("Unserved energy", amount(unserved_mwh), "MWh", note, tone)

    def _proof_card(self) -> Card:
        records = self.ledger.records
        label = "How close to optimal"
        if (gap := self.widest_gap) is None:
            unproven = sum(record.gap is None for record in records)
            note = f"no lower bound on {unproven:,} of {counted(len(records), 'day')}"
            return Card(label, "Not proven", "", note, "warning")
        tone = "good" if all(record.status == "optimal" for record in records) else "warning"
        note = "proven for each day" if len(records) > 1 else "proven for this day"
        penalties = ", penalties included" if any(record.is_short for record in records) else ""
        return Card(label, f"Within {gap_text(gap)}", "", note + penalties, tone)

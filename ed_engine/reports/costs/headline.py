"""The figures of the first screen."""

from dataclasses import dataclass
from typing import NamedTuple

from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.totals import ratio
from ed_engine.reports.words import amount, counted, gap_text, money, per_mwh, share


class Card(NamedTuple):
    label: str
    value: str
    unit: str
    note: str
    tone: str = ""


@dataclass(frozen=True)
class Totals:
    ledger: Ledger

    @property
    def cost(self) -> float:
        return float(self.ledger["cost"].sum())

    @property
    def served_mwh(self) -> float:
        return self.ledger.energy_mwh("demand_mw") - self.ledger.energy_mwh("unserved_mw")

    @property
    def cost_per_mwh(self) -> float | None:
        average = float(ratio(self.cost, self.served_mwh))
        return average if average == average else None

    @property
    def widest_gap(self) -> float | None:
        """Gaps are on overlapping horizons, so their mean proves nothing; the widest holds for every day."""
        gaps = [record.gap for record in self.ledger.records if record.gap is not None]
        return max(gaps) if len(gaps) == len(self.ledger.records) else None

    def sentence(self) -> str:
        currency, average, gap = self.ledger.currency, self.cost_per_mwh, self.widest_gap
        each = "" if average is None else f", or {average:,.2f} {per_mwh(currency)}"
        proof = "" if gap is None else f" Each day is proven within {gap_text(gap)} of its optimum."
        return f"{money(self.cost, currency)} for {amount(self.served_mwh, 'MWh')} served{each}.{proof}"

    def cards(self, energy_caveat: str) -> list[Card]:
        ledger, average = self.ledger, self.cost_per_mwh
        demand_mwh, loss_mwh = ledger.energy_mwh("demand_mw"), ledger.energy_mwh("loss_mw")
        cost_note = f"over {counted(len(ledger.days), 'day')}"
        if ledger.has_commitment:
            cost_note += f"; starts are {money(ledger['start_cost'].sum(), '')} of it"
        peak = f"peak {amount(ledger['demand_mw'].max(), 'MW')}"
        loss_note = f"{share(loss_mwh, demand_mwh)} of demand" if loss_mwh else "none are modelled"
        return [
            Card("Total cost", money(self.cost, ""), ledger.currency, cost_note),
            Card("Energy served", amount(self.served_mwh), "MWh", "; ".join(filter(None, [peak, energy_caveat]))),
            Card("Cost per MWh", "–" if average is None else f"{average:,.2f}", ledger.currency, "of energy served"),
            Card("Losses", amount(loss_mwh), "MWh", loss_note),
            self._unserved_card(demand_mwh),
            self._proof_card(),
        ]

    def _unserved_card(self, demand_mwh: float) -> Card:
        unserved_mwh, surplus_mwh = self.ledger.energy_mwh("unserved_mw"), self.ledger.energy_mwh("surplus_mw")
        note = f"{share(unserved_mwh, demand_mwh)} of demand" if unserved_mwh else "all demand is met"
        if surplus_mwh:
            note += f"; {amount(surplus_mwh, 'MWh')} is in surplus"
        tone = "bad" if unserved_mwh else "" if surplus_mwh else "good"
        return Card("Unserved energy", amount(unserved_mwh), "MWh", note, tone)

    def _proof_card(self) -> Card:
        records, label = self.ledger.records, "How close to optimal"
        if (gap := self.widest_gap) is None:
            unproven = sum(record.gap is None for record in records)
            note = f"no lower bound on {unproven:,} of {counted(len(records), 'day')}"
            return Card(label, "Not proven", "", note, "warning")
        tone = "good" if all(record.status == "optimal" for record in records) else "warning"
        note = "proven for each day" if len(records) > 1 else "proven for this day"
        penalties = ", penalties included" if any(record.is_short for record in records) else ""
        return Card(label, f"Within {gap_text(gap)}", "", note + penalties, tone)

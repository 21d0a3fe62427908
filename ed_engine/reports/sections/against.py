"""The saving against another schedule."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ed_engine.audit import Finding
from ed_engine.model import Floats
from ed_engine.reports.charts import ranked_bars
from ed_engine.reports.page.colours import GOOD, WARNING
from ed_engine.reports.page.table import COUNT, MONEY, MW, SHARE, Column, Table, quotient, summed
from ed_engine.reports.periods import Periods
from ed_engine.reports.saving import Saving, Side
from ed_engine.reports.section import Blocks, Notices, Section, Sheets, Text
from ed_engine.reports.words import amount, counted, day_spans, heading, listed, money, share

_SAME_LOSSES_RTOL = 1e-6
_SLIGHT_SHARE_OF_DEMAND = 1e-4


class Against(Section):
    title = "The saving"

    def applies(self) -> bool:
        return self.report.saving is not None

    @cached_property
    def saving(self) -> Saving:
        assert self.report.saving
        return self.report.saving

    def notices(self) -> Notices:
        """The saving, with whatever makes it less than like for like."""
        saving = self.saving
        said = []
        if not saving.is_compared.all():
            said.append(
                f"Only the {int(saving.is_compared.sum()):,} of {counted(len(self.ledger), 'interval')} that both "
                f"cover are compared, on {day_spans(sorted(saving.ours.cost_by_day))}."
            )
        said += filter(None, [_imbalance("This schedule", saving.ours), _imbalance("The other", saving.theirs)])
        if rules := [finding.rule for finding in saving.findings if finding.rule != "balance"]:
            said.append(f"The other breaks a limit {counted(len(rules), 'time')} ({listed([*dict.fromkeys(rules)])}).")
        stale = [each.day for each in self.report.standings if each.state in ("stale", "kept as issued")]
        if stale := [day for day in stale if day in saving.ours.cost_by_day]:
            said.append(f"This schedule is stale on {day_spans(stale)}, and the other is priced on today's inputs.")
        yield Text(self._verdict(), said)

    def blocks(self) -> Blocks:
        ledger = self.ledger
        saving = self.saving
        tables = self.sheets()
        yield Text(
            f"The other, {saving.other_name}, is priced on this case's costs and held to its limits.", saving.notes
        )
        periods = Periods.at_most(ledger, whole_days=True)
        by_day = [saving.theirs.cost_by_day[day] - saving.ours.cost_by_day[day] for day in ledger.days]
        saved = np.add.reduceat(by_day, ledger.day_of[periods.first])
        bars = periods.bars("Saving", saved, _signs(saved), fill=0.8)
        names, *_, by_plant = (np.array(column.values) for column in tables["Saving by plant"].columns)
        yield [
            periods.chart(f"Saving by {periods.length}", ledger.currency, [bars], height_px=280, is_mean=False),
            ranked_bars("Saving by plant", names.tolist(), by_plant, _signs(by_plant), ledger.currency, 280),
        ]
        yield from tables.values()
        if not saving.findings:
            yield Text("It keeps every rule.")

    def sheets(self) -> Sheets:
        return {"Saving by day": self._by_day(), "Saving by plant": self._by_plant(), "Broken limits": self._broken()}

    def _verdict(self) -> str:
        saving = self.saving
        currency = self.ledger.currency
        other_cost = self.saving.theirs.cost
        if abs(saving.saved) < 0.005:
            verdict = f"costs the same as {saving.other_name}, {money(other_cost, currency)}"
        else:
            percent = f" ({share(abs(saving.saved), abs(other_cost))})" if other_cost else ""
            verdict = (
                f"is {money(abs(saving.saved), currency)}{percent} {'cheaper' if saving.saved > 0 else 'dearer'} than "
                f"{saving.other_name}: {money(saving.ours.cost, '')} against {money(other_cost, currency)}"
            )
        our_loss = saving.ours.energy_mwh["loss"]
        their_loss = saving.theirs.energy_mwh["loss"]
        losses = f", with losses of {amount(our_loss)} against {amount(their_loss, 'MWh')}"
        if np.isclose(our_loss, their_loss, rtol=_SAME_LOSSES_RTOL):
            losses = ", at the same losses" if our_loss else ""
        return f"This schedule {verdict}{losses}."

    def _by_day(self) -> Table:
        days = sorted(self.saving.ours.cost_by_day)
        costs = self._costs(days, self.saving.ours.cost_by_day, self.saving.theirs.cost_by_day)
        percent = quotient("Saving (%)", np.asarray(costs[2].values), np.abs(costs[1].values), SHARE)
        return Table("Saving by day", [Column("Day", days, total="Total"), *costs, percent])

    def _by_plant(self) -> Table:
        ours = self.saving.ours.cost_by_plant
        theirs = self.saving.theirs.cost_by_plant
        names = sorted({**ours, **theirs}, key=lambda name: -abs(theirs[name] - ours[name]))
        energies = [
            summed(f"{whose} energy (MWh)", np.array([side.energy_by_plant_mwh[name] for name in names]), MW)
            for whose, side in (("Our", self.saving.ours), ("Other's", self.saving.theirs))
        ]
        caption = "The largest change first. A plant that runs more here saves less than 0."
        columns = [Column("Plant", names, total="Total"), *energies, *self._costs(names, ours, theirs)]
        return Table("Saving by plant", columns, caption)

    def _broken(self) -> Table:
        groups: dict[tuple[str, str | None], list[Finding]] = {}
        for finding in self.saving.findings:
            groups.setdefault((finding.rule, finding.unit), []).append(finding)
        rows = [(*key, len(own), str(max(own, key=lambda each: each.amount))) for key, own in groups.items()]
        rows.sort(key=lambda row: (row[0] == "balance", -row[2]))
        formats = {"Rule": "", "Plant": "", "Times": COUNT, "The worst": ""}
        return Table.of_rows("Limits that the other schedule breaks", formats, rows)

    def _costs(self, keys: Sequence[Any], ours: dict[Any, float], theirs: dict[Any, float]) -> list[Column]:
        our_cost, their_cost = (np.array([costs[key] for key in keys]) for costs in (ours, theirs))
        named = {"Our cost": our_cost, "Other's cost": their_cost, "Saving": their_cost - our_cost}
        return [summed(heading(name, self.ledger.currency), values, MONEY) for name, values in named.items()]


def _signs(values: Floats) -> list[str]:
    return [GOOD if value >= 0 else WARNING for value in values]


def _imbalance(who: str, side: Side) -> str:
    unserved_mwh = side.energy_mwh["unserved"]
    surplus_mwh = side.energy_mwh["surplus"]
    parts = [
        f"{amount(mwh, 'MWh')} {what}" for mwh, what in ((unserved_mwh, "unserved"), (surplus_mwh, "in surplus")) if mwh
    ]
    if not parts:
        return ""
    is_slight = unserved_mwh + surplus_mwh < _SLIGHT_SHARE_OF_DEMAND * side.energy_mwh["demand"]
    weight = "under 0.01% of demand" if is_slight else "which the saving does not price"
    return f"{who} leaves {' and '.join(parts)}, {weight}."

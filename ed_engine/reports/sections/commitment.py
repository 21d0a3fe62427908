"""Which units were on, and what starting them cost."""

from functools import cached_property
from typing import Any

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.page.colours import BY_KIND, PALE
from ed_engine.reports.page.table import COUNT, MONEY, MW, Column, summed
from ed_engine.reports.section import Blocks, Columns, Section, Text
from ed_engine.reports.words import between, counted, heading, money, share


class Commitment(Section):
    title = "Units on and off"
    if_unused = "Every unit that is not on outage stays on, at its minimum or above."
    causes = (("commitment", "the commitment plan has units off"),)

    def applies(self) -> bool:
        return bool(self.ledger["start_cost"].any() or self.ledger.held_by("off").any())

    def blocks(self) -> Blocks:
        ledger = self.ledger
        periods = self.report.periods
        currency = self.ledger.currency
        online = self._online[:, ledger.kinds == "thermal"]
        on = online.sum(axis=1)
        idle = int((~online.any(axis=0)).sum())
        starts = int(np.nansum(self._starts))
        start_cost = ledger["start_cost"].sum()
        cost = ledger["cost"].sum()
        yield Text(
            f"Of {counted(online.shape[1], 'thermal unit')}, {between(on.min(), on.max())} "
            f"are on at a time{f', and {idle:,} never run' if idle else ''}. {counted(starts, 'start')} "
            f"{'costs' if starts == 1 else 'cost'} {money(start_cost, currency)}, {share(start_cost, cost)} of the "
            f"total; running costs {money(cost - start_cost, currency)}."
        )
        cost_bars = periods.bars("Start cost", periods.total(ledger["start_cost"]), BY_KIND["thermal"][2])
        yield [
            periods.chart("Thermal units on", "Units", [periods.bars("Units on", periods.mean(on), PALE)]),
            periods.chart(f"Start cost by {periods.length}", currency, [cost_bars], is_mean=False),
        ]

    def assumptions(self) -> list[str]:
        return ["Units are switched on and off. Start costs are in the cost, but not in the price."]

    def plant_columns(self) -> Columns:
        ledger = self.ledger
        yield Column("Time on (h)", self._of_thermal(ledger.hours @ self._online), MW)
        yield summed("Starts", self._starts, COUNT)
        yield summed(heading("Start cost", ledger.currency), self._of_thermal(ledger.plants.total("start_cost")), MONEY)

    def interval_columns(self) -> Columns:
        return [summed(heading("Start cost", self.ledger.currency), self.ledger["start_cost"], MONEY)]

    @cached_property
    def _online(self) -> Any:
        return self.ledger.plants.by_interval("online", False)

    @cached_property
    def _starts(self) -> Floats:
        ledger = self.ledger
        on_before = np.roll(self._online, 1, axis=0)
        for first, record in zip(ledger.first_of_day, ledger.records, strict=True):
            on_before[first] = ~np.isin(ledger.names, record.starting_state.off)
        return self._of_thermal((self._online & ~on_before).sum(axis=0))

    def _of_thermal(self, values: Any) -> Floats:
        return np.where(self.ledger.kinds == "thermal", values, np.nan)

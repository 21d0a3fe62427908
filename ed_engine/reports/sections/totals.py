"""The tables of totals: by plant, week, day and interval."""

from dataclasses import replace
from datetime import timedelta
from functools import cached_property

import numpy as np

from ed_engine.model.horizon import HOUR_S
from ed_engine.reports.page.table import COUNT, MONEY, MW, SHARE, Column, Table, quotient, ratio, summed
from ed_engine.reports.periods import Periods
from ed_engine.reports.section import Blocks, Section, Sheets
from ed_engine.reports.words import heading, per_mwh


class Totals(Section):
    title = "Tables"

    def blocks(self) -> Blocks:
        yield replace(self._plants, columns=[column for column in self._plants.columns if column.is_on_page])
        yield from [weeks] if len(weeks := self._weeks()) > 1 else []
        yield self._days()

    def sheets(self) -> Sheets:
        ledger = self.ledger
        outputs = [Column(f"{name} (MW)", mw, MW) for name, mw in zip(ledger.names, ledger.output_mw.T, strict=True)]
        output = Table("Output", [Column(f"Start ({ledger.timezone})", ledger.local_starts), *outputs])
        totals = {"Days": self._days(), "Weeks": self._weeks(), "Plants": self._plants}
        return totals | {"Intervals": self._intervals(), "Output": output}

    def _days(self) -> Table:
        ledger = self.ledger
        state_of = {each.day: each.state for each in self.report.standings}
        standings = [
            state_of.get(day, "audited")
            + ", forecast" * (record.demand_source == "forecast")
            + ", redispatched" * bool(record.redispatches)
            for day, record in zip(ledger.days, ledger.records, strict=True)
        ]
        columns = [
            Column("Day", ledger.days, total="Total"),
            *self._sums(Periods(ledger, "day", ledger.first_of_day)),
            Column("Proven gap (%)", [record.gap for record in ledger.records], ".4%"),
            Column("Standing", standings),
        ]
        return Table("Daily totals", columns, fold_above=14)

    def _weeks(self) -> Table:
        ledger = self.ledger
        weeks = Periods.weeks(self.ledger)
        first = ledger.day_of[weeks.first]
        mondays = [ledger.days[at] - timedelta(days=ledger.days[at].weekday()) for at in first]
        days = summed("Days", np.diff(first, append=len(ledger.days)).astype(float), COUNT)
        return Table("Weekly totals", [Column("Week from Monday", mondays, total="Total"), days, *self._sums(weeks)])

    def _sums(self, periods: Periods) -> list[Column]:
        ledger = self.ledger
        currency = self.ledger.currency
        powers = self.report.powers
        energy_mwh = {column: periods.total(ledger[column] * ledger.hours) for column in powers}
        cost = periods.total(ledger["cost"])
        start_cost = periods.total(ledger["start_cost"])
        served_mwh = energy_mwh["demand_mw"] - energy_mwh["unserved_mw"]
        return [
            summed(heading("Cost", currency), cost, MONEY),
            *[summed(heading("Of which starts", currency), start_cost, MONEY)] * bool(start_cost.any()),
            quotient(heading("Average cost", per_mwh(currency)), cost, served_mwh, MONEY),
            *(summed(f"{powers[column]} (MWh)", values, MW) for column, values in energy_mwh.items()),
        ]

    @cached_property
    def _plants(self) -> Table:
        ledger = self.ledger
        currency = self.ledger.currency
        classes = self.report.binding_classes
        energy_mwh = ledger.plant_energy_mwh
        cost = ledger.plant_cost
        hours = np.array([ledger.hours @ ledger.held_by(*each.limits) for each in classes]).T
        usual = [f"{classes[row.argmax()].name}, {row.max() / row.sum():.0%} of the time" for row in hours]
        columns = [
            Column("Plant", ledger.names, total="Total"),
            Column("Kind", ledger.kinds),
            summed("Energy (MWh)", energy_mwh, MW),
            summed(heading("Cost", currency), cost, MONEY),
            Column(heading("Average cost", per_mwh(currency)), ratio(cost, energy_mwh), MONEY),
            Column("Capacity factor (%)", ratio(energy_mwh, ledger.capacity_mwh), SHARE),
            *(column for section in self.report.sections for column in section.plant_columns()),
            Column("Most often", usual),
        ]
        caption = "The highest cost first."
        if np.isnan(ledger.capacity_mwh).any():
            caption += " The case gives fixed hydro and renewables no capacity, so they have no capacity factor."
        return Table("Plants", columns, caption, fold_above=15).in_order(np.lexsort((-energy_mwh, -cost)))

    def _intervals(self) -> Table:
        ledger = self.ledger
        prices = self.report.prices
        currency = self.ledger.currency
        offsets = [start.utcoffset() for start in ledger.local_starts]
        columns = [
            Column(f"Start ({ledger.timezone})", ledger.local_starts, total="Total"),
            Column("UTC offset (h)", [offset.total_seconds() / HOUR_S if offset else 0 for offset in offsets], ".2f"),
            summed("Length (h)", ledger.hours, ",.2f"),
            *(Column(f"{name} (MW)", ledger[column], MW) for column, name in self.report.powers.items()),
            summed(heading("Cost", currency), ledger["cost"], MONEY),
            Column(heading("Price", per_mwh(currency)), ledger["price"], MONEY),
            *(column for section in self.report.sections for column in section.interval_columns()),
        ]
        if (ledger["demand_source"] != "data").any():
            columns.append(Column("Demand source", ledger["demand_source"]))
        if reasons := {t: prices.reason(t) for t in np.flatnonzero(prices.is_negative | prices.is_spike).tolist()}:
            columns.append(Column("Why the price stands out", [reasons.get(t) for t in range(len(ledger))]))
        return Table("Intervals", columns)

"""A revised day beside its day-ahead plan."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.charts import largest_apart
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page.table import MONEY, MW, Column, Table, summed
from ed_engine.reports.periods import Periods
from ed_engine.reports.section import Blocks, Notices, Section, Sheets, Text
from ed_engine.reports.words import counted, day_spans, heading, listed, money

_MOST_DAYS_DRAWN = 3
_LEAST_MOVE_MW = 0.05


class Revised:
    """One day, as it was planned and as it was revised. Arrays are [interval, station]."""

    def __init__(self, plan: Ledger, revised: Ledger) -> None:
        self.day = revised.days[0]
        self.plan = plan
        self.revised = revised
        self.stations = list(dict.fromkeys([*revised.stations[0], *plan.stations[0]]))
        self.planned_mw, self.revised_mw = (self._by_station(each, each.output_mw) for each in (plan, revised))

    def table(self) -> Table:
        planned_mwh = self.plan.hours @ self.planned_mw
        revised_mwh = self.revised.hours @ self.revised_mw
        cost = self._by_station(self.revised, self.revised.plant_cost) - self._by_station(
            self.plan, self.plan.plant_cost
        )
        columns = [
            Column("Station", self.stations, total="All stations"),
            summed("Day-ahead (MWh)", planned_mwh, MW),
            summed("Revised (MWh)", revised_mwh, MW),
            summed("Change (MWh)", revised_mwh - planned_mwh, MW),
            summed(heading("Change in cost", self.revised.currency), cost, MONEY),
        ]
        order = np.argsort(-np.abs(revised_mwh - planned_mwh), kind="stable")
        return Table(f"Each station on {self.day}", columns, "The largest change first.", fold_above=12).in_order(order)

    def blocks(self) -> Blocks:
        if len(self.plan) == len(self.revised):
            periods = Periods.at_most(self.revised)
            change_mw = self.revised_mw - self.planned_mw
            moved = np.flatnonzero(np.abs(change_mw).max(axis=0) >= _LEAST_MOVE_MW)
            apart = largest_apart([self.stations[at] for at in moved], change_mw[:, moved])
            bars = [periods.bars(name, periods.mean(mw), colour) for name, mw, colour in apart]
            yield [periods.chart(f"Change from the plan on {self.day}", "MW", bars, is_named=True)] * bool(bars)
        yield self.table()

    def _by_station(self, ledger: Ledger, values: Floats) -> Floats:
        return np.asarray(values @ (ledger.stations[0][:, None] == np.array(self.stations, object)))


class Redispatch(Section):
    title = "Redispatch"

    def applies(self) -> bool:
        return any(record.redispatches for record in self.ledger.records)

    def notices(self) -> Notices:
        ledger = self.ledger
        times = dict(self._times())
        days = [ledger.days[at] for at in times]
        text = f"{counted(len(days), 'day')} were redispatched: {day_spans(days)}."
        if len(days) == 1:
            text = f"{days[0]} was redispatched at {next(iter(times.values()))}."
        if len(self._revised) == len(days):
            cost = sum(each.revised.records[0].cost for each in self._revised)
            planned = sum(each.plan.records[0].cost for each in self._revised)
            text += f" That costs {money(cost, ledger.currency)}, against {money(planned, '')} as planned a day ahead."
        yield Text(text)

    def blocks(self) -> Blocks:
        yield self._days()
        for each in self._revised[-_MOST_DAYS_DRAWN:]:
            yield from each.blocks()
        if len(self._revised) > _MOST_DAYS_DRAWN:
            yield Text(
                f"Only the latest {_MOST_DAYS_DRAWN} days are drawn. The workbook has every station on every day."
            )

    def sheets(self) -> Sheets:
        tables = {each.day: each.table().columns for each in self._revised}
        rows = [(day, *row) for day, own in tables.items() for row in zip(*(c.values for c in own), strict=True)]
        formats = {"Day": ""} | {column.heading: column.format for own in tables.values() for column in own}
        return {"Redispatch": self._days(), "Redispatch by station": Table.of_rows("", formats, rows)}

    def _times(self) -> Iterator[tuple[int, str]]:
        ledger = self.ledger
        for at, (first, record) in enumerate(zip(ledger.first_of_day, ledger.records, strict=True)):
            if record.redispatches:
                starts = [ledger.local_starts[first + each.interval] for each in record.redispatches]
                yield at, listed(list(dict.fromkeys(f"{start:%H:%M}" for start in starts)))

    @cached_property
    def _revised(self) -> list[Revised]:
        plans = {plan.record.day: plan for plan in self.report.plans}
        runs = [run for run in self.ledger.runs if run.record.redispatches and run.record.day in plans]
        return [Revised(Ledger([plans[run.record.day]]), Ledger([run])) for run in runs]

    def _days(self) -> Table:
        currency = self.ledger.currency
        times = {self.ledger.days[at]: text for at, text in self._times()}
        plans, revised = ([getattr(each, side).records[0] for each in self._revised] for side in ("plan", "revised"))
        planned_cost, cost = (np.array([record.cost for record in records]) for records in (plans, revised))
        columns = [
            Column("Day", [each.day for each in self._revised], total="Total"),
            Column("From", [times[each.day] for each in self._revised]),
            summed(heading("Day-ahead cost", currency), planned_cost, MONEY),
            summed(heading("Revised cost", currency), cost, MONEY),
            summed(heading("Change", currency), cost - planned_cost, MONEY),
            summed("Day-ahead unserved (MWh)", np.array([record.unserved_mwh for record in plans]), MW),
            summed("Revised unserved (MWh)", np.array([record.unserved_mwh for record in revised]), MW),
        ]
        return Table("Revised days beside their day-ahead plans", columns)

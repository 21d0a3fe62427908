"""The congested lines, their rent, and the units that they move out of merit order."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.page.table import LEAST_PRICE, MONEY, MW, Column, Table, ratio, summed
from ed_engine.reports.panel import Day, Panel
from ed_engine.reports.section import Blocks, Columns, Section, Sheets, Text
from ed_engine.reports.words import counted, heading, money, per_mwh

MOST_ROWS = 50  # of a table on the page, whatever the size of the grid


class Congestion(Section):
    causes = (("line", "the lines are full"), ("island", "part of the grid is cut off"))

    def applies(self) -> bool:
        return len(self._lines) > 0

    def blocks(self) -> Blocks:
        ledger = self.ledger
        count = np.count_nonzero(self._congested_h)
        lines = counted(len(self._lines), "line")
        if not count:
            yield Text(f"There is no congestion on the {lines}.")
            return
        yield Text(
            f"Of {lines}, {count:,} {'is' if count == 1 else 'are'} congested at some time. There is congestion in "
            f"{ledger.how_often(self._count > 0)}. "
            f"The congestion rent is {money(ledger['congestion_rent'].sum(), ledger.currency)}."
        )
        congested = self._line_table.in_order(range(count))
        congested = replace(congested, columns=[replace(column, total=None) for column in congested.columns])
        yield from (replace(table, fold_above=12, most_rows=MOST_ROWS) for table in (congested, self._out_of_merit))

    def sheets(self) -> Sheets:
        return {"Lines": self._line_table, "Out of merit order": self._out_of_merit}

    def moves_price(self, interval: int) -> str:
        count = int(self._count[interval])
        return f"{counted(count, 'line')} {'is' if count == 1 else 'are'} congested" if count else ""

    def interval_columns(self) -> Columns:
        yield summed(heading("Congestion rent", self.ledger.currency), self.ledger["congestion_rent"], MONEY)

    @property
    def _lines(self) -> Panel:
        return self.ledger.panel("lines", "line")

    @cached_property
    def _congested_h(self) -> Floats:
        return self._lines.over_time(lambda day: _shadow_price(day) > 0)

    @cached_property
    def _count(self) -> Floats:
        """By interval, how many lines are congested."""
        return np.nan_to_num(self._lines.across(lambda day: (_shadow_price(day) > 0).sum(axis=1)))

    @cached_property
    def _line_table(self) -> Table:
        lines = self._lines
        currency = self.ledger.currency
        value = lines.over_time(_shadow_price)
        after_outage_h = lines.over_time(lambda day: day["outage_shadow_price"] >= LEAST_PRICE)
        columns = [
            Column("Line", lines.names, total="Total"),
            Column("From", lines.labels("from_bus")[-1]),
            Column("To", lines.labels("to_bus")[-1]),
            Column("Highest flow (MW)", lines.highest(lambda day: np.abs(day["flow_mw"])), MW),
            Column("Congested (h)", self._congested_h, MW),
            *[Column("Against an outage (h)", after_outage_h, MW)] * bool(after_outage_h.any()),
            Column(heading("Shadow price", per_mwh(currency)), ratio(value, self._congested_h), MONEY),
            Column(heading("Highest", per_mwh(currency)), lines.highest(_shadow_price), MONEY),
            summed(heading("Rent", currency), lines.total("congestion_rent"), MONEY),
        ]
        caption = (
            "The costliest first. The shadow price is what one more MW of rating would have saved each hour, on "
            "average while the line is congested. Rent is its flow times the difference in price between its ends; "
            "in a meshed grid, other lines earn some too."
        )
        return Table("The most congested lines", columns, caption).in_order(np.argsort(-value, kind="stable"))

    @cached_property
    def _out_of_merit(self) -> Table:
        rows = self.ledger.rows("schedule", "congested_line", "unit", "bus", "output_mw", "cost")
        at = rows["interval"].to_numpy()
        is_dearer = self.ledger.panel("buses", "bus").at("price", at, rows["bus"].tolist()) > self.ledger["price"][at]
        rows = rows.assign(energy_mwh=rows["output_mw"] * rows["hours"], runs=np.where(is_dearer, "more", "less"))
        totals = rows.groupby(["unit", "bus", "runs", "congested_line"])[["hours", "energy_mwh", "cost"]].sum()
        formats = {"Plant": "", "Bus": "", "Runs": "", "Because of": "", "Time (h)": MW, "Energy then (MWh)": MW}
        formats[heading("Cost then", self.ledger.currency)] = MONEY
        by_time = totals.sort_values(["hours", "cost"], ascending=False).reset_index().to_numpy().tolist()
        caption = "More or less than it would at the system's price. The line is the one that most moves its own price."
        return Table.of_rows("Plants out of merit order", formats, by_time, caption)


def _shadow_price(day: Day) -> Floats:
    """Of its normal rating and of its emergency rating together."""
    price = day["shadow_price"] + day["outage_shadow_price"]
    return np.where(price >= LEAST_PRICE, price, 0.0)

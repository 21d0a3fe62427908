"""Locational marginal prices (LMP), by area and over time."""

from functools import cached_property

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.page.colours import DISTINCT, INK
from ed_engine.reports.page.table import MONEY, MW, Column, Table, summed
from ed_engine.reports.panel import Day, Panel
from ed_engine.reports.section import Blocks, Columns, Section, Sheets, Text
from ed_engine.reports.words import counted, heading, per_mwh

_MOST_AREA_COLUMNS = 50


class GridPrices(Section):
    title = "The grid"

    def applies(self) -> bool:
        return len(self._buses) > 0

    def blocks(self) -> Blocks:
        ledger = self.ledger
        periods = self.report.periods
        buses = self._buses
        lowest = buses.across(lambda day: np.fmin.reduce(self._ordinary_price(day), axis=1))
        highest = buses.across(lambda day: np.fmax.reduce(self._ordinary_price(day), axis=1))
        if not (highest - lowest > 0.005).any():
            yield Text(f"Penalties aside, the price never differs among the {len(buses):,} buses.")
            return
        names = self._areas.names
        prices = self.report.prices.without_penalties(self._area_price)
        shown = np.sort(np.argsort(-self._areas.energy("demand_mw"), kind="stable")[: len(DISTINCT)])
        lines = [
            periods.steps(names[at], periods.mean(prices[:, at]), c) for at, c in zip(shown, DISTINCT, strict=False)
        ]
        if len(lines) < 2:
            mean = np.where(self.report.prices.is_penalty, np.nan, ledger["price"])
            lines = [periods.steps("Mean, by demand", periods.mean(mean), INK)]
        band = [periods.band("Lowest to highest bus", lowest, highest)] * (len(shown) < len(buses))
        said = [f"The largest {len(shown)} of {counted(len(names), 'area')}."] * (len(shown) < len(names))
        said.append("Prices that a penalty sets are left out.")
        title = f"Prices by {'area' if len(shown) > 1 else 'bus'} (LMP)"
        yield [periods.chart(title, per_mwh(ledger.currency), band + lines, *said, height_px=280)]

    def sheets(self) -> Sheets:
        buses = self._buses
        unit = per_mwh(self.ledger.currency)
        time_h = buses.over_time(lambda day: ~np.isnan(day["price"]))
        columns = [
            Column("Bus", buses.names, total="Total"),
            Column("Area", buses.labels("area")[-1]),
            *(
                summed(f"{name.title()} (MWh)", buses.energy(f"{name}_mw"), MW)
                for name in ("demand", "unserved", "surplus")
            ),
            Column(heading("Average price", unit), buses.energy("price") / time_h, MONEY),
            Column(heading("Lowest price", unit), -buses.highest(lambda day: -day["price"]), MONEY),
            Column(heading("Highest price", unit), buses.highest(lambda day: day["price"]), MONEY),
        ]
        return {"Buses": Table("Buses", columns)}

    def assumptions(self) -> list[str]:
        return ["Flows follow the DC model. The system's price is the mean of the buses' prices, weighted by demand."]

    def interval_columns(self) -> Columns:
        for name, price in zip(self._areas.names[:_MOST_AREA_COLUMNS], self._area_price.T, strict=False):
            yield Column(heading(f"Price in {name}", per_mwh(self.ledger.currency)), price, MONEY)

    @property
    def _buses(self) -> Panel:
        return self.ledger.panel("buses", "bus")

    @property
    def _areas(self) -> Panel:
        return self.ledger.panel("areas", "area")

    @cached_property
    def _area_price(self) -> Floats:
        return np.asarray(self._areas.by_interval("price", np.nan))

    def _ordinary_price(self, day: Day) -> Floats:
        price = day["price"]
        return np.where(np.abs(price) < self.report.prices.penalty_from[day.number], price, np.nan)

"""Each reserve product, its price, and the headroom beyond it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.binding import BindingClass
from ed_engine.reports.page import Chart
from ed_engine.reports.page.colours import BAD, DISTINCT, INK
from ed_engine.reports.page.table import LEAST_PRICE, MONEY, MW, Column, Table, summed, weighted_mean
from ed_engine.reports.panel import Day
from ed_engine.reports.section import Blocks, Columns, Notices, Section, Sheets, Text, spell_details
from ed_engine.reports.words import amount, between, counted, heading, per_mwh

_HELD = ("#3fa7a0", "#9fd3cf", "#1f6f6a", "#6fbfb9")
_FIGURES = ("required_mw", "held_mw", "short_mw", "price")


class Product(NamedTuple):
    """By interval, with NaN where it was not asked for."""

    name: str
    direction: str
    required_mw: Floats
    held_mw: Floats
    short_mw: Floats
    price: Floats


class Reserves(Section):
    title = "Reserve"
    says = r"^[\d :+-]+: reserve is \S+ MW short"
    binding = (BindingClass("Holding reserve", ("reserve",), "#3fa7a0", "R"),)
    causes = (("reserve", "capacity is held back as reserve"),)

    def applies(self) -> bool:
        return bool(self._products)

    def notices(self) -> Notices:
        ledger = self.ledger
        for product in self._products:
            if (short_mw := np.nan_to_num(product.short_mw)).any():
                asked = [f"The requirement is {amount(mw, 'MW')}." for mw in np.nan_to_num(product.required_mw)]
                said = spell_details(ledger, short_mw, "short", asked)
                name = f"Reserve ({product.name})" if len(self._products) > 1 else "Reserve"
                yield Text(f"{name} is short in {ledger.how_often(short_mw > 0)}.", said, "warning")

    def blocks(self) -> Blocks:
        periods = self.report.periods
        prices = {each.name: self._price_where_met(each) for each in self._products}
        yield self._summary()
        charts = [self._held_chart(upward)] if (upward := [p for p in self._products if p.direction == "up"]) else []
        if priced := [name for name, price in prices.items() if (price >= LEAST_PRICE).any()]:
            lines = [
                periods.steps(name, periods.mean(prices[name]), c) for name, c in zip(priced, DISTINCT, strict=False)
            ]
            said = "Penalties are left out."
            charts.append(periods.chart("Reserve price", per_mwh(self.ledger.currency), lines, said, is_named=True))
        yield charts

    def sheets(self) -> Sheets:
        return {"Reserve": self._summary()}

    def moves_price(self, interval: int) -> str:
        if any(product.short_mw[interval] > 0 for product in self._products):
            return "reserve is short, and its penalty is in the price"
        return "units are held for reserve" * any(each.price[interval] >= LEAST_PRICE for each in self._products)

    def plant_columns(self) -> Columns:
        yield summed("Average reserve (MW)", self.ledger.plants.energy("reserve_mw") / self.ledger.hours.sum(), MW)

    def interval_columns(self) -> Columns:
        yield Column("Headroom (MW)", self._headroom_mw, MW)
        for product in self._products:
            name = f"Reserve {product.name}" if len(self._products) > 1 else "Reserve"
            yield Column(f"{name} required (MW)", product.required_mw, MW)
            yield Column(f"{name} held (MW)", product.held_mw, MW)
            yield Column(f"{name} short (MW)", product.short_mw, MW)
            yield Column(heading(f"{name} price", per_mwh(self.ledger.currency)), product.price, MONEY)

    @cached_property
    def _products(self) -> list[Product]:
        ledger = self.ledger
        panel = self.ledger.panel("reserves", "product")
        figures = np.array([panel.by_interval(column, np.nan) for column in _FIGURES])
        directions = panel.labels("direction")[-1]
        products = {name: Product(name, directions[at], *figures[..., at]) for at, name in enumerate(panel.names)}
        # Format 1 has one product, and keeps it in the intervals table.
        if (is_old := np.isnan(figures[0]).all(axis=1) & (ledger["reserve_required_mw"] > 0)).any():
            spinning = products.setdefault("spinning", Product("spinning", "up", *np.full((4, len(ledger)), np.nan)))
            for values, column in zip(spinning[2:], ("required_mw", "mw", "short_mw", "price"), strict=True):
                values[is_old] = ledger[f"reserve_{column}"][is_old]
        return list(products.values())

    @cached_property
    def _headroom_mw(self) -> Floats:
        def of(day: Day) -> Floats:
            counts = (day["online"] > 0) & ~np.isnan(day["capacity_mw"])
            return np.asarray(np.maximum(day["available_mw"] - day["output_mw"], 0).sum(axis=1, where=counts))

        return self.ledger.plants.across(of)

    def _price_where_met(self, product: Product) -> Floats:
        return np.where(product.short_mw > 0, np.nan, self.report.prices.without_penalties(product.price))

    def _summary(self) -> Table:
        hours = self.ledger.hours
        rows = []
        for each in self._products:
            price = self._price_where_met(each)
            required = between(np.nanmin(each.required_mw), np.nanmax(each.required_mw))
            held_mw, average = (float(weighted_mean(values, hours)) for values in (each.held_mw, price))
            short = f"{counted(int((each.short_mw > 0).sum()), 'interval')}" if np.nansum(each.short_mw) else "never"
            totals = (np.nansum(each.short_mw * hours), hours @ (price >= LEAST_PRICE), average, np.fmax.reduce(price))
            rows.append((each.name, each.direction, required, held_mw, short, *totals))
        formats = {"Product": "", "Direction": "", "Required (MW)": "", "Average held (MW)": MW, "Short in": ""}
        formats |= {"Short (MWh)": MW, "Time at a price (h)": MW}
        formats |= {heading(name, per_mwh(self.ledger.currency)): MONEY for name in ("Average price", "Highest price")}
        return Table.of_rows("", formats, rows, "Prices are per MW and hour, in the intervals with no shortfall.")

    def _held_chart(self, products: list[Product]) -> Chart:
        periods = self.report.periods
        required_mw, held_mw, short_mw, _ = np.nansum([product[2:] for product in products], axis=0)
        traces = [
            periods.bars(f"Held: {each.name}" if len(products) > 1 else "Held", periods.mean(each.held_mw), colour)
            for each, colour in zip(products, _HELD * len(products), strict=False)
        ]
        traces += [periods.bars("Short", periods.mean(short_mw), BAD)] * bool(short_mw.any())
        traces.append(
            periods.bars("Further headroom", periods.mean(np.maximum(self._headroom_mw - held_mw, 0)), "#e4ecef")
        )
        traces.append(periods.steps("Required", periods.mean(required_mw), INK))
        said = "Headroom is all the room on the plants that are on, however slow."
        return periods.chart("Upward reserve and headroom", "MW", traces, said)

"""The reserve that was held, and its price."""

import numpy as np

from ed_engine.reports.binding import BindingClass
from ed_engine.reports.page.colours import ACCENT, BAD, INK
from ed_engine.reports.page.table import MONEY, MW, Column, summed
from ed_engine.reports.section import Blocks, Columns, Notices, Section, Text, spell_details
from ed_engine.reports.words import amount, between, counted, heading, per_mwh

_LEAST_PRICE = 0.005


class Reserves(Section):
    title = "Reserve"
    binding = BindingClass("Holding reserve", ("reserve",), "#3fa7a0", "R")
    causes = (("reserve", "capacity is held back as reserve"),)
    powers = (("reserve_short_mw", "Reserve short"),)

    def applies(self) -> bool:
        return bool(self.ledger["reserve_required_mw"].any())

    def notices(self) -> Notices:
        ledger, required_mw = self.ledger, self.ledger["reserve_required_mw"]
        if (short_mw := ledger["reserve_short_mw"]).any():
            said = spell_details(
                ledger, short_mw, "short", lambda t: f"The requirement is {amount(required_mw[t])} MW."
            )
            yield Text(f"Reserve is short in {ledger.how_often(short_mw > 0)}.", said, "bad")

    def blocks(self) -> Blocks:
        ledger, periods = self.ledger, self.report.periods
        required_mw, short_mw, price = (ledger[f"reserve_{name}"] for name in ("required_mw", "short_mw", "price"))
        short, priced = int((short_mw > 0).sum()), price[(price >= _LEAST_PRICE) & (short_mw == 0)]
        met = f"falls short in {counted(short, 'interval')}" if short else "is met in every interval"
        text = f"The requirement of {between(required_mw.min(), required_mw.max())} MW {met}."
        traces = [periods.bars("Held", periods.mean(ledger["reserve_mw"]), "#9fd3cf")]
        traces += [periods.bars("Short", periods.mean(short_mw), BAD)] * bool(short)
        traces.append(periods.steps("Required", periods.mean(required_mw), INK))
        charts = [periods.chart("Held and required", "MW", traces)]
        if len(priced):
            cost = f"{between(priced.min(), priced.max())} {ledger.currency}".rstrip()
            text += f" It is met at a price in {counted(len(priced), 'interval')}"
            text += f", where one more MW for an hour costs {cost}."
            is_met = (short_mw == 0) & (price < self.report.prices.penalty_from[ledger.day_of])
            line = periods.steps("Reserve price", periods.mean(np.nan_to_num(price), is_met), ACCENT)
            said = "" if is_met.all() else "Penalties are left out."
            charts.append(periods.chart("Reserve price", per_mwh(ledger.currency), [line], said))
        elif short < len(ledger):
            text += " Where it is met there is room to spare, so its price is 0."
        yield from (Text(text), charts)

    def plant_columns(self) -> Columns:
        return [summed("Average reserve (MW)", self.ledger.plants.energy("reserve_mw") / self.ledger.hours.sum(), MW)]

    def interval_columns(self) -> Columns:
        yield Column("Reserve required (MW)", self.ledger["reserve_required_mw"], MW)
        yield Column("Reserve held (MW)", self.ledger["reserve_mw"], MW)
        yield Column(heading("Reserve price", per_mwh(self.ledger.currency)), self.ledger["reserve_price"], MONEY)

"""The price over time, and where the cost went."""

import numpy as np

from ed_engine.reports.charts import ranked_bars
from ed_engine.reports.page import Chart
from ed_engine.reports.page.colours import ACCENT, BAD, MUTED, PALE, SURPLUS, WARNING
from ed_engine.reports.periods import Periods
from ed_engine.reports.section import Blocks, Section, Text
from ed_engine.reports.words import per_mwh


class Costs(Section):
    title = "Price and cost"

    def blocks(self) -> Blocks:
        ledger = self.ledger
        groups = self.report.groups
        if self.report.prices.is_penalty.all():
            yield Text(
                "In every interval the price is set by the penalty on a shortfall or surplus, so it has no chart."
            )
        else:
            yield [self._price_chart()]
        yield from (Text(*each) for each in self.report.prices.explanations())
        periods = Periods.at_most(ledger, whole_days=len(ledger.days) > 1)
        bars = [
            periods.bars(group.name, periods.total(cost), group.colour, fill=0.8)
            for group in groups
            if (cost := group.total(ledger.cost)).any()
        ]
        colour_of = {int(plant): group.colour for group in groups for plant in group.plants}
        colours = [colour_of.get(plant, PALE) for plant in range(len(ledger.names))]
        yield [
            periods.chart(f"Cost by {periods.length}", ledger.currency, bars, height_px=320, is_mean=False),
            ranked_bars("Cost by plant", ledger.names, ledger.plant_cost, colours, ledger.currency),
        ]

    def _price_chart(self) -> Chart:
        ledger = self.ledger
        periods = self.report.periods
        prices = self.report.prices
        said = ""
        price = np.where(prices.is_penalty, np.nan, ledger["price"])
        traces = [periods.band("Lowest to highest", price, price)] if periods.length != "interval" else []
        traces.append(periods.steps("Price", periods.mean(price), ACCENT))
        lowest, highest = (extreme.reduceat(price, periods.first) for extreme in (np.fmin, np.fmax))
        for name, flags, values in (("Spike", prices.is_spike, highest), ("Negative", prices.is_negative, lowest)):
            if (chosen := periods.total(flags & ~prices.is_penalty) > 0).any():
                traces.append(periods.marks(name, chosen, values, WARNING if name == "Spike" else SURPLUS, "circle"))
        if (chosen := periods.total(prices.is_penalty) > 0).any():
            marks = periods.marks(
                "Set by a penalty", chosen, np.zeros(len(periods)), MUTED if ledger.is_routine.all() else BAD, "x"
            )
            traces.append(marks | {"hovertemplate": "%{customdata}"})
            said = "A price that is set by the penalty on a shortfall or surplus is off the scale, and left out."
        return periods.chart("Price: the cost of one more MWh", per_mwh(ledger.currency), traces, said, height_px=260)

"""What wind and sun gave, and what was curtailed."""

from functools import cached_property

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.page.colours import BY_KIND, WARNING
from ed_engine.reports.page.table import MW, summed
from ed_engine.reports.section import Blocks, Columns, Section, Text
from ed_engine.reports.words import amount, listed, share


class Renewables(Section):
    title = "Renewables"
    powers = (("renewable_mw", "Renewable"), ("curtailed_mw", "Curtailed"))

    def applies(self) -> bool:
        return "renewable" in self.ledger.kinds

    def blocks(self) -> Blocks:
        ledger = self.ledger
        periods = self.report.periods
        used_mwh, curtailed_mwh, demand_mwh = map(ledger.energy_mwh, ("renewable_mw", "curtailed_mw", "demand_mw"))
        most = [ledger.names[at] for at in np.argsort(-self._curtailed_mwh)[:3] if self._curtailed_mwh[at] > 1e-3]
        curtailed = "None is curtailed."
        if most:
            part = f"{share(curtailed_mwh, used_mwh + curtailed_mwh)} of what was available"
            curtailed = f"{amount(curtailed_mwh, 'MWh')} is curtailed, {part}, and most at {listed(most)}."
        yield Text(f"Renewables give {amount(used_mwh, 'MWh')}, {share(used_mwh, demand_mwh)} of demand. {curtailed}")
        bars = [
            periods.bars("Used", periods.mean(ledger["renewable_mw"]), BY_KIND["renewable"][0]),
            periods.bars("Curtailed", periods.mean(ledger["curtailed_mw"]), WARNING),
        ]
        yield [periods.chart("Used and curtailed", "MW", bars, height_px=200)] * bool(most)

    def assumptions(self) -> list[str]:
        return ["Renewables cost nothing, and their available output is taken as known."]

    def plant_columns(self) -> Columns:
        return [summed("Curtailed (MWh)", self._curtailed_mwh, MW)]

    @cached_property
    def _curtailed_mwh(self) -> Floats:
        unused_mwh = self.ledger.plants.energy("available_mw") - self.ledger.plant_energy_mwh
        return np.where(self.ledger.kinds == "renewable", np.maximum(unused_mwh, 0), np.nan)

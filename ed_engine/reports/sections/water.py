"""What each day's water was worth."""

from functools import cached_property

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.binding import BindingClass
from ed_engine.reports.page.table import MONEY, MW, Column, Table
from ed_engine.reports.section import Blocks, Section, Sheets
from ed_engine.reports.words import heading, per_mwh


class Water(Section):
    title = "Water"
    binding = (BindingClass("Water-limited", ("water",), "#56b4e9", "W"),)
    causes = (("water", "the day's water is spent"),)

    def applies(self) -> bool:
        return bool(((self.ledger.kinds == "hydro") & ~self.ledger.is_fixed_hydro).any())

    def blocks(self) -> Blocks:
        ledger = self.ledger
        unit = per_mwh(self.ledger.currency)
        rows = [
            (ledger.names[plant], ledger.plant_energy_mwh[plant], np.nanmean(each), np.nanmin(each), np.nanmax(each))
            for plant, each in self._values.items()
        ]
        formats = {"Plant": "", "Energy (MWh)": MW}
        formats |= {heading(name, unit): MONEY for name in ("Average value", "Lowest day", "Highest day")}
        caption = "What one more MWh in a day's budget would have saved."
        return [Table.of_rows("What water is worth", formats, rows, caption)]

    def sheets(self) -> Sheets:
        ledger = self.ledger
        unit = per_mwh(self.ledger.currency)
        columns = [Column(heading(ledger.names[plant], unit), each, MONEY) for plant, each in self._values.items()]
        return {"Water value": Table("Water value", [Column("Day", ledger.days if columns else []), *columns])}

    def assumptions(self) -> list[str]:
        return ["Hydro with a water budget costs nothing, and no water is carried from one day to the next."]

    @cached_property
    def _values(self) -> dict[int, Floats]:
        """By plant with a budget, its value on each day."""
        values = self.ledger.plants.by_day(lambda day: day["water_value"][0], np.nan)
        has_budget = (self.ledger.kinds == "hydro") & ~np.isnan(values).all(axis=0)
        return {plant: values[:, plant] for plant in np.flatnonzero(has_budget).tolist()}

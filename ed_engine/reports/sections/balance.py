"""Load that is not served, and power in surplus."""

import numpy as np

from ed_engine.reports.page.table import MW, Column, Table, summed
from ed_engine.reports.section import Blocks, Notices, Section, Sheets, Text, spell_details
from ed_engine.reports.words import amount


class Balance(Section):
    title = "Shortage and surplus"
    causes = (
        ("capacity", "demand and losses lie above the capacity available"),
        ("ramp", "the units cannot ramp fast enough"),
        ("prohibited zone", "a prohibited zone is in the way"),
        ("cost", "balancing would cost more than lost_load_cost"),
    )

    def applies(self) -> bool:
        return bool(self.ledger.is_unbalanced.any())

    def notices(self) -> Notices:
        """One for each cause, the one with most energy first."""
        ledger, causes, details = self.ledger, self.ledger["cause"], self.ledger["cause_detail"]
        words = {cause: text for each in self.report.section_types for cause, text in each.causes}
        kinds = [
            (np.where(causes == cause, ledger[column], 0.0), state, cause)
            for column, state in (("unserved_mw", "unserved"), ("surplus_mw", "in surplus"))
            for cause in dict.fromkeys(causes[ledger[column] > 0])
        ]
        for power_mw, state, cause in sorted(kinds, key=lambda kind: -kind[0] @ ledger.hours):
            because = words.get(cause, f"of {cause}")
            if cause == "minimum output":
                hydro = "fixed hydro plus " if ledger.output_mw[power_mw > 0][:, ledger.is_fixed_hydro].any() else ""
                because = f"demand and losses lie below {hydro}the fleet's minimum output"
            energy = amount(float(power_mw @ ledger.hours), "MWh")
            text = f"{energy} is {state} in {ledger.how_often(power_mw > 0)}, because {because}."
            yield Text(text, spell_details(ledger, power_mw, state, lambda t: details[t]), "bad")

    def blocks(self) -> Blocks:
        return [*self.sheets().values()]

    def sheets(self) -> Sheets:
        ledger, at = self.ledger, np.flatnonzero(self.ledger.is_unbalanced)
        powers_mw = {name: ledger[f"{name.lower()}_mw"][at] for name in ("Unserved", "Surplus")}
        columns = [
            Column("Start", [ledger.local_starts[t] for t in at], total="Total"),
            Column("Demand (MW)", ledger["demand_mw"][at], MW),
            *(Column(f"{name} (MW)", mw, MW) for name, mw in powers_mw.items() if mw.any()),
            *(summed(f"{name} (MWh)", mw * ledger.hours[at], MW) for name, mw in powers_mw.items() if mw.any()),
            Column("Why", ledger["cause_detail"][at]),
        ]
        return {"Short": Table("Short intervals, and those in surplus", columns)}

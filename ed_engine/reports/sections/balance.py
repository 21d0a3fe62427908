"""Load that is not served, and power in surplus."""

import numpy as np

from ed_engine.model import Floats
from ed_engine.reports.page.table import MW, Column, Table, summed
from ed_engine.reports.section import Blocks, Notices, Section, Sheets, Text, spell_details
from ed_engine.reports.words import amount


class Balance(Section):
    says = r"^[\d :+-]+: \S+ MW (unserved|surplus)\."
    powers = (("pumping_cut_mw", "Pumping cut"),)
    causes = (
        ("capacity", "demand and losses lie above the capacity available"),
        ("ramp", "the units cannot ramp fast enough"),
        ("prohibited zone", "a prohibited zone is in the way"),
        ("cost", "balancing would cost more than lost_load_cost"),
    )

    def applies(self) -> bool:
        return bool(self.ledger.is_unbalanced.any() or self.ledger["pumping_cut_mw"].any())

    def notices(self) -> Notices:
        """One for each cause, the one with most energy first. A routine shortage is one notice, and no alarm."""
        ledger = self.ledger
        details = self.ledger["cause_detail"]
        routine_mw = ledger["unserved_mw"] * ledger.is_routine
        alarms = [(*each, "unserved") for each in self._by_cause(ledger["unserved_mw"] - routine_mw)]
        alarms += [(*each, "in surplus") for each in self._by_cause(ledger["surplus_mw"])]
        for power_mw, because, state in sorted(alarms, key=lambda alarm: -alarm[0] @ ledger.hours):
            text = f"{self._energy(power_mw)} is {state} in {ledger.how_often(power_mw > 0)}, because {because}."
            yield Text(text, spell_details(ledger, power_mw, state, details), "bad")
        if parts := self._by_cause(routine_mw):
            text = f"{self._energy(routine_mw)} is unserved in {ledger.how_often(routine_mw > 0)}"
            causes = [f"{self._energy(power_mw)} because {because}." for power_mw, because in parts]
            text += f", by up to {amount(routine_mw.max(), 'MW')}"
            if len(parts) == 1:
                text = f"{text}, because {parts[0][1]}"
                causes = []
            yield Text(f"{text}. This case takes shortage as routine.", causes)
        if (cut_mw := ledger["pumping_cut_mw"]).any():
            text = f"{self._energy(cut_mw)} of fixed pumping is cut in {ledger.how_often(cut_mw > 0)}."
            yield Text(text, tone="warning")

    def blocks(self) -> Blocks:
        return self.sheets().values()

    def sheets(self) -> Sheets:
        ledger = self.ledger
        at = np.flatnonzero(self.ledger.is_unbalanced)
        powers_mw = {name: ledger[f"{name.lower()}_mw"][at] for name in ("Unserved", "Surplus")}
        columns = [
            Column("Start", [ledger.local_starts[t] for t in at], total="Total"),
            Column("Demand (MW)", ledger["demand_mw"][at], MW),
            *(Column(f"{name} (MW)", mw, MW) for name, mw in powers_mw.items() if mw.any()),
            *(summed(f"{name} (MWh)", mw * ledger.hours[at], MW) for name, mw in powers_mw.items() if mw.any()),
            Column("Why", ledger["cause_detail"][at]),
        ]
        is_calm = not any(record.is_alarming for record in ledger.records)
        return {
            "Short": Table(
                "Short intervals, and those in surplus", columns, fold_above=12, most_rows=300, is_closed=is_calm
            )
        }

    def _by_cause(self, power_mw: Floats) -> list[tuple[Floats, str]]:
        """The power with each cause, and the cause in words; the most energy first."""
        ledger = self.ledger
        causes = self.ledger["cause"]
        parts = []
        words = {cause: text for each in self.report.section_types for cause, text in each.causes}
        for cause in dict.fromkeys(causes[power_mw > 0]):
            own_mw = np.where(causes == cause, power_mw, 0.0)
            hydro = "fixed hydro plus " * bool(ledger.output_mw[own_mw > 0][:, ledger.is_fixed_hydro].any())
            words["minimum output"] = f"demand and losses lie below {hydro}the fleet's minimum output"
            parts.append((own_mw, words.get(cause, f"of {cause}")))
        return sorted(parts, key=lambda part: -part[0] @ ledger.hours)

    def _energy(self, power_mw: Floats) -> str:
        return amount(float(power_mw @ self.ledger.hours), "MWh")

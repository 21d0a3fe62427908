"""What the plants' own limits cost, from the stored multipliers."""

from functools import cached_property

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.reports.binding import RAMPS
from ed_engine.reports.ledger import Ledger
from ed_engine.reports.page.table import MONEY, MW, Column, Table, ratio
from ed_engine.reports.section import Blocks, Section, Sheets, Text
from ed_engine.reports.words import counted, day_spans, heading, listed


class ShadowPrices(Section):
    title = "What plant limits cost us"

    def blocks(self) -> Blocks:
        return [self._table or Text(self._table.caption)]

    def sheets(self) -> Sheets:
        return {"Limits": self._table}

    def notes(self) -> list[tuple[str, str]]:
        return [("Limits", self._table.caption)]

    @cached_property
    def _table(self) -> Table:
        """A row for each plant, the costliest limits first. Penalties stand apart, or they would drown the rest."""
        ledger = self.ledger
        is_renewable = self.ledger.kinds == "renewable"
        capacity, ramp = map(ledger.plants.by_interval, ("capacity_value", "ramp_value"))
        has_values = np.asarray(~np.isnan(ledger.by_day(capacity)).any(axis=1))
        penalty_days = has_values & self._has_penalty(capacity, ramp)
        if is_renewable.any():  # a larger wind or solar plant has the same weather, so it adds nothing at night
            available_mw = ledger.plants.by_interval("available_mw")[:, is_renewable]
            capacity[:, is_renewable] *= np.nan_to_num(ratio(available_mw, available_mw.max(axis=0)))
        can_ramp = np.where(ledger.is_fixed_hydro | is_renewable, np.nan, 1.0)

        savings: dict[str, Floats] = {}
        apart = f", on {counted(int(penalty_days.sum()), 'day')} with penalties"
        for days, which in ((has_values & ~penalty_days, ""), (penalty_days, apart)):
            if days.any():
                savings[f"One more MW{which}"] = ledger.by_day(capacity)[days].sum(axis=0)
                savings[f"One more MW/h of ramp{which}"] = ledger.by_day(ramp)[days].sum(axis=0) * can_ramp
        names, rows = _rows(ledger, np.nan_to_num(list(savings.values()))) if savings else ([], [])
        held = {"Time at its cap (h)": ("maximum", "derate"), "Time ramp-limited (h)": RAMPS}
        columns = [
            Column("Plant", names),
            Column("Kind", ledger.kinds[rows]),
            *(Column(heading(name, ledger.currency), saving[rows], MONEY) for name, saving in savings.items()),
            *(Column(name, (ledger.hours @ ledger.held_by(*by) * can_ramp)[rows], MW) for name, by in held.items()),
        ]
        return Table(
            "What one more MW would have saved", columns, _caption(ledger, has_values, penalty_days), fold_above=15
        )

    def _has_penalty(self, capacity: Floats, ramp: Floats) -> Flags:
        """By day. A shortfall in the lookahead shows only in the multipliers."""
        ledger = self.ledger
        prices = self.report.prices
        top_per_mwh = np.fmax(np.abs(capacity).max(axis=1), ramp[:, ~ledger.is_fixed_hydro].max(axis=1) / ledger.hours)
        is_penalty = prices.is_penalty | (top_per_mwh / ledger.hours >= prices.penalty_from[ledger.day_of])
        return np.asarray((ledger.by_day(is_penalty) > 0) | [record.is_short for record in ledger.records])


def _rows(ledger: Ledger, savings: Floats) -> tuple[list[str], list[int]]:
    """The units, then fixed hydro, then renewables. Fixed hydro comes first, as one row, where it is all alike."""
    is_hydro = ledger.is_fixed_hydro
    names = list(ledger.names)
    rows = np.lexsort((-savings.max(axis=0), -savings[:2].max(axis=0), is_hydro, ledger.kinds == "renewable")).tolist()
    hydro = np.flatnonzero(is_hydro).tolist()
    if hydro and np.allclose(savings[:, hydro], savings[:, hydro[:1]], rtol=0, atol=0.005):
        names[hydro[0]] = listed([names[plant] for plant in hydro], 3, "or") if len(hydro) <= 3 else "Any fixed hydro"
        rows = [hydro[0], *(row for row in rows if not is_hydro[row])]
    return [names[row] for row in rows], rows


def _caption(ledger: Ledger, has_values: Flags, penalty_days: Flags) -> str:
    without = np.flatnonzero(~has_values)
    methods = listed(sorted({ledger.records[day].method for day in without})) if len(without) else ""
    if not has_values.any():
        return (
            f"Not known: method {methods} gives no shadow prices for this fleet. To value a limit, raise it in a "
            "scenario, and run a study."
        )
    said = [
        "Of a plant's capacity or ramp, or of fixed hydro, over the whole range. These are shadow prices: the rate "
        "for the first small step, so a whole MW may save less, and the rows do not add up."
    ]
    if (ledger.kinds == "renewable").any():
        said.append("A renewable plant gains that MW at its peak, and its share of it in other weather.")
    if penalty_days.any():
        said.append("Days with a shortfall or a surplus, or just ahead of one, stand apart: they count its penalty.")
    if ledger.held_by("off").any():
        said.append("The plan of which units are on is held as it is.")
    if len(without):
        days = day_spans([ledger.days[day] for day in without])
        said.append(f"Left out, with no shadow prices from method {methods}: {days}.")
    return " ".join(said)

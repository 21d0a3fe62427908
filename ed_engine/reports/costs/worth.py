"""What the limits cost, and what water is worth, from the stored multipliers."""

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.limit_classes import RAMPS
from ed_engine.reports.costs.totals import MONEY, MW, ratio
from ed_engine.reports.page import Column, Table
from ed_engine.reports.words import counted, day_spans, heading, listed, per_mwh


def worth_table(ledger: Ledger, on_penalty_day: Flags) -> Table:
    """A row for each plant, the costliest limits first. Penalties stand apart, or they would drown the rest."""
    by_day, is_renewable = ledger.by_day, ledger.kinds == "renewable"
    has_values = ~np.isnan(by_day["capacity_value"]).any(axis=1)
    # A larger wind or solar plant has the same weather, so it adds nothing at night or in a calm.
    scaled = ratio(by_day["capacity_value_by_available"], by_day["peak_available_mw"].max(axis=0))
    capacity = np.where(is_renewable, np.nan_to_num(scaled), by_day["capacity_value"])
    can_ramp = np.where(ledger.is_fixed_hydro | is_renewable, np.nan, 1.0)

    savings: dict[str, Floats] = {}
    penalty_days = has_values & on_penalty_day
    apart = f", on {counted(int(penalty_days.sum()), 'day')} with penalties"
    for days, which in ((has_values & ~on_penalty_day, ""), (penalty_days, apart)):
        if days.any():
            savings[f"One more MW{which}"] = capacity[days].sum(axis=0)
            savings[f"One more MW/h of ramp{which}"] = by_day["ramp_value"][days].sum(axis=0) * can_ramp
    names, rows = _rows(ledger, np.nan_to_num(list(savings.values()))) if savings else ([], [])
    limits = {"Time at its cap (h)": ("maximum", "derate"), "Time ramp-limited (h)": RAMPS}
    columns = [
        Column("Plant", names),
        Column("Kind", ledger.kinds[rows]),
        *(Column(heading(name, ledger.currency), saving[rows], MONEY) for name, saving in savings.items()),
        *(Column(name, (ledger.hours @ ledger.held_by(*held) * can_ramp)[rows], MW) for name, held in limits.items()),
    ]
    return Table("What one more MW would have saved", columns, _caption(ledger, np.asarray(has_values), penalty_days))


def _rows(ledger: Ledger, savings: Floats) -> tuple[list[str], list[int]]:
    """Fixed hydro first, in one row unless losses tell its plants apart, and renewables last."""
    is_hydro, names = ledger.is_fixed_hydro, list(ledger.names)
    rows = np.lexsort((-savings.max(axis=0), -savings[:2].max(axis=0), ledger.kinds == "renewable", ~is_hydro)).tolist()
    hydro = np.flatnonzero(is_hydro).tolist()
    if hydro and np.allclose(savings[:, hydro], savings[:, hydro[:1]], rtol=0, atol=0.005):
        names[hydro[0]] = listed([names[plant] for plant in hydro], 3, "or") if len(hydro) <= 3 else "Any fixed hydro"
        rows = [hydro[0], *rows[len(hydro) :]]
    return [names[row] for row in rows], rows


def _caption(ledger: Ledger, has_values: Flags, penalty_days: Flags) -> str:
    without = np.flatnonzero(~has_values)
    methods = listed(sorted({ledger.records[day].method for day in without})) if len(without) else ""
    if not has_values.any():
        return (
            f"Not known: method {methods} gives no multipliers for this fleet. To value a limit, raise it in a copy of "
            "the case, backfill that, and compare the two stores with --against."
        )
    said = [
        "Of a plant's capacity or ramp, or of fixed hydro, over the whole range. These are multipliers: the rate "
        "for the first small step, so a whole MW may save less, and the rows do not add up."
    ]
    if (ledger.kinds == "renewable").any():
        said.append("A renewable plant gains that MW at its peak, and its share of it in other weather.")
    if penalty_days.any():
        said.append("Days with a shortfall or a surplus, or just ahead of one, stand apart: they count its penalty.")
    if ledger.has_commitment:
        said.append("The plan of which units are on is held as it is.")
    if len(without):
        days = day_spans([ledger.days[day] for day in without])
        said.append(f"Left out, with no multipliers from method {methods}: {days}.")
    return " ".join(said)


def water_values(ledger: Ledger) -> dict[str, Floats]:
    """By plant with a water budget, its value on each day."""
    values = ledger.by_day["water_value"]
    has_budget = (ledger.kinds == "hydro") & ~np.isnan(values).all(axis=0)
    return {ledger.names[plant]: values[:, plant] for plant in np.flatnonzero(has_budget)}


def water_table(ledger: Ledger) -> Table:
    values, unit = water_values(ledger), per_mwh(ledger.currency)
    energy_mwh = dict(zip(ledger.names, ledger.by_plant("energy_mwh"), strict=True))
    columns = [
        Column("Plant", list(values)),
        Column("Energy (MWh)", [energy_mwh[name] for name in values], MW),
        *(
            Column(heading(name, unit), [pick(by_day) for by_day in values.values()], MONEY)
            for name, pick in (("Average value", np.nanmean), ("Lowest day", np.nanmin), ("Highest day", np.nanmax))
        ),
    ]
    return Table("What water is worth", columns, "What one more MWh in a day's budget would have saved.")

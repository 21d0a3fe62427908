"""What the limits cost, and what water is worth, from the stored multipliers."""

import numpy as np

from ed_engine.model import Flags, Floats
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.limit_classes import RAMPS
from ed_engine.reports.costs.totals import MONEY, MW, ratio
from ed_engine.reports.page import Column, Table
from ed_engine.reports.words import counted, day_spans, heading, listed, per_mwh

_WORTH_A_ROW = 0.005


def worth_table(ledger: Ledger, on_penalty_day: Flags) -> Table:
    """One row for each limit that cost something, the costliest first. Penalties would drown the rest, so stand apart."""
    by_day, is_renewable = ledger.by_day, ledger.kinds == "renewable"
    has_values = ~np.isnan(by_day["capacity_value"]).any(axis=1)
    # A larger wind or solar plant has the same weather, so it adds nothing at night or in a calm.
    scaled = np.nan_to_num(ratio(by_day["capacity_value_by_available"], by_day["peak_available_mw"].max(axis=0)))
    value = np.nan_to_num(np.hstack([np.where(is_renewable, scaled, by_day["capacity_value"]), by_day["ramp_value"]]))
    more = np.select(
        [ledger.is_fixed_hydro, is_renewable], ["1 MW of hydro", "1 MW of peak output"], "1 MW of capacity"
    )
    limits = [*more.tolist(), *["1 MW/h of ramp"] * len(more)]
    at_cap = ledger.held_by("maximum", "derate", "available", "fixed")
    hours = np.concatenate([ledger.hours @ (at_cap & (ledger.output_mw > 0)), ledger.hours @ ledger.held_by(*RAMPS)])

    ordinary, penalty_days = has_values & ~on_penalty_day, has_values & on_penalty_day
    savings = {"Would have saved": value[ordinary].sum(axis=0)} if ordinary.any() else {}
    if penalty_days.any():
        days = counted(int(penalty_days.sum()), "day")
        savings[f"On {days} with penalties"] = value[penalty_days].sum(axis=0)
    order = np.lexsort([-saving for saving in reversed(savings.values())]) if savings else np.zeros(0, int)
    rows = [row for row in order.tolist() if any(abs(saving[row]) >= _WORTH_A_ROW for saving in savings.values())]
    columns = [
        Column("Plant", [ledger.names[row % len(more)] for row in rows]),
        Column("One more", [limits[row] for row in rows]),
        Column("Time at the limit (h)", hours[rows], MW),
        *(Column(heading(name, ledger.currency), saving[rows], MONEY) for name, saving in savings.items()),
    ]
    return Table("What one more MW would have saved", columns, _caption(ledger, has_values, penalty_days, len(rows)))


def _caption(ledger: Ledger, has_values: Flags, penalty_days: Flags, row_count: int) -> str:
    without = np.flatnonzero(~has_values)
    methods = listed(sorted({ledger.records[day].method for day in without})) if len(without) else ""
    if not has_values.any():
        return f"This needs multipliers, and method {methods} gave none for this fleet. Change a limit and compare."
    said = [
        "Over the whole range, from the multipliers. It is the rate for the first small step, so a whole MW may save "
        "less, and the rows do not add up. A limit that is not listed cost nothing."
        if row_count
        else "No capacity or ramp limit cost anything."
    ]
    if penalty_days.any():
        said.append("Days with a shortfall or a surplus, or just ahead of one, stand apart: they count its penalty.")
    if ledger.has_commitment:
        said.append("The plan of which units are on is held as it is.")
    if len(without):
        said.append(
            f"Left out, with no multipliers from method {methods}: {day_spans([ledger.days[d] for d in without])}."
        )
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

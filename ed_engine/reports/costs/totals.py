"""The tables of totals: by day, by week and by plant."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from ed_engine.model import Floats, Ints
from ed_engine.reports.costs.ledger import Ledger
from ed_engine.reports.costs.limit_classes import CLASSES, hours_by_class
from ed_engine.reports.page import Column, Table
from ed_engine.reports.words import heading, per_mwh

MW, MONEY = ",.1f", ",.2f"

# Shown even when they are zero; the others only where the range has any.
_ALWAYS = ("demand_mw", "loss_mw", "unserved_mw")
POWERS = {
    "demand_mw": "Demand",
    "thermal_mw": "Thermal",
    "hydro_mw": "Hydro",
    "renewable_mw": "Renewable",
    "curtailed_mw": "Curtailed",
    "loss_mw": "Losses",
    "unserved_mw": "Unserved",
    "surplus_mw": "Surplus",
    "reserve_short_mw": "Reserve short",
}


def powers_in(ledger: Ledger) -> dict[str, str]:
    return {column: name for column, name in POWERS.items() if column in _ALWAYS or ledger[column].any()}


def ratio(above: Floats | float, below: Floats | float) -> Floats:
    """NaN where there is nothing to divide by."""
    return np.asarray(above / np.where(np.abs(below) > 1e-9, below, np.nan))


def summed(name: str, values: Floats, number_format: str) -> Column:
    return Column(name, values, number_format, float(np.nansum(values)))


def days_table(ledger: Ledger, standing: Mapping[date, str]) -> Table:
    columns = [
        Column("Day", ledger.days, total="Total"),
        *_sums(ledger, ledger.first_of_day),
        Column("Proven gap (%)", [record.gap for record in ledger.records], ".4%"),
        Column("Standing", [standing[day] for day in ledger.days]),
    ]
    return Table("Daily totals", columns)


def weeks_table(ledger: Ledger) -> Table:
    mondays, first_day, days = first_days_of_weeks(ledger.days)
    columns = [Column("Week from Monday", mondays, total="Total"), Column("Days", days, ",.0f", len(ledger.days))]
    return Table("Weekly totals", columns + _sums(ledger, ledger.first_of_day[first_day]))


def first_days_of_weeks(days: list[date]) -> tuple[list[date], Ints, Ints]:
    """Each week's Monday, the place of its first day among `days`, and how many of them it has."""
    mondays = np.array([day - timedelta(days=day.weekday()) for day in days], "datetime64[D]")
    weeks, first, counts = np.unique(mondays, return_index=True, return_counts=True)
    return weeks.tolist(), first, counts


def _sums(ledger: Ledger, first: Ints) -> list[Column]:
    energy_mwh = {column: np.add.reduceat(ledger[column] * ledger.hours, first) for column in powers_in(ledger)}
    cost, served_mwh = np.add.reduceat(ledger["cost"], first), energy_mwh["demand_mw"] - energy_mwh["unserved_mw"]
    currency, average = ledger.currency, float(ratio(cost.sum(), served_mwh.sum()))
    columns = [summed(heading("Cost", currency), cost, MONEY)]
    if ledger.has_commitment:
        start_cost = np.add.reduceat(ledger["start_cost"], first)
        columns.append(summed(heading("Of which starts", currency), start_cost, MONEY))
    columns.append(Column(heading("Average cost", per_mwh(currency)), ratio(cost, served_mwh), MONEY, average))
    return columns + [summed(f"{POWERS[column]} (MWh)", values, MW) for column, values in energy_mwh.items()]


def plants_table(ledger: Ledger) -> Table:
    energy_mwh, cost, currency = ledger.by_plant("energy_mwh"), ledger.by_plant("cost"), ledger.currency
    order, all_hours = np.lexsort((-energy_mwh, -cost)), ledger.hours.sum()
    factor = ratio(energy_mwh, ledger.by_plant("capacity_mwh"))
    columns = [
        Column("Plant", [ledger.names[plant] for plant in order], total="Total"),
        Column("Kind", ledger.kinds[order]),
        summed("Energy (MWh)", energy_mwh[order], MW),
        summed(heading("Cost", currency), cost[order], MONEY),
        Column(heading("Average cost", per_mwh(currency)), ratio(cost, energy_mwh)[order], MONEY),
        Column("Capacity factor (%)", factor[order], ".1%"),
    ]
    if ledger.has_commitment:
        thermal_only = np.where(ledger.kinds == "thermal", 1.0, np.nan)
        columns += [
            Column("Time on (h)", (ledger.by_plant("hours_on") * thermal_only)[order], MW),
            summed("Starts", (ledger.by_plant("starts") * thermal_only)[order], ",.0f"),
            summed(heading("Start cost", currency), (ledger.by_plant("start_cost") * thermal_only)[order], MONEY),
        ]
    if (is_renewable := ledger.kinds == "renewable").any():
        curtailed_mwh = np.where(is_renewable, np.maximum(ledger.by_plant("available_mwh") - energy_mwh, 0), np.nan)
        columns.append(summed("Curtailed (MWh)", curtailed_mwh[order], MW))
    if ledger["reserve_required_mw"].any():
        columns.append(summed("Average reserve (MW)", ledger.by_plant("reserve_mwh")[order] / all_hours, MW))
    hours = hours_by_class(ledger)[order]
    usual = [f"{CLASSES[row.argmax()].name}, {row.max() / row.sum():.0%} of the time" for row in hours]
    caption = "The highest cost first."
    if np.isnan(ledger.by_plant("capacity_mwh")).any():
        caption += " The case gives fixed hydro and renewables no capacity, so they have no capacity factor."
    return Table("Plants", [*columns, Column("Most often", usual)], caption)

"""`[storage]`: batteries, pumped storage and reservoirs."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.plants import Group
from ed_engine.inputs.case.rows import Rows
from ed_engine.inputs.case.section import LARGEST_MW, Positive, SeriesSection, TableSection, sharing
from ed_engine.inputs.case.unit_columns import UNIT
from ed_engine.inputs.case.units import MOST_UNITS
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import Column, File
from ed_engine.model import CostPiece, Fleet, InputError, Problem, State, Storage
from ed_engine.model.horizon import DAY_S, HOUR_S

_REQUIRED = ("charge_mw", "discharge_mw", "energy_mwh", "initial_mwh")
_AMOUNTS = (*_REQUIRED, "min_mwh", "end_mwh", "cost_linear")
_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")
STORAGE_COLUMNS = (
    replace(UNIT, spellings=("name", "unit name", "store", "battery", "reservoir", "plant"), stand_ins=("station",)),
    Column("charge_mw", required=True, spellings=("max charge", "charge power"), guesses=("pump", "pumping")),
    Column("discharge_mw", required=True, spellings=("max discharge", "discharge power"), guesses=("power", "p nom")),
    Column("energy_mwh", required=True, spellings=("energy capacity", "storage capacity"), guesses=("capacity",)),
    Column(
        "initial_mwh", required=True, spellings=("initial level", "initial soc"), size="energy_mwh", guesses=("soc",)
    ),
    Column("min_mwh", spellings=("min level", "minimum level", "min soc"), size="energy_mwh"),
    Column("end_mwh", spellings=("end level", "final level", "end soc", "final soc"), size="energy_mwh"),
    Column("cost_linear", spellings=("marginal cost", "variable cost", "vom")),
    Column("charge_efficiency", "share", spellings=("efficiency store", "charging efficiency")),
    Column("discharge_efficiency", "share", spellings=("efficiency dispatch", "discharging efficiency")),
    *(Column(name, "text") for name in ("bus", "station", "owner")),
)
_HINTS = dict.fromkeys(
    ("efficiency", "round trip efficiency", "round_trip_efficiency"),
    "a round trip is the product of charge_efficiency and discharge_efficiency, so give those",
)
_SHARED_WITH_INFLOW = SeriesSection.model_fields.keys() - {"sheet", "columns", "where", "replace"}


class InflowSection(SeriesSection):
    file: File


class StorageSection(SeriesSection, TableSection):
    inflow: InflowSection | None = None
    shortfall_cost: Positive | None = None


class StoragePart(Part):
    def __init__(self, section: StorageSection, files: Files) -> None:
        table = files.table(section.file, STORAGE_COLUMNS, section, "storage", hints=_HINTS)
        if not 0 < len(table) <= MOST_UNITS:
            raise InputError(
                f"{table.source} lists {len(table):,} stores. Give from 1 to {MOST_UNITS:,}, or remove [storage]."
            )
        self._rows = rows = Rows(table)
        self._shortfall_cost = section.shortfall_cost
        _check(rows)
        self.understood, self.warnings = table.understood, tuple(rows.warnings)
        fleet = _as_units(rows)
        start = replace(State.initial(fleet), stored_mwh=rows.numbers("initial_mwh"))
        self._group = Group(fleet, table.texts("bus"), start, is_capped_both_ways=True)
        files.plants.add(fleet, table.source, self._group.buses)
        files.plants.may_run_empty.update(fleet.names)
        if inflow := section.inflow:
            options = sharing(inflow, section, _SHARED_WITH_INFLOW)
            with files.problems.gathered():
                read = partial(files.series, inflow.file, options, "storage.inflow", None, known=rows.names)
                series = read(hold=True)
                if len(series.start_s) > 1 and np.diff(series.start_s).min() > DAY_S + HOUR_S:
                    series = read(hold="onward")  # rivers are often given by the week or the month
                files.feeds["storage.inflow"] = Feed(series, "storage")
                files.check_names(series.source, series.names, rows.names, f"a store in {table.source}")

    def group(self, profiles: Profiles) -> Group:
        return self._group

    def add_to(self, problem: Problem, draft: Draft) -> Problem:
        rows = self._rows
        if not (names := [name for name in rows.names if name in draft.unit_of]):
            return problem
        kept = np.isin(rows.names, names)
        discharge_efficiency = rows.numbers("discharge_efficiency", 1.0)[kept]
        # A MWh of level serves only `discharge_efficiency` of load, and load comes first.
        default_cost = problem.lost_load_cost * float(discharge_efficiency.min()) / 2
        storage = Storage(
            unit=np.array([draft.unit_of[name] for name in names]),
            min_mwh=rows.numbers("min_mwh", 0.0)[kept],
            energy_mwh=rows.numbers("energy_mwh")[kept],
            end_mwh=rows.numbers("end_mwh", rows.numbers("initial_mwh"))[kept],
            charge_efficiency=rows.numbers("charge_efficiency", 1.0)[kept],
            discharge_efficiency=discharge_efficiency,
            inflow_mw=draft.profiles.columns("storage.inflow", names),
            shortfall_cost=draft.penalty(self._shortfall_cost, "shortfall_cost under [storage]") or default_cost,
        )
        return replace(problem, storage=storage)

    def overview(self, problem: Problem) -> list[str]:
        if (storage := problem.storage) is None:
            return []
        in_mw, out_mw = (abs(mw[storage.unit].sum()) for mw in (problem.fleet.p_min_mw, problem.fleet.p_max_mw))
        return [
            f"{in_mw:,.1f} MW in, {out_mw:,.1f} MW out, {storage.energy_mwh.sum():,.1f} MWh; "
            f"a MWh under the end level costs {storage.shortfall_cost:,.6g}"
        ]


def _check(rows: Rows) -> None:
    rows.refuse_nameless()
    counts = Counter(filter(None, rows.names))
    rows.refuse_where(np.array([counts[name] > 1 for name in rows.names]), "two rows have this name. Give each its own")
    for column in _REQUIRED:
        rows.refuse_where(np.isnan(rows.numbers(column)), f"{column} is blank. Give it, as 0 if there is none")
    rows.refuse_negative(_AMOUNTS)
    rows.refuse_huge(_AMOUNTS, largest=LARGEST_MW)
    for column in _EFFICIENCIES:
        efficiency = rows.numbers(column, 1.0)
        for row in np.flatnonzero((efficiency < 0.01) | (efficiency > 1)).tolist():
            written = efficiency[row]
            advice = f"If that is a percentage, write {written / 100:g}" if 2 <= written <= 100 else "Correct it"
            rows.refuse(row, f"{column} is {written:g}, but an efficiency lies between 0.01 and 1. {advice}")
    min_mwh, energy_mwh = rows.numbers("min_mwh", 0.0), rows.numbers("energy_mwh")
    rows.refuse_where(min_mwh > energy_mwh, "min_mwh {min_mwh} is above energy_mwh {energy_mwh}. Swap or correct them")
    for column in ("initial_mwh", "end_mwh"):
        level_mwh = rows.numbers(column)
        rows.refuse_where(
            level_mwh > energy_mwh, f"{column} {{{column}}} is above energy_mwh {{energy_mwh}}. Correct one"
        )
        rows.refuse_where(
            (level_mwh < min_mwh) & (level_mwh >= 0), f"{column} {{{column}}} is below min_mwh {{min_mwh}}. Correct one"
        )
    rows.problems.raise_if_any()


def _as_units(rows: Rows) -> Fleet:
    """Only discharge costs, so the cost of a store that runs both ways bends at zero."""
    lowest_mw, highest_mw = 0.0 - rows.numbers("charge_mw"), rows.numbers("discharge_mw")
    cost = rows.numbers("cost_linear", 0.0)
    curves = [
        (CostPiece(low_mw, 0.0, 0.0, 0.0, 0.0), CostPiece(0.0, high_mw, 0.0, per_mwh, 0.0))
        if low_mw * high_mw * per_mwh
        else ()
        for low_mw, high_mw, per_mwh in zip(lowest_mw.tolist(), highest_mw.tolist(), cost.tolist(), strict=True)
    ]
    return Fleet.of(
        rows.names,
        kind="storage",
        cost_curves=curves,
        stations=rows.table.texts("station"),
        owners=rows.table.texts("owner"),
        p_min_mw=lowest_mw,
        p_max_mw=highest_mw,
        cost_linear=np.where(lowest_mw < 0, 0.0, cost),
    )

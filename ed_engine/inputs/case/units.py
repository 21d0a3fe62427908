"""`[units]` and `[commitment]`: the thermal fleet, its starting state and its switching rules."""

from datetime import date
from functools import lru_cache

import numpy as np

from ed_engine.inputs.case.cost_tables import read_cost_curves, read_start_costs
from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.plants import Group
from ed_engine.inputs.case.rounding import without_rounding
from ed_engine.inputs.case.rows import Rows
from ed_engine.inputs.case.section import PositiveSeconds, Section, Share, TableSection, WhenGiven
from ed_engine.inputs.case.unit_checks import (
    COSTS,
    FUEL_USE,
    SWITCHING,
    check_fuel_use,
    check_numbers,
    raised_minimum_mw,
    starting_state,
    zones_of,
)
from ed_engine.inputs.case.unit_columns import HINTS, UNIT_COLUMNS
from ed_engine.inputs.case.validity import Validity
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading.options import FileAndOptions
from ed_engine.model import Commitment, CostPiece, Fleet, InputError, StartCost

MOST_UNITS = 20_000


class UnitsSection(TableSection):
    cost_curves: WhenGiven[FileAndOptions] | None = None


class CommitmentSection(Section):
    gap: Share | None = None
    time_limit: PositiveSeconds | None = None
    start_costs: WhenGiven[FileAndOptions] | None = None


class UnitsPart(Part):
    """`fleet` has an entry for each row of the table, so a unit with dated rows is in it several times."""

    def __init__(self, section: UnitsSection, files: Files) -> None:
        table = files.table(section.file, UNIT_COLUMNS, section, "units", hints=HINTS)
        if not 0 < len(table) <= MOST_UNITS:
            raise InputError(f"{table.source} lists {len(table):,} units. A fleet has from 1 to {MOST_UNITS:,}.")
        if not {"cost_linear", "heat_rate"} & set(table.present) and not section.cost_curves:
            raise InputError(f"{table.source} has no column cost_linear. Add it, with each unit's cost per MWh.")
        self.rows = rows = Rows(table)
        self.understood = table.understood
        rows.refuse_nameless()
        self.validity = Validity.of(rows, files.settings.timezone)
        self.fleet = self._fleet(section, files)
        check_fuel_use(rows, self.fleet)
        start = starting_state(rows, self.fleet, self.validity, with_hours=files.settings.commitment is not None)
        commitment = self._commitment(files)
        rows.problems.raise_if_any()

        if unused := [column for column in SWITCHING if column in table.present and not commitment]:
            rows.warnings.append(
                f"{table.source}: {', '.join(unused)} count only with [commitment]; without it, every unit stays on."
            )
        self.warnings = tuple(rows.warnings)
        self._all_rows = Group(self.fleet, table.texts("bus"), start, commitment)
        files.plants.add(self.fleet, table.source, self._all_rows.buses)
        files.units = self

    def on(self, day: date) -> Group:
        return _of_rows(self._all_rows, self.validity.rows_on(day).tobytes())

    def group(self, profiles: Profiles) -> Group:
        """A day and its lookahead use that day's rows."""
        first, last = profiles.horizon.day[[0, profiles.needed - 1]].tolist()
        if changes := [day for day in self.validity.changes if first < day <= last]:
            raise InputError(
                f"{self.rows.table.source}: its dated rows change the fleet on {changes[0]}, and one horizon has one "
                f"fleet. Solve the days before it apart from the rest, or use backfill, which goes day by day."
            )
        return self.on(first)

    def _fleet(self, section: UnitsSection, files: Files) -> Fleet:
        rows, table = self.rows, self.rows.table
        check_numbers(rows)
        zones = [zones_of(rows, row, text) for row, text in enumerate(table.texts("prohibited_zones"))]
        has_no_cost = np.isnan(rows.numbers("cost_linear")) & np.isnan(rows.numbers("heat_rate"))
        if not section.cost_curves:
            rows.refuse_where(has_no_cost, "cost_linear is blank. Write 0 if its energy is free, or give a heat_rate")
        rows.problems.raise_if_any()

        curves = self._curves(section.cost_curves, files) if section.cost_curves else None
        if curves:
            why = "cost_linear is blank, and the unit has no cost curve. Give one or the other, or a heat_rate"
            rows.refuse_where(has_no_cost & [not curve for curve in curves], why)
        either_way_mw_per_h = rows.numbers("ramp_mw_per_h", np.inf)
        co2_t = {name.casefold(): fuel.co2_t for name, fuel in files.settings.fuels.items()}
        return Fleet.of(
            rows.names,
            prohibited_zones=zones,
            cost_curves=curves,
            fuels=table.texts("fuel"),
            stations=table.texts("station"),
            owners=table.texts("owner"),
            p_min_mw=rows.numbers("p_min_mw", 0.0),
            p_max_mw=rows.numbers("p_max_mw"),
            startup_mw=rows.numbers("startup_mw"),
            ramp_up_mw_per_h=rows.numbers("ramp_up_mw_per_h", either_way_mw_per_h),
            ramp_down_mw_per_h=rows.numbers("ramp_down_mw_per_h", either_way_mw_per_h),
            co2_t_per_fuel=[co2_t.get(fuel.casefold(), 0.0) for fuel in table.texts("fuel")],
            **{column: rows.numbers(column, 0.0) for column in (*COSTS, *FUEL_USE)},  # type: ignore[arg-type]
        )

    def _curves(self, file: FileAndOptions, files: Files) -> list[list[CostPiece]]:
        curves, table = read_cost_curves(files, file, self.rows)
        self.understood += table.understood
        self.rows.warnings += table.warnings
        # Alone, such a curve is searched as it is written. Beside other rules it would take a binary for each piece.
        if not files.settings.couples_units:
            return curves
        mended = list(map(without_rounding, curves))
        if names := [name for name, old, new in zip(self.rows.names, curves, mended, strict=True) if old != new]:
            others = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
            self.rows.warnings.append(
                f"{table.source}: the pieces of {', '.join(names[:3])}{others} miss a convex curve only by rounding, "
                "and are joined into one."
            )
        return mended

    def _commitment(self, files: Files) -> Commitment | None:
        if (section := files.settings.commitment) is None:
            return None
        rows = self.rows
        flat_cost = rows.numbers("start_cost", 0.0)
        tiers: list[tuple[StartCost, ...]] = [()] * len(flat_cost)
        if section.start_costs:
            tiers = read_start_costs(files, section.start_costs, rows.names)
            has_both = (flat_cost > 0) & [bool(own) for own in tiers]
            rows.refuse_where(has_both, "start_cost is also given in the table of start_costs. Keep one")
        flat = [(StartCost(0.0, cost),) for cost in flat_cost.tolist()]
        return Commitment(
            min_up_h=rows.numbers("min_up_h", 0.0),
            min_down_h=rows.numbers("min_down_h", 0.0),
            # A unit must be able to stop from the least that it can make.
            shutdown_mw=np.fmax(rows.numbers("shutdown_mw", np.inf), raised_minimum_mw(self.fleet)),
            must_run=rows.numbers("must_run") == 1,
            start_costs=tuple(own or otherwise for own, otherwise in zip(tiers, flat, strict=True)),
        )


@lru_cache(maxsize=2)
def _of_rows(group: Group, rows: bytes) -> Group:
    """Days with the same rows share a fleet, and so all that it has cached."""
    return group.only(np.frombuffer(rows, np.intp))

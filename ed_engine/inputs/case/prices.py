"""`[fuels]` and `[prices]`: what fuel, carbon and a unit's energy cost over time."""

import numpy as np

from ed_engine.inputs.case.draft import Draft
from ed_engine.inputs.case.files import Feed, Files
from ed_engine.inputs.case.part import Part
from ed_engine.inputs.case.section import Amount, Number, Section, SeriesSection
from ed_engine.inputs.problems import did_you_mean
from ed_engine.inputs.profiles import Profiles
from ed_engine.inputs.reading import File
from ed_engine.inputs.reading.units import parse_unit
from ed_engine.model import Flags, Fleet, Floats, InputError, Prices, Problem

CO2 = "co2"


class FuelSection(Section):
    price: Number | None = None
    co2_t: Amount = 0.0
    unit: str = ""


class PricesSection(SeriesSection):
    file: File | None = None
    co2: Number = 0.0


class PricesPart(Part):
    """Fuels are matched whatever their case, so names of fuels are kept here in lower case."""

    def __init__(self, section: PricesSection, files: Files) -> None:
        self._units = units = files.units
        self._fixed_co2 = section.co2
        self._fuels = {name.casefold(): fuel for name, fuel in files.settings.fuels.items()}
        if len(self._fuels) < len(files.settings.fuels) or CO2 in self._fuels:
            raise InputError("[fuels] has two names that differ only in case, or one called co2. Rename it.")
        self._fuel_of_row = np.array([fuel.casefold() for fuel in units.fleet.fuels])
        self._burns = _burns(units.fleet, starts=files.settings.commitment is not None)
        self._burnt = set(self._fuel_of_row[self._burns].tolist())
        listed = [self._fuels.get(fuel, FuelSection()).price for fuel in self._fuel_of_row.tolist()]
        self._fixed_of_row = units.rows.numbers("fuel_price", np.array(listed, dtype=float))

        self._source = ""
        self._fuel_column: dict[str, int] = {}  # carbon is one of them
        self._unit_column: dict[str, int] = {}
        if section.file:
            self._read(section.file, section, files)
        self._refuse_unpriced(files)
        self._fuel_factor, self._unit_factor = self._factors(files)

    def adjust(self, draft: Draft) -> None:
        if not self._burnt and not self._unit_column:
            return
        rows = self._units.validity.rows_on(draft.horizon.day[0].item())
        per_fuel, per_mwh = np.zeros(draft.upper_mw.shape), np.zeros(draft.upper_mw.shape)
        rows = np.array([row for row in rows[self._burns[rows]] if self._units.fleet.names[row] in draft.unit_of], int)
        units = np.array([draft.unit_of[self._units.fleet.names[row]] for row in rows], int)
        carbon = self._over_time(CO2, np.array([self._fixed_co2]), draft.profiles)
        for fuel in set(self._fuel_of_row[rows].tolist()):
            is_own = self._fuel_of_row[rows] == fuel
            price = self._over_time(fuel, self._fixed_of_row[rows[is_own]], draft.profiles)
            per_fuel[:, units[is_own]] = price + carbon * draft.fleet.co2_t_per_fuel[units[is_own]]

        has_own_price = False
        for name in filter(draft.unit_of.__contains__, self._unit_column):
            own = draft.profiles.values["prices"][:, self._unit_column[name]]
            per_mwh[:, draft.unit_of[name]] = np.nan_to_num(own) * self._unit_factor.get(name, 1.0)
            has_own_price |= not np.isnan(own).all()
            if (is_blank := np.isnan(own[: draft.profiles.needed])).any():
                when = draft.profiles.when(is_blank)
                draft.notes.append(f"{self._source} has no price for {name} {when}, so only its own cost counts.")
        if len(units) or has_own_price:
            draft.prices = Prices(per_fuel, per_mwh)

    def overview(self, problem: Problem) -> list[str]:
        said = []
        for label in dict.fromkeys(np.array(problem.fleet.fuels)[_burns(problem.fleet, starts=False)].tolist()):
            assert problem.prices is not None
            burners = _burns(problem.fleet, starts=False) & (np.array(problem.fleet.fuels) == label)
            low, high = (f"{end(problem.prices.per_fuel[:, burners]):,.6g}" for end in (np.min, np.max))
            fuel = self._fuels.get(label.casefold(), FuelSection())
            said.append(
                f"{label or 'unnamed fuel'}: {low if low == high else f'{low} to {high}'} per {fuel.unit or 'unit'}"
                f"{' with its carbon' if fuel.co2_t else ''}, burnt by {burners.sum():,} of the units"
            )
        return said + [f"{name}: a price per MWh over time" for name in self._unit_column]

    def _over_time(self, fuel: str, fixed: Floats, profiles: Profiles) -> Floats:
        """[interval, unit]: the file's price where it has one, and else each unit's fixed one."""
        price = np.tile(fixed, (len(profiles.horizon), 1))
        if fuel in self._fuel_column:
            dated = profiles.values["prices"][:, [self._fuel_column[fuel]]]
            price = np.where(np.isnan(dated), price, dated)
        for t in np.flatnonzero(np.isnan(price).any(axis=1))[:1].tolist():
            raise InputError(
                f"{self._source} has no price of {fuel} for {profiles.horizon.label(t)}. Add an earlier row, or set "
                f"price under [fuels.{fuel}] for the time before the first."
            )
        return price * self._fuel_factor.get(fuel, 1.0)

    def _read(self, file: File, section: PricesSection, files: Files) -> None:
        fuels = [*filter(None, dict.fromkeys([*files.settings.fuels, *self._units.fleet.fuels])), CO2]
        by_key = {fuel.casefold(): fuel for fuel in fuels}
        units = [name for name in files.plants.units if name not in files.plants.may_run_empty]
        series = files.series(
            file,
            section,
            "prices",
            "number",
            hold="onward",
            known=[*by_key.values(), *units],
        )
        files.feeds["prices"] = Feed(series, "prices", may_be_negative=True, may_have_gaps=True)
        self._source = series.source
        for column, name in enumerate(series.names):
            if name in units and not (name in fuels and name.casefold() in self._burnt):
                self._unit_column[name] = column
            elif name.casefold() in by_key:
                self._refuse_other_measure(name, series.units[column] if series.units else "")
                self._fuel_column[name.casefold()] = column
            else:
                what = "a fuel, a generating unit or co2"
                files.check_names(series.source, [name], [*fuels, *units], what)
        if idle := sorted(self._fuel_column.keys() & set(self._fuel_of_row.tolist()) - self._burnt):
            self.warnings = (f"{series.source}: no unit of {', '.join(idle)} has a heat_rate, so its price is unused.",)

    def _refuse_other_measure(self, fuel: str, price_unit: str) -> None:
        table = self._units.rows.table
        priced, burnt = (unit and unit.fuel for unit in map(parse_unit, (price_unit, table.units.get("heat_rate", ""))))
        if priced and burnt and priced != burnt and fuel.casefold() in self._burnt:
            raise InputError(
                f"{self._source} prices {fuel} per {priced}, but the heat_rate in {table.source} is in {burnt}. "
                "Give both in one measure of fuel."
            )

    def _refuse_unpriced(self, files: Files) -> None:
        rows = self._units.rows
        is_unpriced = self._burns & np.isnan(self._fixed_of_row) & ~np.isin(self._fuel_of_row, list(self._fuel_column))
        for row in np.flatnonzero(is_unpriced).tolist():
            if not (fuel := self._units.fleet.fuels[row]):
                rows.refuse(row, "it burns fuel, but its fuel is blank. Name the fuel, or give a fuel_price")
                continue
            others = [name for name in files.settings.fuels if name.casefold() not in self._burnt]
            hint = f" {did_you_mean(fuel, others)}" if others else ""
            advice = f"Set price under [fuels.{fuel}], or give it a column in the file of [prices]"
            rows.refuse(row, f"it burns {fuel}, which has no price. {advice}.{hint}")
        rows.problems.raise_if_any()

    def _factors(self, files: Files) -> tuple[dict[str, float], dict[str, float]]:
        factors = files.settings.changes.price_factor
        of_units = {name: factor for name, factor in factors.items() if name in self._unit_column}
        of_fuels = {name.casefold(): factor for name, factor in factors.items() if name not in of_units}
        priced = [*sorted(self._burnt), CO2, *self._unit_column]
        what = "a fuel that a unit burns by its heat_rate, a unit with a column of prices, or co2"
        files.check_names("price_factor under [changes]", of_fuels, priced, what)
        return of_fuels, of_units


def _burns(fleet: Fleet, *, starts: bool) -> Flags:
    return np.asarray(np.any([fleet.heat_rate, fleet.fuel_const, fleet.fuel_quad, fleet.start_fuel * starts], axis=0))

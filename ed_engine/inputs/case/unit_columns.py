"""The columns of the units table, the other headings that they go by, and when their values are in doubt."""

import re
from dataclasses import replace

import numpy as np

from ed_engine.inputs.reading import Column, Doubt, Table, parse_unit
from ed_engine.model import Floats

_SMALLEST_SIZE_MW = 10  # below this, a ramp or a minimum under 1 MW is nothing odd
_SLOWEST_CLIMB_H = 48
_HIGHEST_HEAT_RATE = 3000  # above any in MMBtu, GJ, litres or kg per MWh, and below any in Btu or kJ per kWh
_LARGEST_PLANT_MW = 100_000


def _phrases(text: str) -> tuple[str, ...]:
    return tuple(text.split(", ")) if text else ()


def _filled(table: Table, name: str) -> tuple[Floats, Floats]:
    """The column's values that are above 0, and the sizes of their units."""
    values, sizes_mw = table.numbers(name), table.numbers("p_max_mw")
    is_filled = (values > 0) & np.isfinite(values) & (sizes_mw > 0)
    return values[is_filled], sizes_mw[is_filled]


def _looks_like_shares(table: Table, name: str) -> bool:
    values, sizes_mw = _filled(table, name)
    is_large = len(values) > 0 and np.median(sizes_mw) > _SMALLEST_SIZE_MW
    return bool(is_large and not table.units[name] and values.max() <= 1)


def _doubt_minimum(table: Table, name: str) -> Doubt | None:
    if _looks_like_shares(table, name) and _filled(table, name)[0].min() < 1:
        return Doubt("no value is above 1, so these may be shares of p_max_mw, and not MW", f"{name} (share)")
    return None


def _doubt_ramp(table: Table, name: str) -> Doubt | None:
    values, sizes_mw = _filled(table, name)
    is_alone = "ramp_up_mw_per_h" not in table.present
    if table.headings[name].upper() == "DR" and is_alone and not (values > 2).any():
        return Doubt("DR may be a flag for demand response, or the limit on ramping down", False)
    if _looks_like_shares(table, name):
        return Doubt("no value is above 1, so these may be shares of p_max_mw, and not MW an hour", f"{name} (share/h)")
    if not table.units[name] and len(values) and (values < sizes_mw / _SLOWEST_CLIMB_H).mean() > 0.5:
        return Doubt("at so many MW an hour, most units would need days to reach full output. It may be per minute")
    if len(table) > 1 and (table.numbers(name) == 0).all():
        return Doubt("a ramp of 0 holds every unit where it is. For no limit, leave it blank")
    return None


def _doubt_size(table: Table, name: str) -> Doubt | None:
    values, _ = _filled(table, name)
    is_huge = not table.units[name] and len(values) > 1 and np.median(values) > _LARGEST_PLANT_MW
    return Doubt("most units are larger than any plant on earth. It may be in kW") if is_huge else None


def _doubt_cost(table: Table, name: str) -> Doubt | None:
    is_upkeep = re.match(r"(?i)vom|var\w*[ _]o[ _&]*m", table.headings[name]) and "heat_rate" not in table.present
    return Doubt("this leaves out fuel, and the table has no heat_rate", name) if is_upkeep else None


def _doubt_heat_rate(table: Table, name: str) -> Doubt | None:
    values, _ = _filled(table, name)
    if not table.units[name] and len(values) and np.median(values) > _HIGHEST_HEAT_RATE:
        return Doubt("these look like Btu or kJ per kWh, and not fuel per MWh", f"{name} (Btu/kWh)")
    return None


def _doubt_fuel_price(table: Table, name: str) -> Doubt | None:
    priced, burnt = (parse_unit(table.units.get(column, "")) for column in (name, "heat_rate"))
    if priced and burnt and priced.fuel and burnt.fuel and priced.fuel != burnt.fuel:
        return Doubt(f"fuel is priced by the {priced.fuel}, but heat_rate is in {burnt.fuel}. Give one a factor", False)
    return None


def _of_size(name: str, spellings: str = "", guesses: str = "", measured_in: str = "") -> Column:
    """A column that may be given as a share of the unit's size, or per MW of it."""
    return Column(name, "number", False, _phrases(spellings), (), _phrases(guesses), (), measured_in, "p_max_mw")


def _ramp(name: str, spellings: str, guesses: str) -> Column:
    return replace(_of_size(name, spellings, guesses), doubt=_doubt_ramp)


_NAMES = _phrases("name, unit name, plant, generator, gen, unit id")
_LETTERS = _phrases("a, b, c, alpha, beta, gamma, α, β, γ")  # noqa: RUF001
_VALVE_LETTERS = _phrases("d, e, f")
P_MAX_SPELLINGS = _phrases("pmax, max, maximum, max output, maximum output, max gen, capacity, max capacity")
UNIT = Column(
    "unit", "text", required=True, spellings=(*_NAMES, "station"), guesses=_phrases("resource, id, uid, duid, g")
)

UNIT_COLUMNS = (
    replace(UNIT, spellings=_NAMES, stand_ins=("station",), numbers_rows=True),
    replace(
        _of_size(
            "p_min_mw",
            "pmin, min, minimum, min output, minimum output, min gen, min stable, min load",
            "min capacity, mincap, min stable generation, msg, lsl, eco min, part load min, "
            "mindestleistung, potencia minima",
        ),
        doubt=_doubt_minimum,
    ),
    Column(
        "p_max_mw",
        required=True,
        spellings=(*P_MAX_SPELLINGS, "p nom"),
        guesses=_phrases(
            "maxcap, netcap, nettonennleistung, potencia, puissance, nameplate, rating, rated, size, hsl, installed"
        ),
        doubt=_doubt_size,
    ),
    _of_size(
        "cost_const",
        "cost constant, constant cost, no load cost",
        f"no load, c0, stand by cost, {', '.join(_LETTERS)}",
        "$/h",
    ),
    Column(
        "cost_linear",
        spellings=_phrases("linear cost, marginal cost, variable cost, vom"),
        guesses=(
            *_phrases(
                "cost, linear, grenzkosten, costo variable, c1, cg, mc, srmc, energy cost, incremental cost, offer, bid"
            ),
            *_LETTERS,
        ),
        parts=_phrases(
            "fuel cost, vom, variable om, variable om cost, variable o m, variable o m cost, operation cost"
        ),
        measured_in="$/MWh",
        doubt=_doubt_cost,
    ),
    Column(
        "cost_quad",
        spellings=_phrases("cost quadratic, quadratic cost"),
        guesses=("c2", "marginal cost quadratic", *_LETTERS),
        measured_in="$/MW2h",
    ),
    _ramp("ramp_up_mw_per_h", "ramp up, ramp up rate, ramp up limit, up ramp, ur", "ru"),
    _ramp("ramp_down_mw_per_h", "ramp down, ramp down rate, ramp down limit, down ramp, dr", "rd"),
    _ramp("ramp_mw_per_h", "ramp, ramp rate, ramp limit", "ramping"),
    _of_size("initial_mw", "initial output, p0", "pini, p init"),
    Column("valve_amplitude", guesses=_VALVE_LETTERS, measured_in="$/h"),
    Column("valve_frequency", guesses=_VALVE_LETTERS, measured_in="rad/MW"),
    Column("prohibited_zones", "text", spellings=("prohibited operating zones", "poz")),
    Column("bus", "text", guesses=("node", "bus id")),
    Column("fuel", "text", spellings=("fuel type", "carrier")),
    Column("station", "text"),
    Column("owner", "text", guesses=("company", "operator")),
    Column("heat_rate", guesses=("hr", "hr avg 0", "avg heat rate"), measured_in="MMBtu/MWh", doubt=_doubt_heat_rate),
    _of_size("fuel_const", measured_in="MMBtu/h"),
    Column("fuel_quad", measured_in="MMBtu/MW2h"),
    _of_size("start_fuel", "startup fuel", "start heat, start heat cold", "MMBtu"),
    Column("fuel_price", guesses=("fuel cost",), measured_in="$/MMBtu", doubt=_doubt_fuel_price),
    Column("valid_from", "time", guesses=("commissioned",)),
    Column("valid_until", "time", guesses=("valid to", "retired")),
    Column("min_up_h", spellings=("min up time", "minimum up time"), guesses=_phrases("minu, mut, up time, min on")),
    Column(
        "min_down_h",
        spellings=("min down time", "minimum down time"),
        guesses=_phrases("mind, mdt, min down, down time, min off"),
    ),
    _of_size(
        "start_cost", "startup cost", "cold cost, cold start cost, st cost, su cost, suc, non fuel start cost", "$"
    ),
    _of_size("startup_mw", guesses="ramp limit start up"),
    _of_size("shutdown_mw", guesses="ramp limit shut down"),
    Column("must_run", "flag"),
    Column("initial_on", "flag"),
    Column("initial_h"),
)

HINTS = dict.fromkeys(_LETTERS, "papers disagree on which letters are cost_const, cost_linear and cost_quad")
HINTS |= dict.fromkeys(_VALVE_LETTERS, "papers disagree on which letters are valve_amplitude and valve_frequency")

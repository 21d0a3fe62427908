"""The columns of the units table, and the other headings that they go by."""

from dataclasses import replace

from ed_engine.inputs.reading import Column

UNIT = Column(
    "unit", "text", required=True, spellings=("name", "unit name", "plant", "generator", "station", "gen", "unit id")
)
_P_MIN_SPELLINGS = ("pmin", "min", "minimum", "min output", "minimum output", "min gen", "min stable", "min load")
P_MAX_SPELLINGS = ("pmax", "max", "maximum", "max output", "maximum output", "max gen", "capacity", "max capacity")

UNIT_COLUMNS = (
    replace(UNIT, spellings=tuple(set(UNIT.spellings) - {"station"}), stand_ins=("station",)),
    Column("p_min_mw", spellings=_P_MIN_SPELLINGS),
    Column("p_max_mw", required=True, spellings=P_MAX_SPELLINGS),
    Column("cost_const", spellings=("cost constant", "constant cost", "no load cost")),
    Column("cost_linear", spellings=("linear cost", "marginal cost", "variable cost", "vom")),
    Column("cost_quad", spellings=("cost quadratic", "quadratic cost")),
    Column("ramp_up_mw_per_h", spellings=("ramp up", "ramp up rate", "ramp up limit", "up ramp", "ur")),
    Column("ramp_down_mw_per_h", spellings=("ramp down", "ramp down rate", "ramp down limit", "down ramp", "dr")),
    Column("ramp_mw_per_h", spellings=("ramp", "ramp rate", "ramp limit")),
    Column("initial_mw", spellings=("initial output", "p0")),
    Column("valve_amplitude"),
    Column("valve_frequency"),
    Column("prohibited_zones", "text", spellings=("prohibited operating zones", "poz")),
    Column("bus", "text"),
    Column("fuel", "text", spellings=("fuel type",)),
    Column("station", "text"),
    Column("owner", "text"),
    Column("heat_rate"),
    Column("fuel_const"),
    Column("fuel_quad"),
    Column("start_fuel"),
    Column("fuel_price"),
    Column("valid_from", "time"),
    Column("valid_until", "time"),
    Column("min_up_h", spellings=("min up time", "minimum up time")),
    Column("min_down_h", spellings=("min down time", "minimum down time")),
    Column("start_cost", spellings=("startup cost",)),
    Column("startup_mw"),
    Column("shutdown_mw"),
    Column("must_run", "flag"),
    Column("initial_on", "flag"),
    Column("initial_h"),
)

_WHICH_COST = (
    "Papers disagree on which letter is the constant and which the quadratic term. "
    "Name the columns cost_const, cost_linear and cost_quad."
)
_WHICH_VALVE = "Name the valve-point terms valve_amplitude and valve_frequency."
HINTS = dict.fromkeys(("a", "b", "c", "alpha", "beta", "gamma", "α", "β", "γ"), _WHICH_COST)  # noqa: RUF001
HINTS |= dict.fromkeys(("d", "e", "f"), _WHICH_VALVE)

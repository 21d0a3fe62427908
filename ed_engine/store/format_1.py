"""What release 0.1 wrote, frozen, so that its days stay current. Nothing here may follow a change to the model.

Its fingerprint hashed the field names of the model of its time, so that model is spelt out here.
"""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ed_engine.model import Problem

# Each table began with `start`.
COLUMNS = {
    "schedule": (
        "hours", "unit", "kind", "output_mw", "cost", "binding", "run_id", "online", "available_mw", "capacity_mw",
        "reserve_mw", "start_cost", "capacity_value", "ramp_value", "water_value",
    ),
    "intervals": (
        "hours", "demand_mw", "thermal_mw", "hydro_mw", "loss_mw", "unserved_mw", "surplus_mw", "cost", "price",
        "run_id", "renewable_mw", "curtailed_mw", "reserve_required_mw", "reserve_mw", "reserve_short_mw",
        "start_cost", "reserve_price", "demand_source", "cause", "cause_detail",
    ),
}  # fmt: skip

# The inputs that it knew. Labels make no day stale: a column of stations or fuels was there to be passed over.
INPUTS = frozenset({
    "intervals", "demand", "units", "labels", "outages", "renewables", "hydro", "losses", "water", "reserve",
    "commitment", "penalties", "settings",
})  # fmt: skip

_FLEET = (
    "names kinds p_min_mw p_max_mw cost_const cost_linear cost_quad ramp_up_mw_per_h ramp_down_mw_per_h startup_mw "
    "valve_amplitude valve_frequency prohibited_zones"
)
_BUSES = (
    "number load_mw load_mvar fixed_mw fixed_mvar shunt_mw shunt_mvar setpoint_pu always_holds min_pu max_pu "
    "min_mvar max_mvar start_pu start_rad"
)
_BRANCHES = "from_bus to_bus resistance_pu reactance_pu charging_pu tap_ratio shift_rad rating_mva"
_TUNING = {
    "de": "members generations scale_factor crossover_rate strategy",
    "pso": "particles iterations c1 c2 max_velocity inertia_start inertia_end",
    "pso_constriction": "particles iterations c1 c2 max_velocity",
    "ga": "members generations crossover_rate mutation_rate",
}


class CostPiece(NamedTuple):
    from_mw: float
    to_mw: float
    cost_const: float
    cost_linear: float
    cost_quad: float


class StartCost(NamedTuple):
    off_h: float
    cost: float


def fingerprint(problem: Problem, currency: str, demand_source: Sequence[str]) -> str | None:
    """Of a problem that has only the INPUTS of that time. None if it uses one of them in a newer way."""
    if problem.surplus_cost is not None:
        return None
    method = problem.settings.method.replace("-", "_")
    tuning = _fields(getattr(problem.settings.tuning, method), _TUNING[method]) if method in _TUNING else None
    digest = hashlib.sha256()
    for part in (_problem(problem), tuning, currency, tuple(demand_source)):
        for chunk in _chunks(part):
            digest.update(chunk)
    return digest.hexdigest()


def _problem(problem: Problem) -> dict[str, Any]:
    curves = tuple(tuple(CostPiece(*piece) for piece in curve) for curve in problem.fleet.cost_curves)
    return {
        "fleet": _fields(problem.fleet, _FLEET) | {"cost_curves": curves},
        "horizon": _fields(problem.horizon, "edges_s timezone"),
        **_fields(problem, "demand_mw online lower_mw upper_mw"),
        "hydro": _fields(problem.hydro, "names output_mw"),
        "losses": _fields(problem.losses, "constant_mw linear quadratic hydro_linear hydro_cross"),
        "lost_load_cost": problem.lost_load_cost,
        "settings": _fields(problem.settings, "method gap time_limit_s seed"),
        "reserve": _reserve(problem),
        "water": _water(problem),
        "commitment": _commitment(problem),
        "network": _network(problem),
    }


def _reserve(problem: Problem) -> dict[str, Any] | None:
    spinning = next((product for product in problem.reserves if product.is_spinning), None)
    return _fields(spinning, "required_mw covers_largest_unit providers shortfall_cost") if spinning else None


def _water(problem: Problem) -> dict[str, Any] | None:
    if not (budgets := [limit for limit in problem.limits if limit.is_water_budget]):
        return None
    first = np.unique(problem.horizon.day, return_index=True)[1].astype(np.int64)
    return {
        "unit": np.repeat([budget.weight.argmax() for budget in budgets], len(first)).astype(np.int64),
        "first": np.tile(first, len(budgets)),
        "stop": np.tile(np.append(first[1:], len(problem.horizon)), len(budgets)),
        "energy_mwh": np.concatenate([budget.upper for budget in budgets]),
    }


def _commitment(problem: Problem) -> dict[str, Any] | None:
    if (rules := problem.commitment) is None:
        return None
    start_costs = tuple(tuple(StartCost(*tier) for tier in tiers) for tiers in rules.start_costs)
    return _fields(rules, "min_up_h min_down_h shutdown_mw must_run") | {"start_costs": start_costs}


def _network(problem: Problem) -> dict[str, Any] | None:
    if (network := problem.network) is None:
        return None
    return {
        "base_mva": network.base_mva,
        "buses": _fields(network.buses, _BUSES),
        "branches": _fields(network.branches, _BRANCHES),
        **_fields(network, "reference_bus unit_bus hydro_bus remarks"),
    }


def _fields(value: object, names: str) -> dict[str, Any]:
    return {name: getattr(value, name) for name in names.split()}


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, dict):
        for name, member in value.items():
            if member is not None:
                yield name.encode()
                yield from _chunks(member)
    else:
        yield repr(value).encode()

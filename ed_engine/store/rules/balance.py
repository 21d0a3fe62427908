"""Each interval's demand, losses, supply and price, and the settings that the whole problem is solved with."""

from dataclasses import asdict, replace
from typing import Any, get_args

import numpy as np

from ed_engine.model import Floats, Problem
from ed_engine.model.fleet import Kind
from ed_engine.model.network import Network
from ed_engine.store.rules.plants import published_output_mw
from ed_engine.store.rules.rule import Columns, Inputs, Past, Solved, prefixed
from ed_engine.store.schemas import number, text

_KINDS = get_args(Kind)

COLUMNS = {
    "intervals": (
        *map(number, ("demand_mw", "loss_mw", "unserved_mw", "surplus_mw", "curtailed_mw", "cost", "price")),
        *(number(f"{kind}_mw", otherwise=0.0) for kind in _KINDS),
        number("pumping_cut_mw", otherwise=0.0),
        text("demand_source"),
        *(text(name, nullable=True) for name in ("cause", "cause_detail")),
    )
}


def columns_of(solved: Solved) -> Columns:
    problem, solution, count = solved.problem, solved.solution, solved.count
    fleet, output_mw = problem.fleet, published_output_mw(solved)
    kinds = np.array(fleet.kinds + ("hydro",) * len(problem.hydro.names))
    unused_mw = np.maximum(problem.upper_mw[:count] - solution.output_mw[:count], 0.0)
    causes = [solved.explanation.causes.get(t) for t in range(count)]
    columns = {
        **solved.times(1),
        **{f"{kind}_mw": output_mw[:, kinds == kind].sum(axis=1) for kind in _KINDS},
        "demand_mw": problem.demand_mw[:count],
        "loss_mw": solution.loss_mw[:count],
        "unserved_mw": solution.unserved_mw[:count],
        "surplus_mw": solution.surplus_mw[:count],
        "curtailed_mw": unused_mw[:, fleet.is_kind("renewable")].sum(axis=1),
        "cost": solution.cost[:count].sum(axis=1),
        "price": solution.price[:count],
        "demand_source": solved.demand_source[:count],
        "cause": [cause and cause.kind for cause in causes],
        "cause_detail": [cause and cause.sentence for cause in causes],
    }
    if solution.pumping_cut_mw is not None:
        columns["pumping_cut_mw"] = solution.pumping_cut_mw[:count].sum(axis=1)
    return {"intervals": columns}


def inputs_of(problem: Problem) -> Inputs:
    settings = problem.settings
    tuning = getattr(settings.tuning, settings.method.replace("-", "_"), None)  # only the chosen method's counts
    return {
        "intervals": {"edges_s": problem.horizon.edges_s, "timezone": problem.horizon.timezone},
        "demand": {"demand_mw": problem.demand_mw},
        "losses": _network_parts(problem.network) if problem.network else _loss_parts(problem),
        "penalties": {"lost_load_cost": problem.lost_load_cost, "surplus_cost": problem.surplus_cost},
        "settings": {
            "method": settings.method,
            "gap": settings.gap,
            "time_limit_s": settings.time_limit_s,
            "seed": str(settings.seed),
            **(prefixed(settings.method, asdict(tuning)) if tuning else {}),  # its fields are the case file's keys
        },
    }


def rest_of(problem: Problem, past: Past) -> dict[str, Any]:
    def rest(values: Floats | None) -> Any:
        return None if values is None else values[past.count :]

    losses = problem.losses
    return {
        "horizon": problem.horizon[past.count :],
        "demand_mw": rest(problem.demand_mw),
        "losses": replace(
            losses,
            constant_mw=rest(losses.constant_mw),
            linear=rest(losses.linear),
            hydro_linear=rest(losses.hydro_linear),
        ),
    }


def _loss_parts(problem: Problem) -> dict[str, object]:
    losses = problem.losses
    follows_demand = (losses.constant_mw == problem.demand_mw * losses.fraction).all()
    return {
        "fraction": losses.fraction or None,
        "constant_mw": None if follows_demand else losses.constant_mw,
        "linear": losses.linear,
        "quadratic": losses.quadratic,
        "hydro_linear": losses.hydro_linear,
        "hydro_cross": losses.hydro_cross,
    }


def _network_parts(network: Network) -> dict[str, object]:
    """Buses and branches are matrices with a row per quantity, in the order that the model lists them."""
    return {
        "base_mva": network.base_mva,
        "buses": np.stack(list(vars(network.buses).values())),
        "branches": np.stack(list(vars(network.branches).values())),
        "reference_bus": network.reference_bus,
        "plant_bus": np.append(network.unit_bus, network.hydro_bus),
    }

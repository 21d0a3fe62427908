"""The same hourly dispatch in PyPSA, solved by HiGHS."""

import logging

import numpy as np
import pandas as pd
import pypsa

from ed_engine.model import Fleet, Problem

for _name in ("pypsa", "linopy"):
    logging.getLogger(_name).setLevel(logging.ERROR)
pypsa.options.api.legacy_string_dtype = False


def build_network(fleet: Fleet, demand_mw: np.ndarray) -> pypsa.Network:
    """One bus. PyPSA has no constant cost for a unit that is always on, and it changes no output."""
    network = pypsa.Network()
    network.set_snapshots(range(len(demand_mw)))
    network.add("Carrier", "AC")
    network.add("Bus", "bus", carrier="AC")
    network.add("Load", "demand", bus="bus", p_set=demand_mw)
    network.add(
        "Generator",
        list(fleet.names),
        bus="bus",
        p_nom=fleet.p_max_mw,
        p_min_pu=fleet.p_min_mw / fleet.p_max_mw,
        marginal_cost=fleet.cost_linear,
        marginal_cost_quadratic=fleet.cost_quad,
        ramp_limit_up=fleet.ramp_up_mw_per_h / fleet.p_max_mw,
        ramp_limit_down=fleet.ramp_down_mw_per_h / fleet.p_max_mw,
    )
    return network


def solve_with_pypsa(fleet: Fleet, demand_mw: np.ndarray, time_limit_s: float = 120.0) -> np.ndarray:
    """Outputs as [interval, unit]."""
    network = build_network(fleet, demand_mw)
    _optimise(network, time_limit_s)
    return network.generators_t.p[list(fleet.names)].to_numpy()


def _optimise(network: pypsa.Network, time_limit_s: float, **options: object) -> None:
    _, condition = network.optimize(
        solver_name="highs",
        solver_options={"time_limit": time_limit_s, "output_flag": False, "threads": 1},
        io_api="direct",
        include_objective_constant=False,
        **options,
    )
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with {condition}.")


def cost_with_stores(problem: Problem) -> float:
    """The fleet's last units are its stores. Each ends no lower than it began."""
    fleet, storage = problem.fleet, problem.storage
    thermal = {name: values[: storage.unit[0]] for name, values in vars(fleet).items() if name in Fleet.__annotations__}
    network = build_network(Fleet(**thermal), problem.demand_mw)
    power_mw, names = fleet.p_max_mw[storage.unit], [fleet.names[unit] for unit in storage.unit]
    network.add(
        "StorageUnit",
        names,
        bus="bus",
        p_nom=power_mw,
        max_hours=storage.energy_mwh / power_mw,
        efficiency_store=storage.charge_efficiency,
        efficiency_dispatch=storage.discharge_efficiency,
        state_of_charge_initial=problem.start.stored_mwh[storage.unit],
    )

    def end_level(network: pypsa.Network, snapshots: pd.Index) -> None:
        level = network.model["StorageUnit-state_of_charge"].loc[snapshots[-1]]
        network.model.add_constraints(level >= pd.Series(storage.end_mwh, pd.Index(names, name="name")))

    _optimise(network, 600.0, extra_functionality=end_level)
    return network.objective + len(problem.horizon) * fleet.cost_const.sum()

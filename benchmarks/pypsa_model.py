"""The same hourly dispatch in PyPSA, solved by HiGHS."""

import logging

import numpy as np
import pypsa

from ed_engine.model import Fleet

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
    _, condition = network.optimize(
        solver_name="highs",
        solver_options={"time_limit": time_limit_s, "output_flag": False, "threads": 1},
        io_api="direct",
        include_objective_constant=False,
    )
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with {condition}.")
    return network.generators_t.p[list(fleet.names)].to_numpy()

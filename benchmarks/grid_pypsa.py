"""A problem on a grid in PyPSA, solved by HiGHS. It takes linear costs, ramps and storage, and sheds no load."""

import logging

import numpy as np
import pandas as pd
import pypsa

from ed_engine.model import Problem
from ed_engine.network.graph import bridges

for _name in ("pypsa", "linopy"):
    logging.getLogger(_name).setLevel(logging.ERROR)
pypsa.options.api.legacy_string_dtype = False


def solve_with_pypsa(problem: Problem) -> float:
    """The least cost. Under N-1, PyPSA's limits after an outage are hard, and are the normal ones."""
    network, grid = _network(problem), problem.grid
    options = {
        "solver_name": "highs",
        "solver_options": {"output_flag": False, "threads": 1},
        "io_api": "direct",
    }
    if grid.overload_cost is None:
        _, condition = network.optimize(include_objective_constant=False, **options)
    else:
        in_loop = ~bridges(len(grid.buses), grid.lines.from_bus, grid.lines.to_bus)
        lost = network.lines.index.intersection(np.array(grid.lines.names)[in_loop])
        _, condition = network.optimize.optimize_security_constrained(branch_outages=lost, **options)
    if condition != "optimal":
        raise RuntimeError(f"PyPSA ended with {condition}.")
    return network.objective + float(problem.horizon.hours @ (problem.online @ problem.fleet.cost_const))


def _network(problem: Problem) -> pypsa.Network:
    grid, fleet, network = problem.grid, problem.fleet, pypsa.Network()
    buses, names = np.array(grid.buses), np.array(fleet.names)
    network.set_snapshots(range(len(problem.horizon)))
    network.add("Carrier", "AC")
    network.add("Bus", buses, carrier="AC")
    load_mw = grid.demand_mw + grid.loss_mw
    loaded = load_mw.any(axis=0)
    network.add("Load", buses[loaded], bus=buses[loaded], p_set=pd.DataFrame(load_mw[:, loaded], columns=buses[loaded]))
    _add_lines(network, problem)

    plain = ~fleet.is_kind("storage")
    size_mw = np.maximum(fleet.p_max_mw, -fleet.p_min_mw)[plain].clip(min=1e-9)
    ramps = (ramp[plain] / size_mw for ramp in (fleet.ramp_up_mw_per_h, fleet.ramp_down_mw_per_h))
    up, down = (np.where(np.isfinite(ramp), ramp, np.nan) for ramp in ramps)
    network.add(
        "Generator",
        names[plain],
        bus=buses[grid.unit_bus[plain]],
        p_nom=size_mw,
        p_min_pu=pd.DataFrame(problem.lower_mw[:, plain] / size_mw, columns=names[plain]),
        p_max_pu=pd.DataFrame(problem.upper_mw[:, plain] / size_mw, columns=names[plain]),
        marginal_cost=fleet.cost_linear[plain],
        ramp_limit_up=up,
        ramp_limit_down=down,
    )
    if storage := problem.storage:
        unit = storage.unit
        network.add(
            "StorageUnit",
            names[unit],
            bus=buses[grid.unit_bus[unit]],
            p_nom=fleet.p_max_mw[unit],
            p_min_pu=fleet.p_min_mw[unit] / fleet.p_max_mw[unit],
            max_hours=storage.energy_mwh / fleet.p_max_mw[unit],
            state_of_charge_initial=problem.start.stored_mwh[unit],
            efficiency_store=storage.charge_efficiency,
            efficiency_dispatch=storage.discharge_efficiency,
            marginal_cost=fleet.cost_per_h(fleet.p_max_mw)[unit] / fleet.p_max_mw[unit],
        )
    return network


def _add_lines(network: pypsa.Network, problem: Problem) -> None:
    """A line's reactance is in ohms at 1 kV, and a transformer's per unit of its own rating."""
    lines, buses = problem.grid.lines, np.array(problem.grid.buses)
    limit_mw, names = np.minimum(lines.limit_mw, 1e6), np.array(lines.names)
    for kind, chosen in (("Line", lines.shift == 0), ("Transformer", lines.shift != 0)):
        columns = {"x": lines.reactance[chosen] / 100, "carrier": "AC"}
        if kind == "Transformer":
            columns = {"x": columns["x"] * limit_mw[chosen], "phase_shift": np.degrees(lines.shift[chosen] / 100)}
        if chosen.any():
            ends = {"bus0": buses[lines.from_bus[chosen]], "bus1": buses[lines.to_bus[chosen]]}
            network.add(kind, names[chosen], s_nom=limit_mw[chosen], **ends, **columns)

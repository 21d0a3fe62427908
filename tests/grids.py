"""Small MATPOWER grids, and PYPOWER's load flow as an independent answer."""

import warnings

import numpy as np
from pypower.api import case14, ppoption, runpf

from ed_engine.inputs.matpower import read_matpower
from ed_engine.inputs.network import build_network
from tests.builders import make_fleet, make_problem

TWO_BUSES = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t330\t1\t1.1\t0.9;
\t2\t1\t100\t0\t0\t0\t1\t1\t0\t330\t1\t1.1\t0.9;
];
mpc.gen = [
\t1\t100\t0\t50\t-50\t1\t100\t1\t300\t10;
];
mpc.branch = [
\t1\t2\t0.05\t0\t0\t0\t0\t0\t0\t0\t1;
];
mpc.gencost = [
\t2\t0\t0\t3\t0.01\t20\t5;
];
"""


def write_grid(folder, grid):
    """`grid` is a file's text, or a PYPOWER case."""
    if not isinstance(grid, str):
        tables = {name: grid[name] for name in ("bus", "gen", "branch", "gencost", "dcline") if name in grid}
        bodies = {name: "".join(" ".join(map(str, row)) + ";\n" for row in rows) for name, rows in tables.items()}
        grid = f"mpc.baseMVA = {grid['baseMVA']};\n" + "".join(f"mpc.{n} = [\n{b}];\n" for n, b in bodies.items())
    path = folder / "grid.m"
    path.write_text(grid, encoding="utf-8", newline="")
    return path


def read_network(path, unit_buses, hydro_buses):
    return build_network(read_matpower(path), unit_buses, hydro_buses)


def awkward_grid():
    """IEEE 14, with holes in its bus numbers, a phase shifter, a lossy shunt, a spare generator and an open branch."""
    grid = case14()
    grid["gen"] = np.vstack([grid["gen"], grid["gen"][1]]).astype(float)
    grid["gen"][-1, 7] = 0
    grid["branch"][4, 10] = 0
    grid["branch"][:, 2] = np.maximum(grid["branch"][:, 2], 0.03)
    grid["branch"][7, 9] = 3.0
    grid["bus"][8, 4] = 2.0
    for table, columns in (("bus", [0]), ("gen", [0]), ("branch", [0, 1])):
        grid[table][:, columns] *= 10
    grid["bus"] = grid["bus"][::-1].copy()
    return grid


UNIT_BUSES = {"A": 10, "B": 20, "C": 30, "D": 60}


def grid_problem(folder, demand_mw, *, grid=None, hydro_buses=None, units=None, **changes):
    """Four units on the awkward grid."""
    columns = {"p_min_mw": [20, 10, 10, 5], "cost_linear": [20, 22, 24, 25], "cost_quad": [0.04, 0.1, 0.03, 0.05]}
    fleet = make_fleet([200, 100, 100, 60], **(columns | (units or {})))
    network = read_network(write_grid(folder, grid or awkward_grid()), UNIT_BUSES, hydro_buses or {})
    return make_problem(fleet, demand_mw, network=network, **changes)


def pypower_loss_mw(grid, load_mw, output_at_bus, off_at=()):
    """With the loads scaled to `load_mw`; the reference bus takes the slack."""
    grid = {name: np.array(part, float) if np.ndim(part) else part for name, part in grid.items()}
    del grid["gencost"]
    grid["bus"][:, 2:4] *= load_mw / grid["bus"][:, 2].sum()
    grid["gen"][:, 1] = [output_at_bus.get(bus, 0.0) for bus in grid["gen"][:, 0]]
    grid["gen"][np.isin(grid["gen"][:, 0], off_at), 7] = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solved, converged = runpf(grid, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-11))
    assert converged
    return solved["gen"][:, 1] @ (solved["gen"][:, 7] > 0) - load_mw

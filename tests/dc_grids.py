"""Small DC grids, and a plain model with bus angles and every outage in full, as an independent answer."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ed_engine.model import Areas, Grid, Lines, Losses
from tests.builders import make_fleet, make_problem

LINK = np.nan


def make_lines(rows, **columns):
    """Each row is from_bus, to_bus, reactance and limit_mw."""
    start, end, reactance, limit_mw = np.array(rows, float).reshape(-1, 4).T
    limits = dict.fromkeys(["limit_mw", "reverse_limit_mw", "emergency_mw", "reverse_emergency_mw"], limit_mw)
    arrays = {"shift": np.zeros(len(rows)), **limits} | {name: np.array(own, float) for name, own in columns.items()}
    return Lines(tuple(f"L{i}" for i in range(len(rows))), start.astype(int), end.astype(int), reactance, **arrays)


def on_grid(fleet, unit_bus, demand_mw, lines, *, areas=None, shares=None, hydro_bus=(), grid=None, **changes):
    """`demand_mw` is [interval, bus], `areas` gives each bus's area, and `grid` more fields of the Grid."""
    demand_mw = np.atleast_2d(np.array(demand_mw, float))
    count, size = demand_mw.shape
    fields = {
        "buses": tuple(f"B{bus}" for bus in range(size)),
        "lines": lines,
        "in_service": np.ones((count, len(lines.names)), bool),
        "unit_bus": np.array(unit_bus),
        "hydro_bus": np.array(hydro_bus, int),
        "bus_area": np.zeros(size, int) if areas is None else np.array(areas),
        "demand_mw": demand_mw,
        "loss_mw": np.zeros(demand_mw.shape),
    }
    made = Grid(**fields | (grid or {}))
    problem = make_problem(fleet, demand_mw.sum(axis=1), grid=made, losses=Losses(made.loss_mw.sum(axis=1)), **changes)
    if areas is None:
        return problem
    by_area_mw = demand_mw @ np.eye(max(areas) + 1)[areas]
    names = tuple(f"A{area}" for area in range(max(areas) + 1))
    return replace(problem, areas=Areas(names, by_area_mw, None if shares is None else np.array(shares, float)))


def random_lines(rng, size, *, links=0):
    """A tree and some loops, with a tie of no reactance, a series capacitor and a phase shifter."""
    ends = [(rng.integers(bus), bus) for bus in range(1, size)]
    ends += [rng.choice(size, 2, replace=False) for _ in range(size // 2 + 1 + links)]
    reactance, shift = rng.uniform(0.05, 0.3, len(ends)), np.zeros(len(ends))
    reactance[[0, size - 1]], shift[size] = (0.0, -0.02), 0.5
    reactance[len(ends) - links :] = LINK
    limit_mw = rng.uniform(20, 90, len(ends))
    return make_lines(
        [(*pair, x, mw) for pair, x, mw in zip(ends, reactance, limit_mw, strict=True)],
        shift=shift * ~np.isnan(reactance),
        reverse_limit_mw=limit_mw * rng.uniform(0.7, 1.3, len(ends)),
        emergency_mw=limit_mw * 1.2,
    )


def random_problem(seed, *, size=8, count=3, **changes):
    """Often short of power somewhere, with lines out and derated, and every other one under N-1."""
    rng = np.random.default_rng(seed)
    lines, units = random_lines(rng, size, links=seed % 3), size // 2 + 1
    p_max_mw = rng.uniform(40, 140, units)
    fleet = make_fleet(
        p_max_mw,
        p_min_mw=p_max_mw * rng.choice([-0.2, 0, 0.5], units),
        cost_linear=rng.uniform(5, 60, units),
        ramp_up_mw_per_h=p_max_mw / 4,
        ramp_down_mw_per_h=p_max_mw / 4,
    )
    shape = count, len(lines.names)
    grid = {
        "in_service": rng.random(shape) > 0.1,
        "derated_mw": np.where(rng.random(shape) < 0.1, 15.0, np.inf),
        "overload_cost": [None, 150.0][seed % 2],
    }
    demand_mw = rng.uniform(-5, 60, (count, size)) * (rng.random(size) < 0.8)
    settings = {"hours": 2.0, "lost_load_cost": 500.0, "surplus_cost": 80.0, "areas": np.arange(size) % 3} | changes
    return on_grid(fleet, rng.integers(size, size=units), demand_mw, lines, grid=grid, **settings)


def incidence_of(lines, size):
    return np.eye(size)[lines.from_bus] - np.eye(size)[lines.to_bus]


def plain_flows_mw(lines, is_live, injection_mw):
    """By least squares on Kirchhoff's two laws, with a flow for every line and an angle for every bus."""
    incidence, size = incidence_of(lines, len(injection_mw))[is_live], len(injection_mw)
    laws = np.block([[incidence.T, np.zeros((size, size))], [-np.diag(lines.reactance[is_live]), incidence]])
    flow_mw = np.zeros(len(is_live))
    flow_mw[is_live] = np.linalg.lstsq(laws, np.append(injection_mw, lines.shift[is_live]))[0][: is_live.sum()]
    return flow_mw


def may_be_lost(lines, is_live, size):
    """The lines without which the incidence matrix keeps its rank, and so the grid its islands."""
    incidence, everyone = incidence_of(lines, size), np.arange(len(is_live))
    rank = np.linalg.matrix_rank(incidence[is_live])
    return [k for k in np.flatnonzero(is_live) if np.linalg.matrix_rank(incidence[is_live & (everyone != k)]) == rank]


def plain_optimum(problem):
    """For linear costs and ramps."""
    grid, fleet, hours = problem.grid, problem.fleet, problem.horizon.hours
    lines, size = grid.lines, len(grid.buses)
    incidence, is_link = incidence_of(lines, size), np.isnan(lines.reactance)
    columns, equations, limits = [], [], []

    def new(lower, upper, cost=0.0):
        block = np.column_stack(np.broadcast_arrays(lower, upper, cost))
        columns.extend(block)
        return np.arange(len(columns) - len(block), len(columns))

    def power_flow(injected, load_mw, is_live, lower_mw, upper_mw):
        flow, angle = (
            new(np.where(is_live, lower_mw, 0), np.where(is_live, upper_mw, 0)),
            new(np.full(size, -np.inf), np.inf),
        )
        equations.append(([*injected, (-incidence.T, flow)], load_mw))
        drop = np.diag(np.nan_to_num(lines.reactance))[is_live]
        equations.append(([(incidence[is_live], angle), (-drop, flow)], lines.shift[is_live]))
        return flow

    outputs = []
    for t, h in enumerate(hours):
        limit_mw, reverse_mw, emergency_mw, reverse_emergency_mw = (
            np.minimum(rating[t], 1e9) for rating in grid.ratings
        )
        load_mw, is_live, carries = (
            grid.demand_mw[t] + grid.loss_mw[t],
            grid.in_service[t] & ~is_link,
            grid.in_service[t] & is_link,
        )
        outputs.append(new(problem.lower_mw[t], problem.upper_mw[t], h * fleet.cost_linear))
        injected = [
            (np.eye(size)[:, grid.unit_bus], outputs[t]),
            (np.eye(size), new(0, np.maximum(load_mw, 0), h * problem.lost_load_cost)),
            (-np.eye(size), new(np.zeros(size), np.inf, h * problem.surplus_penalty)),
            (-incidence.T, new(-reverse_mw * carries, limit_mw * carries)),
        ]
        power_flow(injected, load_mw, is_live, -reverse_mw, limit_mw)
        if grid.overload_cost:
            overload, each = new(np.zeros(len(is_live)), np.inf, h * grid.overload_cost), np.eye(len(is_live))
            for lost in may_be_lost(lines, is_live, size):
                flow = power_flow(injected, load_mw, is_live & (each[lost] == 0), -np.inf, np.inf)
                limits += [
                    ([(each, flow), (-each, overload)], emergency_mw),
                    ([(-each, flow), (-each, overload)], reverse_emergency_mw),
                ]
        for sign, ramp in ((1, fleet.ramp_up_mw_per_h), (-1, fleet.ramp_down_mw_per_h)):
            step = sign * np.eye(len(fleet))
            limits.append(([(step, outputs[t]), (-step, outputs[max(t - 1, 0)])], np.minimum(h * ramp, 1e9)))

    def stacked(rows):
        identity = sparse.eye_array(len(columns), format="csr")
        blocks = [sum(sparse.csr_array(matrix) @ identity[own] for matrix, own in terms) for terms, _ in rows]
        return sparse.vstack(blocks), np.concatenate([side for _, side in rows])

    table = np.array(columns)
    return linprog(table[:, 2], *stacked(limits), *stacked(equations), bounds=table[:, :2]).fun

"""Dispatch on a grid, beside PyPSA and Egret on the same HiGHS.

    python -m benchmarks.grid SHARED [WORK ...] [--alone]

SHARED holds grids/pglib_opf, grids/rts_gmlc and cases/outside. Each side runs in a process of its own, and is timed
from a problem in memory to its cost, building included. Ours also counts its audit.
"""

import argparse
import importlib
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from ed_engine import audit, load_case, solve
from ed_engine.inputs.importers import ImportedCase, import_source, write_case
from ed_engine.model import Problem
from ed_engine.model.grid import Ratings

DAY = np.array([70, 67, 65, 64, 65, 70, 80, 90, 95, 96, 96, 95, 93, 92, 92, 93, 96, 100, 100, 97, 92, 86, 79, 73]) / 100
LOADED_LAZILY = ("ed_engine.formulation.grid", "ed_engine.solvers.convex.rounds", "ed_engine.solvers.convex.simplex")
SIDES = {
    "ed-engine": ("benchmarks.grid", "solve_and_audit"),
    "PyPSA": ("benchmarks.grid_pypsa", "solve_with_pypsa"),
    "Egret": ("benchmarks.grid_egret", "solve_with_egret"),
}


def pglib_opf(shared: Path, name: str, *, is_day: bool = True, secured_at: float | None = None) -> Problem:
    """A day scales the file's load, with ramps of a fifth of capacity. N-1 has the ratings times `secured_at`."""
    case = import_source(shared / "grids" / "pglib_opf" / f"pglib_opf_{name}.m", grid=True)
    case += ImportedCase({"dispatch": {"lost_load_cost": 1e5, "time_limit": "10min"}}, {})
    if is_day:
        units, peak_mw = case.tables["units.csv"], case.tables["demand.csv"]["demand_mw"][0]
        units = units.filter(regex="^(?!ramp)").assign(ramp_mw_per_h=np.maximum(units.p_max_mw, -units.p_min_mw) / 5)
        demand = pd.DataFrame({"start": pd.date_range("2025-01-06", periods=24, freq="h"), "demand_mw": peak_mw * DAY})
        case = replace(case, tables={**case.tables, "units.csv": units, "demand.csv": demand})
    with TemporaryDirectory() as scratch:
        problem = load_case(write_case(case, Path(scratch))).whole_problem()
    if secured_at is None:
        return problem
    lines = replace(problem.grid.lines, **dict.fromkeys(Ratings._fields, problem.grid.lines.limit_mw * secured_at))
    return replace(problem, grid=replace(problem.grid, lines=lines, overload_cost=1e5))


def rts_gmlc(shared: Path, day: str) -> Problem:
    """The day and the next. Egret needs a starting output, so every thermal unit starts at its minimum."""
    with TemporaryDirectory() as scratch:
        case = import_source(shared / "grids" / "rts_gmlc", grid=True)
        problem = load_case(write_case(case, Path(scratch))).problem(pd.Timestamp(day).date())
    output_mw = np.where(problem.fleet.is_kind("thermal"), problem.fleet.p_min_mw, np.nan)
    return replace(problem, start=replace(problem.start, output_mw=output_mw))


def outside(shared: Path, name: str) -> Problem:
    return load_case(shared / "cases" / "outside" / name / "case.toml").whole_problem()


WORK: dict[str, tuple[Callable[[Path], Problem], str | None]] = {
    "1354_day": (partial(pglib_opf, name="case1354_pegase"), "PyPSA"),
    "2869_day": (partial(pglib_opf, name="case2869_pegase"), "PyPSA"),
    "118_day_n1": (partial(pglib_opf, name="case118_ieee", secured_at=1.5), "PyPSA"),
    "scigrid_de": (partial(outside, name="scigrid_de"), "PyPSA"),
    "rts_07_06": (partial(rts_gmlc, day="2020-07-06"), "Egret"),
    "rts_07_15": (partial(rts_gmlc, day="2020-07-15"), "Egret"),
    "9241_hour": (partial(pglib_opf, name="case9241_pegase__api", is_day=False), None),
    "nem_june_2017": (partial(outside, name="nem_june_2017"), None),
    "scuc_1354": (partial(outside, name="scuc_1354"), None),
    "scuc_1888": (partial(outside, name="scuc_1888"), None),
}


def solve_and_audit(problem: Problem) -> float:
    solution = solve(problem)
    report = audit(problem, solution)
    report.raise_if_failed()
    if report.gap is None or report.gap > problem.settings.gap:
        raise RuntimeError(f"The proven gap is {report.gap}.")
    return solution.objective


def measure(shared: Path, work: str, side: str) -> str:
    problem, (module, function) = WORK[work][0](shared), SIDES[side]
    run = getattr(importlib.import_module(module), function)
    for library in LOADED_LAZILY:
        importlib.import_module(library)  # neither side is timed loading its libraries
    cpu_s, wall_s = time.process_time(), time.monotonic()
    cost = run(problem)
    cpu_s, wall_s = time.process_time() - cpu_s, time.monotonic() - wall_s
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"| {work} | {side} | {cost:,.2f} | {cpu_s:.2f} | {wall_s:.2f} | {peak_mb:,.0f} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("work", nargs="*", default=list(WORK), help=f"any of {', '.join(WORK)}")
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    options = parser.parse_args()

    print("| Work | Solver | Cost | CPU s | Wall s | Peak MB |\n|---|---|--:|--:|--:|--:|")
    for work in options.work:
        for side in filter(None, ["ed-engine", None if options.alone else WORK[work][1]]):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                print(process.submit(measure, options.shared, work, side).result(), flush=True)


if __name__ == "__main__":
    main()

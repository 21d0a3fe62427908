"""Commitment on pglib-uc instances, beside Egret's tight model on the same HiGHS.

    python -m benchmarks.commitment FILE.json ... [--alone] [--gap 0.005] [--seconds 600]

Each side is timed from the JSON file to a schedule, building included. Ours also counts its dispatch and its audit.
"""

import argparse
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.contrib.appsi.solvers import Highs

from ed_engine import audit, load_case, solve
from ed_engine.inputs.importers import import_source, write_case

Side = Callable[[Path, float, float], tuple[float, float]]


def ours(instance: Path, gap: float, seconds: float) -> tuple[float, float]:
    with TemporaryDirectory() as scratch:
        problem = load_case(write_case(import_source(instance), Path(scratch))).whole_problem()
    problem = replace(problem, settings=replace(problem.settings, gap=gap, time_limit_s=seconds))
    solution = solve(problem)
    audit(problem, solution).raise_if_failed()
    return solution.objective, solution.lower_bound or float("nan")


def egret(instance: Path, gap: float, seconds: float) -> tuple[float, float]:
    model = create_tight_unit_commitment_model(create_ModelData(str(instance)))
    solver = Highs()
    solver.config.mip_gap, solver.config.time_limit, solver.config.load_solution = gap, seconds, False
    result = solver.solve(model)
    return result.best_feasible_objective or float("nan"), result.best_objective_bound or float("nan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--alone", action="store_true", help="leave Egret out")
    parser.add_argument("--gap", type=float, default=0.005)
    parser.add_argument("--seconds", type=float, default=600)
    options = parser.parse_args()
    logging.disable(logging.WARNING)  # Pyomo and Egret log to stdout
    sides: dict[str, Side] = {"ed-engine": ours} | ({} if options.alone else {"Egret": egret})

    print("| Instance | Solver | Cost | Bound | Gap | CPU s | Wall s |\n|---|---|--:|--:|--:|--:|--:|")
    for instance in options.instances:
        for name, side in sides.items():
            cpu_s, wall_s = time.process_time(), time.monotonic()
            cost, bound = side(instance, options.gap, options.seconds)
            cpu_s, wall_s = time.process_time() - cpu_s, time.monotonic() - wall_s
            figures = f"{cost:,.0f} | {bound:,.0f} | {1 - bound / cost:.2%} | {cpu_s:.1f} | {wall_s:.1f}"
            print(f"| {instance.parent.name} {instance.stem} | {name} | {figures} |", flush=True)


if __name__ == "__main__":
    main()

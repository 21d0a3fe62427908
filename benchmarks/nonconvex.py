"""The non-convex search beside SCIP and SciPy's differential evolution, each with the same time limit.

python -m benchmarks.nonconvex FOLDER... [--seconds 10] [--seeds 5] [--alone]

Every case.toml under the folders is solved as one horizon. Each figure is the median over the seeds.
"""

import argparse
import importlib
import math
import statistics
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.nonconvex_peers import Result, solve_by_evolution, solve_by_scip
from ed_engine import audit, load_case, solve
from ed_engine.model import Problem, relative_gap


def solve_and_audit(problem: Problem, seconds: float, seed: int) -> Result:
    problem = replace(problem, settings=replace(problem.settings, time_limit_s=seconds, seed=seed))
    began = time.perf_counter()
    solution = solve(problem)
    audit(problem, solution).raise_if_failed()
    return Result(solution.objective, solution.lower_bound, time.perf_counter() - began)


def figures(results: list[Result]) -> str:
    costs = sorted(result.objective for result in results)
    gaps = [relative_gap(result.objective, result.lower_bound) for result in results]
    gap = "" if None in gaps or costs[-1] == math.inf else f"{statistics.median(gaps):.1e}"
    seconds = statistics.median(result.seconds for result in results)
    return f"{statistics.median(costs):,.2f} | {costs[0]:,.2f} | {costs[-1]:,.2f} | {gap} | {seconds:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--seconds", type=float, default=10.0, help="the time limit of each run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--alone", action="store_true", help="leave out the other solvers")
    arguments = parser.parse_args()
    solvers = {"ed-engine": solve_and_audit}
    if not arguments.alone:
        solvers |= {"SCIP": solve_by_scip, "SciPy DE": solve_by_evolution}
    for module in "anneal", "unit_bound":  # nobody's import or compilation is timed
        importlib.import_module(f"ed_engine.solvers.nonconvex.{module}")

    print("| Case | Solver | Cost | Best | Worst | Gap | Seconds | Share of a core |\n" + "|---" * 8 + "|")
    for path in sorted(path for folder in arguments.folders for path in folder.rglob("case.toml")):
        problem = load_case(path).whole_problem()
        results: dict[str, list[Result]] = {name: [] for name in solvers}
        busy_s = dict.fromkeys(solvers, 0.0)
        for seed in range(arguments.seeds):
            for name, solver in solvers.items():  # they take turns, and so share whatever else loads the machine
                began = time.process_time()
                results[name].append(solver(problem, arguments.seconds, seed))
                busy_s[name] += time.process_time() - began
        for name, own in results.items():
            share = busy_s[name] / sum(result.seconds for result in own)
            print(f"| {path.parent.name} | {name} | {figures(own)} | {share:.0%} |", flush=True)


if __name__ == "__main__":
    main()

"""The papers' printed costs beside ours, and how close each population method comes over many seeds.

python -m benchmarks.papers prints the two tables of docs/papers.md.
"""

import argparse
import time
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

from ed_engine import audit, load_case, solve
from ed_engine.model import Problem, Solution

CONFIG = Path(__file__).parents[1] / "config"


class Printed(NamedTuple):
    system: str
    method: str
    cost: float
    why: str
    interval: int | None = None  # None: the whole horizon


AGREES = "Agrees"
NOT_OPTIMAL = "The printed dispatch is not optimal, and has unit 10 above its maximum"
PRINTED = (
    Printed("nigeria_week", "de", 24_195_920, "The printed schedule is not optimal: its incremental costs are unequal"),
    Printed("six_unit", "lcp", 16_579.33, "Agrees. Units 5 and 6 make 335.53 MW, misprinted as 325.53"),
    Printed("thirteen_unit", "lcp", 7_540.0254, AGREES, 0),
    Printed("thirteen_unit", "lcp", 13_874.4067, NOT_OPTIMAL, 1),
    Printed("thirteen_unit", "lcp", 17_599.2799, NOT_OPTIMAL, 2),
    Printed("thirteen_unit", "lcp", 20_845.1192, NOT_OPTIMAL, 3),
    Printed("thirteen_unit", "lcp", 27_291.1680, AGREES, 4),
    *(
        Printed("ieee30_losses", "ncp", cost, AGREES, interval)
        for interval, cost in enumerate((288.2469, 429.1655, 582.0141, 801.7211, 976.6427, 1_186.9352))
    ),
    Printed("ieee30_losses", "ncp", 1_404.1008, "Agrees. The column is headed 435 MW, which the fleet cannot serve", 6),
    Printed(
        "nigeria_valve", "pso", 109_410, "The printed curves do not give this cost, and Delta is below its minimum"
    ),
    Printed(
        "nigeria_valve", "ga", 112_736, "Quoted from earlier work. Its dispatch is not optimal, and has 3 MW more loss"
    ),
    Printed(
        "zones_6",
        "pso-constriction",
        15_700.09,
        "Its loss data are garbled (ours are Gaing's, 2003), and its dispatch is only drawn",
    ),
    Printed("nigeria_ten_unit", "pso-constriction", 140_373.4162, "The paper's swarm stops just short of the optimum"),
    Printed(
        "nigeria_28bus", "pso-constriction", 140_373.4162, "The paper allows 18.4 MW of loss; a load flow gives 12", 0
    ),
    Printed(
        "nigeria_seven_unit",
        "pso-constriction",
        98_197.175,
        "The paper's curves are not all printed. Its dispatch costs 103,904.21 on ours",
    ),
)
SEARCHED = ("nigeria_week_ramps", "nigeria_valve", "zones_6")
POPULATION_METHODS = ("de", "pso", "pso-constriction", "ga")


class Result(NamedTuple):
    problem: Problem
    solution: Solution
    cpu_s: float


@cache
def dispatched(system: str, method: str, seed: int = 0) -> Result:
    problem = load_case(CONFIG / f"{system}.toml").whole_problem()
    problem = replace(problem, settings=replace(problem.settings, method=method, seed=seed))
    began_s = time.process_time()
    solution = solve(problem)
    cpu_s = time.process_time() - began_s
    audit(problem, solution).raise_if_failed()
    return Result(problem, solution, cpu_s)


def print_costs() -> None:
    print("| System | Method | Printed | Ours | `exact` | Ours against printed | Why |\n|---|---|--:|--:|--:|--:|---|")
    for system, method, printed, why, interval in PRINTED:
        problem, solution, _ = dispatched(system, method)
        span = slice(None) if interval is None else interval
        ours, exact = solution.cost[span].sum(), dispatched(system, "exact").solution.cost[span].sum()
        name = f"`{system}`" + ("" if interval is None else f", {problem.demand_mw[interval]:,g} MW")
        costs = " | ".join(f"{cost:,.2f}" for cost in (printed, ours, exact))
        print(f"| {name} | `{method}` | {costs} | {ours / printed - 1:+z.3%} | {why} |")


def print_accuracy(seeds: int) -> None:
    print(f"| Method | {' | '.join(f'`{system}`' for system in SEARCHED)} |\n|---{'|---' * len(SEARCHED)}|")
    for method in POPULATION_METHODS:
        cells = []
        for system in SEARCHED:
            results = [dispatched(system, method, seed) for seed in range(seeds)]
            optimum = dispatched(system, "exact").solution.objective
            worst = max(result.solution.objective / optimum - 1 for result in results)
            excess = "< 1e-9" if worst < 1e-9 else f"{worst:.0e}".replace("e-0", "e-")
            cells.append(f"{excess} in {median(result.cpu_s for result in results):.1f} s")
        print(f"| `{method}` | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = parser.parse_args().seeds
    print_costs()
    print()
    print_accuracy(seeds)


if __name__ == "__main__":
    main()

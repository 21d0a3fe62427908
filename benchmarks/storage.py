"""A fleet with batteries beside PyPSA, and how the time grows with the stores and the days.

python -m benchmarks.storage
"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.convex import side_by_side
from benchmarks.fleets import problem_of, proven, random_demand_mw, random_fleet, with_stores
from ed_engine.model import Problem

UNITS, STORES, HOURS = 140, 20, 168


def case(stores: int, hours: int, *, is_linear: bool, seed: int = 0) -> Problem:
    fleet = random_fleet(UNITS, seed)
    fleet = replace(fleet, cost_quad=fleet.cost_quad * (not is_linear))
    return with_stores(problem_of(fleet, random_demand_mw(fleet, hours, seed)), stores, seed)


def main() -> None:
    print("| Costs | Ten times the | Time | Then | Ratio |\n|---|---|---|---|---|")
    for costs, is_linear in ("Linear", True), ("Quadratic", False):
        base = partial(proven, case(STORES, HOURS, is_linear=is_linear))
        for name, size in ("stores", (10 * STORES, HOURS)), ("days", (STORES, 10 * HOURS)):
            larger = partial(proven, case(*size, is_linear=is_linear))
            print(f"| {costs} | {name} | {side_by_side([(base, larger)])} |", flush=True)

    from benchmarks.pypsa_model import cost_with_stores

    print("\n| Costs | ed-engine | PyPSA with HiGHS | Ratio |\n|---|---|---|---|")
    problem = case(STORES, HOURS, is_linear=True)
    np.testing.assert_allclose(proven(problem).objective, cost_with_stores(problem), rtol=1e-6)
    print(f"| Linear | {side_by_side([(partial(proven, problem), partial(cost_with_stores, problem))])} |")


if __name__ == "__main__":
    main()

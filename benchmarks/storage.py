"""A fleet with batteries beside PyPSA, and how the time grows with the stores and the days.

python -m benchmarks.storage
"""

from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.convex import side_by_side
from benchmarks.fleets import problem_of, proven, random_demand_mw, random_fleet
from ed_engine.model import Fleet, Problem, Storage

UNITS, STORES, HOURS = 140, 20, 168


def with_stores(stores: int, hours: int, *, is_linear: bool = False, seed: int = 0) -> Problem:
    """Together the stores can move a twentieth of the fleet's capacity, for two to eight hours."""
    rng, thermal = np.random.default_rng(seed), random_fleet(UNITS, seed)
    thermal = replace(thermal, cost_quad=thermal.cost_quad * (not is_linear))
    power_mw = rng.uniform(0.5, 1.5, stores) * thermal.p_max_mw.sum() / 20 / stores
    energy_mwh = power_mw * rng.uniform(2, 8, stores)
    names = [f"S{number + 1}" for number in range(stores)]
    fleet = thermal + Fleet.of(names, kind="storage", p_min_mw=-power_mw, p_max_mw=power_mw)
    problem = problem_of(fleet, random_demand_mw(thermal, hours, seed))
    storage = Storage(
        unit=UNITS + np.arange(stores),
        min_mwh=np.zeros(stores),
        energy_mwh=energy_mwh,
        end_mwh=energy_mwh / 2,
        charge_efficiency=rng.uniform(0.85, 0.96, stores),
        discharge_efficiency=rng.uniform(0.85, 0.96, stores),
        inflow_mw=np.zeros((hours, stores)),
        shortfall_cost=1e4,
    )
    start = replace(problem.start, stored_mwh=np.append(np.full(UNITS, np.nan), energy_mwh / 2))
    return replace(problem, storage=storage, start=start)


def main() -> None:
    print("| Costs | Ten times the | Time | Then | Ratio |\n|---|---|---|---|---|")
    for costs, is_linear in ("Linear", True), ("Quadratic", False):
        base = partial(proven, with_stores(STORES, HOURS, is_linear=is_linear))
        for name, size in ("stores", (10 * STORES, HOURS)), ("days", (STORES, 10 * HOURS)):
            larger = partial(proven, with_stores(*size, is_linear=is_linear))
            print(f"| {costs} | {name} | {side_by_side([(base, larger)])} |", flush=True)

    from benchmarks.pypsa_model import cost_with_stores

    print("\n| Costs | ed-engine | PyPSA with HiGHS | Ratio |\n|---|---|---|---|")
    problem = with_stores(STORES, HOURS, is_linear=True)
    np.testing.assert_allclose(proven(problem).objective, cost_with_stores(problem), rtol=1e-6)
    print(f"| Linear | {side_by_side([(partial(proven, problem), partial(cost_with_stores, problem))])} |")


if __name__ == "__main__":
    main()

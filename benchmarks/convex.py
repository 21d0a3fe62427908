"""The convex dispatch beside PyPSA and a bare PIQP call, on problems whose ramps bind.

python -m benchmarks.convex
"""

import resource
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import piqp
from scipy import sparse

from benchmarks.fleets import problem_of, random_demand_mw, random_fleet
from ed_engine import audit, solve
from ed_engine.model import Fleet

SEEDS = range(3)
REPEATS = 3
AGAINST_PIQP = (40, 24), (140, 48), (140, 168), (1000, 48)
SCALING = (40, 7), (140, 7), (40, 36)  # units and days, against ten times the days

Run = Callable[[], np.ndarray]


def case(units: int, hours: int, seed: int) -> tuple[Fleet, np.ndarray]:
    fleet = random_fleet(units, seed)
    return fleet, random_demand_mw(fleet, hours, seed)


def solve_and_audit(fleet: Fleet, demand_mw: np.ndarray) -> np.ndarray:
    problem = problem_of(fleet, demand_mw)
    solution = solve(problem)
    checked = audit(problem, solution)
    checked.raise_if_failed()
    if checked.gap > 1e-9 or not solution.multipliers.ramp_up.any():
        raise RuntimeError("The optimum is not proven, or no ramp binds.")
    return solution.output_mw


def bare_piqp(fleet: Fleet, demand_mw: np.ndarray) -> Run:
    """Only PIQP's set-up and solve are timed, at its default tolerances: the matrices are built beforehand."""
    hours, units = len(demand_mw), len(fleet)
    step = sparse.eye(hours - 1, hours, 1) - sparse.eye(hours - 1, hours)
    arguments = {
        "P": sparse.diags(np.tile(2 * fleet.cost_quad, hours), format="csc"),
        "c": np.tile(fleet.cost_linear, hours),
        "A": sparse.kron(sparse.eye(hours), np.ones((1, units)), format="csc"),
        "b": demand_mw,
        "G": sparse.kron(step, sparse.eye(units), format="csc"),
        "h_l": np.tile(-fleet.ramp_down_mw_per_h, hours - 1),
        "h_u": np.tile(fleet.ramp_up_mw_per_h, hours - 1),
        "x_l": np.tile(fleet.p_min_mw, hours),
        "x_u": np.tile(fleet.p_max_mw, hours),
    }

    def run() -> np.ndarray:
        solver = piqp.SparseSolver()
        solver.setup(**arguments)
        if (status := solver.solve()) != piqp.PIQP_SOLVED:
            raise RuntimeError(f"PIQP ended with {status}.")
        return solver.result.x.reshape(hours, units).copy()

    return run


def seconds(run: Run) -> float:
    started = time.perf_counter()
    run()
    return time.perf_counter() - started


def side_by_side(pairs: list[tuple[Run, Run]]) -> str:
    """The two take turns. Each counts with its best time, and the seeds with their median."""
    best = np.array([np.min([[seconds(run) for run in pair] for _ in range(REPEATS)], axis=0) for pair in pairs])
    first_s, second_s = np.median(best, axis=0)
    return f"{first_s * 1e3:,.1f} ms | {second_s * 1e3:,.1f} ms | {statistics.median(best[:, 1] / best[:, 0]):.1f}"


def against(name: str, peer: Callable[[Fleet, np.ndarray], Run], units: int, hours: int) -> str:
    cases = [case(units, hours, seed) for seed in SEEDS]
    pairs = [(partial(solve_and_audit, *arrays), peer(*arrays)) for arrays in cases]
    for (fleet, _), (ours, theirs) in zip(cases, pairs, strict=True):
        np.testing.assert_allclose(fleet.cost_per_h(ours()).sum(), fleet.cost_per_h(theirs()).sum(), rtol=1e-6)
    return f"| {units:,} × {hours} | {name} | {side_by_side(pairs)} |"


def peak_memory_mb(units: int, hours: int) -> float:
    solve_and_audit(*case(units, hours, 0))
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> None:
    print("| Units × hours | Peak memory of the process |\n|---|---|")
    for units, hours in (140, 168), (1000, 48), (10_000, 24), (140, 8760):
        with ProcessPoolExecutor(1) as fresh:
            print(f"| {units:,} × {hours:,} | {fresh.submit(peak_memory_mb, units, hours).result():,.0f} MB |")

    print("\n| Units | Days | Time | Ten times the days | Ratio |\n|---|---|---|---|---|")
    for units, days in SCALING:
        lengths = 24 * days, 240 * days
        pairs = [tuple(partial(solve_and_audit, *case(units, hours, seed)) for hours in lengths) for seed in SEEDS]
        print(f"| {units} | {days} | {side_by_side(pairs)} |")

    print("\n| Units × hours | Peer | ed-engine | Peer's time | Ratio |\n|---|---|---|---|---|")
    for size in AGAINST_PIQP:
        print(against("PIQP", bare_piqp, *size))
    from benchmarks.pypsa_model import solve_with_pypsa  # late, so that its memory is not counted as ours

    print(against("PyPSA with HiGHS", lambda *arrays: partial(solve_with_pypsa, *arrays), 40, 24))


if __name__ == "__main__":
    main()

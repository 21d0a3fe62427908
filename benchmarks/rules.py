"""What limits and reserve cost in time: when they do not bind, and when they do beside a bare PIQP call.

python -m benchmarks.rules
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import piqp
from scipy import sparse

from benchmarks.convex import SEEDS, side_by_side
from benchmarks.fleets import problem_of, proven, random_demand_mw, random_fleet
from ed_engine.model import Limit, Problem, ReserveProduct

UNITS, HOURS = 140, 48
PRODUCTS = ("fast", 1 / 6, "up"), ("slow", 1 / 2, "up"), ("down", 1 / 6, "down")
# Each product's requirement, as a share of demand.
REQUIREMENTS = {"ample": (0.005, 0.01, 0.005), "scarce": (0.02, 0.04, 0.02)}


def plain(seed: int) -> Problem:
    fleet = random_fleet(UNITS, seed)
    return problem_of(fleet, random_demand_mw(fleet, HOURS, seed))


def with_slack_water(problem: Problem) -> Problem:
    energy_mwh = np.full(HOURS // 24, 24 * problem.fleet.p_max_mw[-1])
    return replace(problem, limits=(Limit.of_water("water", np.arange(UNITS) == UNITS - 1, energy_mwh),))


def with_slack_reserve(problem: Problem) -> Problem:
    return replace(problem, reserves=(ReserveProduct("spinning", 0.01 * problem.demand_mw, np.ones(UNITS, bool), 1e4),))


def with_rules(problem: Problem, requirements: tuple[float, ...]) -> Problem:
    """Ten groups of seven units, each held a little under what it would make: five by the day, five by the hour."""
    output_mw, limits = proven(problem).output_mw, []
    for group in range(10):
        weight = (np.arange(UNITS) % 20 == group) * 1.0
        made_mw = output_mw @ weight
        per, upper = (
            ("day", made_mw.reshape(-1, 24).sum(axis=1)) if group % 2 else ("interval", np.full(HOURS, made_mw.max()))
        )
        limits.append(Limit(f"group {group}", "output", per, weight, upper - np.inf, 0.96 * upper, 2e5))
    reserves = tuple(
        ReserveProduct(name, share * problem.demand_mw, np.ones(UNITS, bool), 1e4, response_h, direction)
        for (name, response_h, direction), share in zip(PRODUCTS, requirements, strict=True)
    )
    return replace(problem, limits=tuple(limits), reserves=reserves)


def bare_piqp(problem: Problem) -> Callable[[], float]:
    """Columns are output, the three products, and their shortfalls. Only PIQP's set-up and solve are timed."""
    fleet, one, cells = problem.fleet, sparse.eye(HOURS * UNITS), HOURS * UNITS

    def each(values: np.ndarray, count: int = HOURS) -> np.ndarray:
        return np.tile(values, count)

    by_hour, ramp = sparse.kron(sparse.eye(HOURS), np.ones((1, UNITS))), fleet.ramp_up_mw_per_h
    step = sparse.kron(sparse.eye(HOURS - 1, HOURS, 1) - sparse.eye(HOURS - 1, HOURS), sparse.eye(UNITS))
    rows = [
        ({0: step}, -each(fleet.ramp_down_mw_per_h, HOURS - 1), each(ramp, HOURS - 1)),
        ({0: one, 1: one, 2: one}, np.full(cells, -np.inf), each(fleet.p_max_mw)),
        ({0: one, 3: -one}, each(fleet.p_min_mw), np.full(cells, np.inf)),
        ({1: one, 2: one}, np.full(cells, -np.inf), each(ramp / 2)),
    ]
    for p, product in enumerate(problem.reserves):
        rows.append(({1 + p: by_hour, 4 + p: sparse.eye(HOURS)}, product.required_mw, np.full(HOURS, np.inf)))
    for limit in problem.limits:
        periods = sparse.csr_matrix((np.ones(HOURS), (limit.period(problem.horizon), np.arange(HOURS))))
        rows.append(({0: sparse.kron(periods, sparse.csr_matrix(limit.weight))}, limit.lower, limit.upper))
    others = 3 * cells + 3 * HOURS
    arguments = {
        "P": sparse.diags(np.append(each(2 * fleet.cost_quad), np.zeros(others)), format="csc"),
        "c": np.concatenate([each(fleet.cost_linear), np.zeros(3 * cells), np.full(3 * HOURS, 1e4)]),
        "A": sparse.hstack([by_hour, sparse.csr_matrix((HOURS, others))], format="csc"),
        "b": problem.demand_mw,
        "G": sparse.bmat([[terms.get(column) for column in range(7)] for terms, _, _ in rows], format="csc"),
        "h_l": np.concatenate([lower for _, lower, _ in rows]),
        "h_u": np.concatenate([upper for _, _, upper in rows]),
        "x_l": np.append(each(fleet.p_min_mw), np.zeros(others)),
        "x_u": np.concatenate(
            [each(fleet.p_max_mw), each(ramp / 6), np.full(cells, np.inf), each(ramp / 6), np.full(3 * HOURS, np.inf)]
        ),
    }

    def run() -> float:
        solver = piqp.SparseSolver()
        solver.setup(**arguments)
        if (status := solver.solve()) != piqp.PIQP_SOLVED:
            raise RuntimeError(f"PIQP ended with {status}.")
        return solver.result.info.primal_obj + HOURS * fleet.cost_const.sum()

    return run


def main() -> None:
    print("| A rule that does not bind | Without | With | Ratio |\n|---|---|---|---|")
    for name, change in ("Water budget", with_slack_water), ("Spinning reserve", with_slack_reserve):
        pairs = [(partial(proven, plain(seed)), partial(proven, change(plain(seed)))) for seed in SEEDS]
        print(f"| {name} | {side_by_side(pairs)} |")

    print("\n| Reserve | Limits that bind | Hours priced | ed-engine | PIQP | Ratio |\n|---|---|---|---|---|---|")
    for name, requirements in REQUIREMENTS.items():
        problems = [with_rules(plain(seed), requirements) for seed in SEEDS]
        pairs = [(partial(proven, problem), bare_piqp(problem)) for problem in problems]
        solutions = [ours() for ours, _ in pairs]
        np.testing.assert_allclose([each.objective for each in solutions], [theirs() for _, theirs in pairs], rtol=1e-6)
        binding = min(sum(use.dual.max() > 0 for use in each.limits) for each in solutions)
        priced = np.median([np.any([held.price > 0 for held in each.reserves], axis=0).sum() for each in solutions])
        print(f"| {name} | {binding} | {priced:.0f} | {side_by_side(pairs)} |")


if __name__ == "__main__":
    main()

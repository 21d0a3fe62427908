"""Solve a mixture, audit it, and compare it with the plain model.

For more seeds than the suite keeps:  python -m tests.plain_model.trial FIRST STOP [+RULE | -RULE ...]
"""

import sys

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.audit.explain import explain
from ed_engine.audit.outside import Declared, audit_outputs
from tests.plain_model.mixtures import RULES, mixture
from tests.plain_model.model import least_objective


def try_out(problem):
    solution = solve(problem)
    proof = audit(problem, solution)
    proof.raise_if_failed()
    assert proof.gap is not None, "there is no bound"
    assert proof.gap <= 1e-6, f"the gap is {proof.gap:.3g}"
    is_linear = not (problem.fleet.cost_quad.any() or problem.fleet.fuel_quad.any())
    if is_linear and len(problem.fleet) < 20:
        least = least_objective(problem)
        assert proof.objective == pytest.approx(least, rel=1e-6, abs=0.02), f"{proof.objective} is not {least}"

    idle_mw = sum(explain(problem, solution).idle_mw.values())
    has_rating = ~problem.fleet.is_kind("renewable")
    assert (idle_mw + solution.output_mw - problem.fleet.p_max_mw)[:, has_rating] == pytest.approx(0, abs=1e-9)

    cost, findings = audit_outputs(problem, solution.output_mw, solution.loss_mw, declared_by(problem, solution))
    assert not findings, f"as an outside schedule: {findings[0]}"
    assert cost.sum() == pytest.approx(proof.cost)


def declared_by(problem, solution):
    where = solution.grid or solution
    return Declared(
        solution.online,
        where.unserved_mw,
        where.surplus_mw,
        np.array([held.short_mw for held in solution.reserves]).T if solution.reserves else None,
        solution.pumping_cut_mw,
        {limit.name: use.violation for limit, use in zip(problem.limits, solution.limits, strict=True)},
        overload_mw=solution.grid and solution.grid.overload_mw,
        flow_mw=solution.grid and solution.grid.flow_mw,
    )


def main(first, stop, *changes):
    among = [rule for rule in RULES if f"-{rule}" not in changes]
    always = [change[1:] for change in changes if change.startswith("+")]
    failed = 0
    for seed in range(int(first), int(stop)):
        try:
            try_out(mixture(seed, among, always=always))
        except Exception as error:
            if int(stop) == int(first) + 1:
                raise
            failed += 1
            print(seed, type(error).__name__, " ".join(str(error).split())[:200], flush=True)
    print(f"{failed} of {int(stop) - int(first)} failed")
    return failed


if __name__ == "__main__":
    sys.exit(bool(main(*sys.argv[1:])))

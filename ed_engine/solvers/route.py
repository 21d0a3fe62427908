"""Which solver takes which problem. Each is imported only when a case needs it."""

from ed_engine.model import Problem, Progress, Solution, relative_gap
from ed_engine.solvers.support import has_shared_rules, refuse_unsupported


def solve(problem: Problem, progress: Progress | None = None) -> Solution:
    """Dispatch a problem by the method in its settings. A long search reports to `progress`."""
    refuse_unsupported(problem)
    if problem.network:
        from ed_engine.solvers.on_network import solve_on_network

        return solve_on_network(problem, lambda without_network: solve(without_network, progress))
    if problem.settings.method != "exact":
        from ed_engine.solvers.published import solve_published

        return solve_published(problem, progress)
    if not (problem.is_convex or has_shared_rules(problem)):
        from ed_engine.solvers.nonconvex import solve_nonconvex

        return solve_nonconvex(problem, progress)
    first = None
    if problem.is_convex and not problem.commitment:
        from ed_engine.solvers.convex import solve_convex

        first = solve_convex(problem)
        # It states a bound only where it met something that is not convex, so that a better schedule may exist.
        if (relative_gap(first.objective, first.lower_bound) or 0.0) <= problem.settings.gap:
            return first
    from ed_engine.solvers.mixed_integer import solve_mixed_integer

    return solve_mixed_integer(problem, progress, first)

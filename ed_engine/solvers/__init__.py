"""Problem → Solution, with no I/O. Each path is imported only when a case takes it."""

from ed_engine.model import Problem, Progress, Solution
from ed_engine.solvers.support import refuse_unsupported


def solve(problem: Problem, progress: Progress | None = None) -> Solution:
    """Dispatch a problem by the method in its settings. A long search reports to `progress`."""
    refuse_unsupported(problem)
    if problem.commitment:
        from ed_engine.solvers.commitment import solve_with_commitment

        return solve_with_commitment(problem, progress)
    if problem.network:
        from ed_engine.solvers.on_network import solve_on_network

        return solve_on_network(problem, lambda without_network: solve(without_network, progress))
    if problem.settings.method != "exact":
        from ed_engine.solvers.published import solve_published

        return solve_published(problem, progress)
    if problem.fleet.is_convex:
        from ed_engine.solvers.convex import solve_convex

        return solve_convex(problem)
    from ed_engine.solvers.nonconvex import solve_nonconvex

    return solve_nonconvex(problem, progress)

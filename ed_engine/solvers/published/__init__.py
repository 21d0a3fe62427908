"""The methods of the papers: complementarity (lcp, ncp) and populations (de, pso, pso-constriction, ga)."""

from ed_engine.model import Problem, Progress, Solution


def solve_published(problem: Problem, progress: Progress | None = None) -> Solution:
    """Dispatch by the method in the problem's settings. A population reports to `progress` after every generation."""
    if problem.settings.method in ("lcp", "ncp"):
        from ed_engine.solvers.published.complementarity.dispatch import solve_by_complementarity

        return solve_by_complementarity(problem)
    from ed_engine.solvers.published.population.search import solve_by_population

    return solve_by_population(problem, progress)

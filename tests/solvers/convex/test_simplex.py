import numpy as np
import pytest

from ed_engine import solve
from ed_engine.solvers import highs
from ed_engine.solvers.convex import simplex
from tests.builders import make_fleet
from tests.dc_grids import make_lines, on_grid, random_problem


def test_each_round_starts_from_the_last_basis(monkeypatch):
    steps, run = [], highs.run

    def counting(solver, deadline):
        is_optimal = run(solver, deadline)
        steps.append(solver.getInfo().simplex_iteration_count)
        return is_optimal

    monkeypatch.setattr(highs, "run", counting)
    problem = random_problem(1, size=30, count=4)
    solve(problem)
    warm = sum(steps)
    steps.clear()
    monkeypatch.setattr(simplex.highspy.Highs, "setBasis", lambda *_: None)
    solve(problem)
    assert 0 < warm < 0.7 * sum(steps)


@pytest.mark.parametrize(("demand_mw", "lmp"), [(100, [10, 10]), (150, [10, 30])])
def test_an_open_price_is_that_of_the_last_mw_and_a_line_that_is_just_full_has_none(demand_mw, lmp):
    """With 100 MW the line is just full. With 150 the second unit is too, and lost load would prove it as well."""
    fleet = make_fleet([300, 50], cost_linear=[10, 30])
    grid = solve(on_grid(fleet, [0, 1], [0, demand_mw], make_lines([(0, 1, np.nan, 100)]))).grid
    assert grid.lmp[0] == pytest.approx(lmp)
    assert grid.dual[0] == pytest.approx([lmp[1] - lmp[0]])

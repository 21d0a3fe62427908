"""Prohibited zones and curves that are not convex, beside the rules that need a Program."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ed_engine.model import CostPiece
from tests.builders import make_fleet, make_limit, make_problem, proven, spinning_reserve, water_budget


def test_reserve_pushes_a_unit_across_its_zone():
    fleet = make_fleet([200, 200], cost_linear=[10, 30], prohibited_zones=[[(100, 160)], []])
    solution = proven(make_problem(fleet, [190], reserves=(spinning_reserve([50], [True, False]),)))
    assert_allclose(solution.output_mw, [[100, 90]])


def test_water_is_spent_where_a_curve_that_bends_down_is_cheapest():
    curve = [CostPiece(0, 50, 0, 30, 0), CostPiece(50, 100, 1000, 10, 0)]
    fleet = make_fleet([100, 100], cost_curves=[curve, ()])
    solution = proven(make_problem(fleet, [100, 100], limits=(water_budget(fleet, 1, [100]),)))
    assert_allclose(np.sort(solution.output_mw[:, 0]), [0, 100], atol=1e-9)


def test_a_concave_cost_is_proven_at_an_output_inside_its_range():
    fleet = make_fleet([100, 100], cost_linear=[30, 28], cost_quad=[-0.1, 0])
    solution = proven(make_problem(fleet, [90], limits=(make_limit([1, 0], upper=70),)))
    assert solution.objective == pytest.approx(30 * 70 - 0.1 * 70**2 + 28 * 20)


def test_a_zone_wins_over_a_ramp_that_cannot_leave_it_and_the_run_says_so():
    fleet = make_fleet(
        [200, 200],
        cost_linear=[10, 30],
        ramp_up_mw_per_h=5,
        ramp_down_mw_per_h=[5, 200],
        prohibited_zones=[[(100, 160)], []],
    )
    solution = proven(make_problem(fleet, [160], initial_mw=[150, 0], limits=(make_limit([1, 1], upper=500),)))
    assert_allclose(solution.output_mw, [[160, 0]], atol=1e-9)
    assert "exceeds its ramp by 5 MW" in solution.notes[0]

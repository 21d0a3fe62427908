from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from ed_engine.model import Commitment, Declarations
from tests.builders import make_fleet, make_problem, proven


def with_minimum(problem, least_mw):
    """Declared by the first unit."""
    lower_mw, must_run = problem.lower_mw.copy(), np.zeros(problem.online.shape, bool)
    lower_mw[:, 0], must_run[:, 0] = np.maximum(lower_mw[:, 0], least_mw), np.array(least_mw) > 0
    declarations = Declarations(problem.upper_mw, must_run, np.zeros(must_run.shape, int))
    return replace(problem, lower_mw=lower_mw, declarations=declarations)


def test_a_declared_minimum_wins_over_a_ramp_only_for_what_the_fastest_climb_leaves():
    fleet = make_fleet([200, 200], cost_linear=[50, 10], ramp_up_mw_per_h=[20, np.inf])
    solution = proven(with_minimum(make_problem(fleet, [200] * 3, initial_mw=[10, 190]), [0, 0, 120]))
    assert_allclose(solution.output_mw[:, 0], [30, 50, 120])


def test_after_a_declared_minimum_a_unit_comes_down_before_it_stops():
    fleet = make_fleet([200, 200], p_min_mw=[20, 0], cost_linear=[50, 10], ramp_down_mw_per_h=[30, np.inf])
    zeros = np.zeros(2)
    commitment = Commitment(zeros, zeros, np.array([60, np.inf]), zeros > 0, ((), ()))
    solution = proven(with_minimum(make_problem(fleet, [200] * 4, commitment=commitment), [110, 0, 0, 0]))
    assert_allclose(solution.output_mw[:, 0], [110, 80, 50, 0])

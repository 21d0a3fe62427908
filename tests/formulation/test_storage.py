import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.builders import make_fleet, make_problem, proven, with_store

CHEAP_AND_DEAR = make_fleet([100, 200], cost_linear=[10, 50])


def is_ever_mixed_integer(programs):
    return any(program.is_integer.any() for program in programs)


@pytest.mark.parametrize("hours", [0.25, 1, 8])
def test_energy_is_power_times_the_intervals_length(hours):
    solution = proven(
        with_store(make_problem(CHEAP_AND_DEAR, [50, 200], hours=hours), 40, 1000, 0, efficiency=0.9, cost=2)
    )
    assert_allclose(solution.output_mw[:, -1], [-40, 36])
    assert_allclose(solution.storage.stored_mwh[:, 0], [36 * hours, 0], atol=1e-9)
    assert_allclose(solution.storage.value_per_mwh[:, 0], 50 - 2)


def test_a_store_ends_no_lower_than_asked_unless_load_needs_it():
    ample, short = (proven(with_store(make_problem(CHEAP_AND_DEAR, [mw]), 40, 100, 50)) for mw in (250, 330))
    assert_allclose([ample.output_mw[0, -1], short.output_mw[0, -1], *short.storage.short_mwh], [0, 30, 30], atol=1e-9)


def test_free_power_is_curtailed_rather_than_burnt_and_needs_no_binaries(programs):
    solution = proven(with_store(make_problem(make_fleet([200]), [50, 50, 50]), 40, 10, 10, efficiency=0.5))
    assert solution.objective == 0
    assert not is_ever_mixed_integer(programs)


def test_a_full_store_cannot_burn_a_surplus(programs):
    fleet = make_fleet([100], p_min_mw=60, cost_linear=10)
    solution = proven(with_store(make_problem(fleet, [55]), 40, 10, 10, efficiency=0.5))
    assert_allclose(solution.surplus_mw, [5])
    assert is_ever_mixed_integer(programs)


def test_it_may_make_room_in_one_interval_for_the_surplus_of_the_next():
    fleet = make_fleet([100], p_min_mw=60, cost_linear=10)
    solution = proven(with_store(make_problem(fleet, [55, 40]), 40, 10, 10, efficiency=0.5))
    assert_allclose([*solution.output_mw[:, -1], *solution.surplus_mw], [10, -20, 15, 0], atol=1e-9)


def test_inflow_is_spilt_early_only_to_make_room_for_charging():
    fleet = make_fleet([100], p_min_mw=60, cost_linear=-1)
    problem = with_store(make_problem(fleet, [100, 70]), 40, 50, 20, inflow_mw=15.0, cost=1)
    solution = proven(problem)
    assert_allclose(solution.output_mw[:, -1], [0, -30], atol=1e-9)
    assert_allclose(np.ravel([solution.storage.spill_mw, solution.storage.stored_mwh]), [15, 15, 20, 50])

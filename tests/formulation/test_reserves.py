from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from ed_engine.model import ReserveProduct
from tests.builders import make_fleet, make_problem, proven, spinning_reserve, water_budget, with_store

FLEET = make_fleet([100, 200], cost_linear=[10, 30], ramp_up_mw_per_h=[600, 120], ramp_down_mw_per_h=600)


def product(required_mw, minutes, direction="up", providers=(True, True)):
    return ReserveProduct(
        f"{minutes}", np.array(required_mw, float), np.array(providers), 500.0, minutes / 60, direction
    )


def test_reserve_that_the_outputs_leave_room_for_never_reaches_a_solver(programs):
    solution = proven(
        make_problem(FLEET, [150], reserves=(product([20], 10), product([40], 30), product([90], 10, "down")))
    )
    assert programs == []
    assert_allclose([held.held_mw.sum() for held in solution.reserves], [20, 40, 90])


def test_only_the_intervals_and_the_direction_that_are_short_join(programs):
    solution = proven(make_problem(FLEET, [150, 150], reserves=(product([5, 50], 10), product([10, 10], 10, "down"))))
    assert (programs[-1].rows["reserve 0"] >= 0).tolist() == [False, True]
    assert "reserve 1" not in programs[-1].rows
    assert_allclose([*solution.output_mw[:, 0], *solution.reserves[0].price], [100, 70, 0, 20])


def test_a_fast_product_uses_up_part_of_the_ramp_of_a_slower_one():
    """The dear unit climbs 60 MW in half an hour, so the cheap one holds the rest of 20 + 55."""
    solution = proven(make_problem(FLEET, [150], reserves=(product([20], 10), product([55], 30))))
    assert_allclose(solution.output_mw, [[85, 65]])


def test_downward_reserve_keeps_a_dear_unit_above_its_minimum():
    solution = proven(make_problem(FLEET, [80], reserves=(product([25], 10, "down", (False, True)),)))
    assert_allclose([*solution.output_mw[0], *solution.reserves[0].price], [55, 25, 20])


def test_reserve_on_a_hydro_plant_keeps_an_hours_water_back():
    fleet = make_fleet([100, 50], cost_linear=[10, 0])
    reserves = (spinning_reserve([0, 30], [False, True]),)
    solution = proven(make_problem(fleet, [80, 80], reserves=reserves, limits=(water_budget(fleet, 1, [70]),)))
    assert_allclose([solution.output_mw[:, 1].sum(), *solution.reserves[0].short_mw], [70 - 30, 0, 0])


def test_a_store_holds_no_more_than_it_could_keep_up_for_an_hour():
    problem = with_store(make_problem(make_fleet([100], cost_linear=10), [100]), 50, 100, 20)
    solution = proven(replace(problem, reserves=(product([50], 10, providers=(False, True)),)))
    assert_allclose(solution.reserves[0].short_mw, [30])

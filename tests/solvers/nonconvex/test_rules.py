"""Small cases whose answers follow from arithmetic or a paper."""

from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.model import CostPiece, InputError, Losses
from tests.builders import make_fleet, make_problem


def solved(problem):
    solution = solve(problem)
    checked = audit(problem, solution)
    checked.raise_if_failed()
    assert checked.gap <= 1e-6
    return solution


def zoned_pair(ramp_mw_per_h, cost_linear=(10, 20)):
    """A may not run between 40 and 60 MW. B is free."""
    ramps = [ramp_mw_per_h, np.inf]
    return make_fleet(
        [100, 200],
        cost_linear=cost_linear,
        ramp_up_mw_per_h=ramps,
        ramp_down_mw_per_h=ramps,
        prohibited_zones=[[(40, 60)], []],
    )


def test_nigerian_valve_points_cost_less_than_the_papers_swarm():
    fleet = make_fleet(
        [1100, 550, 300, 540],
        p_min_mw=[275, 137.5, 75, 135],
        cost_const=[12787, 6929, 525.74, 1998],
        cost_linear=[13.1, 7.84, 6.13, 56],
        cost_quad=[0.031, 0.13, 1.2, 0.092],
        valve_amplitude=[850, 600, 260, 450],
        valve_frequency=[0.094, 0.052, 0.028, 0.048],
    )
    # Adepoju et al. (2021) print 109,410. The optimum is from an independent global solver.
    assert solved(make_problem(fleet, [1571.65])).objective == pytest.approx(101786.56458, rel=1e-8)


def test_weak_ripple_has_its_optimum_between_valve_points():
    fleet = make_fleet([100, 100], cost_linear=10, cost_quad=0.1, valve_amplitude=1, valve_frequency=0.1)
    solution = solved(make_problem(fleet, [90]))
    assert solution.output_mw[0] == pytest.approx([45, 45], abs=1e-3)
    assert solution.price[0] == pytest.approx(10 + 0.2 * 45 - 0.1 * np.cos(4.5), abs=1e-3)


def test_concave_costs_load_one_unit_fully():
    fleet = make_fleet([100, 100], cost_linear=20, cost_quad=-0.05)
    solution = solved(make_problem(fleet, [120]))
    assert sorted(solution.output_mw[0]) == pytest.approx([20, 100])
    assert solution.objective == pytest.approx(20 * 120 - 0.05 * (100**2 + 20**2))


def test_unit_stops_where_its_cost_jumps():
    fuels = [CostPiece(0.0, 50.0, 0, 10, 0), CostPiece(50.0, 100.0, 400, 10, 0)]
    fleet = make_fleet([100, 100], cost_linear=[0, 15], cost_curves=[fuels, []])
    solution = solved(make_problem(fleet, [90]))
    assert solution.output_mw[0] == pytest.approx([50, 40])
    assert solution.price == pytest.approx([15])


def test_ramp_too_small_to_cross_a_zone_keeps_the_unit_on_its_side():
    solution = solved(make_problem(zoned_pair(15), [150] * 4, initial_mw=[20, 130]))
    assert solution.output_mw[:, 0] == pytest.approx([35, 40, 40, 40])
    assert not solution.notes


def test_ramp_as_wide_as_a_zone_crosses_it_from_the_edge():
    solution = solved(make_problem(zoned_pair(20), [150] * 4, initial_mw=[30, 120]))
    assert solution.output_mw[:, 0] == pytest.approx([40, 60, 80, 100])


def test_start_inside_a_zone_leaves_it_within_the_ramp_if_it_can():
    solution = solved(make_problem(zoned_pair(8), [150] * 2, initial_mw=[45, 105]))
    assert solution.output_mw[:, 0] == pytest.approx([40, 40])
    assert not solution.notes


def test_start_too_deep_in_a_zone_leaves_by_the_nearer_edge_and_says_so():
    solution = solved(make_problem(zoned_pair(3), [150] * 2, initial_mw=[52, 98]))
    assert solution.output_mw[:, 0] == pytest.approx([60, 63])
    assert solution.notes[0].startswith("A exceeds its ramp by 5 MW at 2025-01-06 00:00")


def test_derate_beyond_a_zone_is_met_by_crossing_in_time():
    caps_mw = [[100, 200], [100, 200], [30, 200]]
    solution = solved(make_problem(zoned_pair(25), [150] * 3, initial_mw=[80, 70], cap_mw=caps_mw))
    assert solution.output_mw[:, 0] == pytest.approx([65, 40, 30])
    assert not solution.notes


def test_derate_beyond_a_zone_that_the_ramp_cannot_cross_wins():
    caps_mw = [[100, 200], [100, 200], [50, 200]]
    solution = solved(make_problem(zoned_pair(15), [150] * 3, initial_mw=[80, 70], cap_mw=caps_mw))
    assert solution.output_mw[:, 0] == pytest.approx([75, 60, 40])
    assert solution.notes[0].startswith("A exceeds its ramp by 5 MW at 2025-01-06 02:00")


def test_demand_in_a_hole_between_zones_takes_the_smaller_imbalance():
    fleet = make_fleet([100], cost_linear=10, prohibited_zones=[[(40, 60)]])
    solution = solved(make_problem(fleet, [45, 57]))
    assert solution.unserved_mw == pytest.approx([5, 0])
    assert solution.surplus_mw == pytest.approx([0, 3])
    assert solution.price == pytest.approx([1e4, -1e4])


def test_unit_with_only_prohibited_outputs_is_refused():
    fleet = make_fleet([100], p_min_mw=45, prohibited_zones=[[(40, 60)]])
    with pytest.raises(InputError, match="A has no output outside its prohibited zones at 2025-01-06 00:00"):
        solve(make_problem(fleet, [50], cap_mw=55))


def test_free_power_is_curtailed_to_lift_a_unit_over_its_zone():
    fleet = make_fleet([100, 100], cost_linear=[10, 0], prohibited_zones=[[(40, 60)], []])
    solution = solved(make_problem(fleet, [100], cap_mw=[[100, 55]]))
    assert solution.output_mw[0] == pytest.approx([60, 40])
    assert solution.price == pytest.approx([0])


def test_price_counts_the_ramp_that_the_next_interval_needs():
    # One more MWh in the first hour lets A, at 10, replace one of B's, at 20, in the second.
    solution = solved(make_problem(zoned_pair(10), [70, 150]))
    assert solution.output_mw[:, 0] == pytest.approx([70, 80])
    assert solution.price == pytest.approx([10 - (20 - 10), 20], abs=1e-5)


def test_price_is_per_mwh_delivered_at_any_interval_length():
    losses = Losses(np.zeros(2), np.array([[0.0, 0.2], [0.0, 0.5]]))
    solution = solved(make_problem(zoned_pair(np.inf), [150, 150], hours=[0.25, 8], losses=losses))
    assert solution.price == pytest.approx([20 / 0.8, 20 / 0.5])


def test_price_at_full_capacity_is_the_cost_of_the_last_mwh():
    assert solved(make_problem(zoned_pair(np.inf), [300])).price == pytest.approx([20])


def test_indefinite_losses_are_not_mistaken_for_their_tangent():
    # The loss, 0.002·A·B, is greatest at the even split, which is where equal marginal costs would stop.
    fleet = make_fleet([120, 120], cost_linear=10, prohibited_zones=[[(5, 6)], []])
    problem = make_problem(fleet, [100])
    solution = solved(replace(problem, losses=Losses(np.zeros(1), None, np.array([[0, 0.001], [0.001, 0]]))))
    assert solution.objective == pytest.approx(1000)


def test_day_with_every_unit_off_is_unserved():
    solution = solved(make_problem(zoned_pair(10), [70, 80], cap_mw=0))
    assert solution.unserved_mw == pytest.approx([70, 80])

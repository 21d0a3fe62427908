import numpy as np
import pytest
from numpy.testing import assert_allclose

from ed_engine.formulation.shortage import area_unserved_mw
from ed_engine.model import Areas, FixedHydro, Losses
from tests.builders import make_fleet, make_problem, proven


def test_pumps_stop_before_any_load_is_shed():
    pumps = FixedHydro(("Pump",), np.array([[-150.0], [-150.0]]))
    solution = proven(make_problem(make_fleet([100], cost_linear=10), [90, 130], hydro=pumps))
    assert_allclose([*solution.pumping_cut_mw[:, 1], *solution.unserved_mw], [140, 150, 0, 30])


def test_an_export_is_not_fed_by_shedding_more_load_than_there_is():
    fleet = make_fleet([10, 1], p_min_mw=[0, -100], cost_linear=[10, 500])
    solution = proven(make_problem(fleet, [30], lost_load_cost=100))
    assert_allclose([*solution.output_mw[0], *solution.unserved_mw], [10, -10, 30])


def test_surplus_has_its_own_price():
    solution = proven(make_problem(make_fleet([100], p_min_mw=80, cost_linear=10), [25], surplus_cost=50.0))
    assert_allclose([solution.objective, *solution.price], [800 + 55 * 50, -50])


def test_the_price_covers_the_loss_that_one_more_mw_of_demand_brings():
    losses = Losses(np.array([3.0]), fraction=0.03)
    assert_allclose(proven(make_problem(make_fleet([200], cost_linear=10), [100], losses=losses)).price, [10.3])


@pytest.mark.parametrize(
    ("shares", "unserved_mw", "expected_mw"),
    [
        (None, 17, [10, 6, 1]),
        ([40, 40, 20], 50, [45, 5, 0]),
        ([1, 1, 0], 5, [0, 0, 5]),
        ([40, 40, 20], 187, [110, 66, 11]),
    ],
)
def test_served_power_is_divided_by_shares(shares, unserved_mw, expected_mw):
    areas = Areas(("Coast", "Plain", "Hill"), np.array([[100.0, 60, 10]]), shares and np.array(shares, float))
    assert_allclose(area_unserved_mw(areas, np.array([unserved_mw], float)), [expected_mw])

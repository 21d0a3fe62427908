from dataclasses import replace

import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.formulation.commitment.units import ChosenPlan
from ed_engine.formulation.grid import GridBalance, relief
from ed_engine.formulation.rules import Formulation
from ed_engine.model import Commitment, FixedHydro, StartCost
from ed_engine.solvers.convex.simplex import Simplex
from tests.builders import make_fleet
from tests.dc_grids import LINK, make_lines, on_grid, plain_optimum, random_problem

TWO_UNITS = make_fleet([300, 300], cost_linear=[10, 30])
TRIANGLE = make_lines([(0, 2, 0.1, 80), (0, 1, 0.1, np.inf), (1, 2, 0.1, np.inf)])


def solved(problem):
    solution = solve(problem)
    report = audit(problem, solution)
    report.raise_if_failed()
    assert report.gap <= problem.settings.gap
    return solution


@pytest.fixture
def last_program(monkeypatch):
    """The sizes of what the grid put into the last program."""
    sizes, add_to = {}, GridBalance.add_to

    def counting(self, builder):
        add_to(self, builder)
        sizes.update(rows=self.limits.count, at_buses=self._unserved.has_own.sum() + self._surplus.has_own.sum())

    monkeypatch.setattr(GridBalance, "add_to", counting)
    return sizes


@pytest.mark.parametrize("seed", range(18))
def test_the_optimum_is_that_of_a_plain_model_with_angles(seed, monkeypatch):
    monkeypatch.setattr(relief, "_FIRST_SINGLED_OUT", [1, 16][seed < 4])
    problem = random_problem(seed)
    assert solved(problem).objective == pytest.approx(plain_optimum(problem), rel=1e-8)


def test_a_full_line_can_price_a_bus_above_every_unit():
    solution = solved(on_grid(TWO_UNITS, [0, 1], [0, 0, 150], TRIANGLE))
    assert solution.output_mw[0] == pytest.approx([90, 60])
    assert solution.grid.lmp[0] == pytest.approx([10, 30, 50])  # two more from B, and one less from A
    assert solution.grid.dual[0] == pytest.approx([60, 0, 0])
    assert solution.price == pytest.approx([50])


def test_quadratic_costs_meet_at_the_lines_limit():
    fleet = make_fleet([300, 300], cost_linear=[10, 10], cost_quad=[0.01, 0.1])
    solution = solved(on_grid(fleet, [0, 1], [0, 150], make_lines([(0, 1, 0.1, 100)])))
    assert solution.grid.lmp[0] == pytest.approx([10 + 0.02 * 100, 10 + 0.2 * 50])


def test_only_the_limits_that_are_broken_join_the_program(last_program):
    ring = make_lines([(bus, (bus + 1) % 30, 0.1, 500 if bus else 40) for bus in range(30)])
    demand_mw = np.outer([10, 10, 100], np.arange(30) == 15)
    solution = solved(on_grid(TWO_UNITS, [0, 15], demand_mw, ring, grid={"overload_cost": 1000.0}))
    assert solution.output_mw[:, 0] == pytest.approx([10, 10, 40])
    assert last_program == {"rows": 2, "at_buses": 0}  # of 3 × 30 × 30 × 2 limits, and 3 × 30 × 2 columns


def test_only_the_buses_that_would_help_get_columns_to_shed(last_program):
    spokes = [(0, bus, 0.1, np.inf if bus > 1 else 4) for bus in range(1, 100)]
    solution = solved(on_grid(make_fleet([2000], cost_linear=10), [0], [0] + [10] * 99, make_lines(spokes)))
    assert solution.grid.unserved_mw[0, :3] == pytest.approx([0, 6, 0])
    assert 0 < last_program["at_buses"] < 20


def test_shedding_at_one_bus_and_a_surplus_at_another_do_not_cancel():
    must_run = make_fleet([50], p_min_mw=50, cost_linear=10)
    solution = solved(on_grid(must_run, [0], [0, 50], make_lines([(0, 1, 0.1, 40)])))
    assert solution.grid.surplus_mw[0] == pytest.approx([10, 0])
    assert solution.grid.unserved_mw[0] == pytest.approx([0, 10])


def test_an_overload_after_an_outage_is_priced_and_its_cause_named():
    lines = make_lines([(0, 1, 0.1, 100), (1, 0, 0.1, 100), (1, 2, 0.1, 200)])
    solution = solved(
        on_grid(make_fleet([300], cost_linear=10), [0], [0, 0, 150], lines, grid={"overload_cost": 200.0})
    )
    assert solution.objective == pytest.approx(1500 + 2 * 50 * 200)
    assert solution.grid.overload_mw[0] == pytest.approx([50, 50, 0])
    assert solution.grid.worst_outage[0].tolist() == [1, 0, -1]
    assert solution.grid.outages_passed_over == 1


def test_an_island_with_nothing_on_it_is_priced_as_lost_load():
    out = {"in_service": np.array([[True], [False]])}
    problem = on_grid(make_fleet([300], cost_linear=10), [0], [[50, 0]] * 2, make_lines([(0, 1, 0.1, 90)]), grid=out)
    assert solved(problem).grid.lmp == pytest.approx(np.array([[10, 10], [10, 1e4]]))


def test_parallel_links_share_by_their_size_and_never_run_against_each_other():
    links = make_lines([(0, 1, LINK, 600), (1, 0, LINK, 200)])
    assert solved(on_grid(TWO_UNITS, [0, 1], [0, 100], links)).grid.flow_mw[0] == pytest.approx([75, -25])


def test_a_line_makes_commitment_start_the_dearer_unit():
    fleet = make_fleet([300, 300], p_min_mw=[0, 70], cost_linear=[10, 30])
    rules = Commitment(np.zeros(2), np.zeros(2), np.full(2, np.inf), np.zeros(2, bool), ((), (StartCost(0, 500),)))
    problem = on_grid(fleet, [0, 1], [[0, 0, 90], [0, 0, 150]], TRIANGLE, commitment=rules, initial_mw=[90, 0])
    solution = solved(problem)
    assert solution.output_mw == pytest.approx(np.array([[90, 0], [80, 70]]))
    assert solution.objective == pytest.approx(900 + 800 + 2100 + 500)


def test_a_unit_behind_a_weak_spur_cannot_be_half_on_in_the_relaxation():
    fleet = make_fleet([400, 400], p_min_mw=[50, 0], cost_const=[1200, 0], cost_linear=[10, 30])
    lines = make_lines([(0, 1, 0.1, 100), (1, 2, 0.1, np.inf)])
    rules = Commitment(np.zeros(2), np.zeros(2), np.full(2, np.inf), np.zeros(2, bool), ((), ()))
    problem = on_grid(fleet, [0, 1], [0, 0, 150], lines, commitment=rules)
    program = Formulation(ChosenPlan(problem, 0.0)).program().relaxed()
    # A quarter on would fill the line, and pay only 300 of the 1,200.
    assert program.objective(Simplex().solve(program, np.inf).x) == pytest.approx(1200 + 100 * 10 + 50 * 30)


@pytest.mark.parametrize("reactance", [0.1, LINK])
@pytest.mark.parametrize(
    ("limit_mw", "shares", "unserved_mw"),
    [
        (500, None, [60, 20, 40, 40]),
        (500, [40, 40, 20], [78, 26, 4, 52]),
        (500, [1, 8, 1], [97.5, 32.5, 0, 30]),  # the second area needs less than its share
        (500, [1, 1, 0], [45, 15, 0, 100]),
        (30, None, [45, 15, 70, 30]),  # the line decides for the second area, and the shares for the others
    ],
)
def test_shares_settle_only_what_the_lines_leave_open(reactance, limit_mw, shares, unserved_mw):
    lines = make_lines([(0, 1, 0.1, 500), (0, 2, reactance, limit_mw), (0, 3, reactance, 500)])
    fleet = make_fleet([240], cost_linear=10)
    solution = solved(on_grid(fleet, [0], [150, 50, 100, 100], lines, areas=[0, 0, 1, 2], shares=shares))
    assert solution.grid.unserved_mw[0] == pytest.approx(unserved_mw, abs=1e-5)
    assert solution.area_unserved_mw[0] == pytest.approx([sum(unserved_mw[:2]), *unserved_mw[2:]], abs=1e-5)


@pytest.mark.parametrize(("limit_mw", "cut_mw", "unserved_mw"), [(500, 30, 0), (40, 10, 20)])
def test_pumping_is_cut_before_load_as_far_as_that_helps(limit_mw, cut_mw, unserved_mw):
    pump = FixedHydro(("Pump",), np.array([[-50.0]]))
    lines = make_lines([(0, 1, 0.1, limit_mw)])
    solution = solved(on_grid(make_fleet([80], cost_linear=10), [0], [0, 60], lines, hydro=pump, hydro_bus=[0]))
    assert solution.pumping_cut_mw[0] == pytest.approx([0, cut_mw], abs=1e-6)
    assert solution.unserved_mw == pytest.approx([unserved_mw], abs=1e-6)


def test_with_no_time_to_solve_the_schedule_still_keeps_every_line():
    problem = random_problem(2)
    problem = replace(problem, settings=replace(problem.settings, time_limit_s=1e-9))
    audit(problem, solve(problem)).raise_if_failed()

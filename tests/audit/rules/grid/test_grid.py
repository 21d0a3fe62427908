import numpy as np
import pytest

from ed_engine import audit, solve
from ed_engine.audit.explain import explain
from ed_engine.audit.outside import Declared, audit_outputs
from tests.audit.forgeries import broken, changed, moved, says
from tests.builders import make_fleet
from tests.dc_grids import LINK, make_lines, on_grid

INF = np.inf
FLEET = make_fleet([300, 300], cost_linear=[10, 50])


def triangle(limit_mw=80, **grid):
    """A at bus 0 and B at bus 1 feed 150 MW at bus 2. L0 carries two thirds of A and a third of B."""
    lines = make_lines([(0, 2, 0.1, limit_mw), (0, 1, 0.1, INF), (1, 2, 0.1, INF)])
    return on_grid(FLEET, [0, 1], [0, 0, 150], lines, grid=grid)


def two_zones(east_mw, *rows, **changes):
    problem = on_grid(
        make_fleet([300, 50], cost_linear=[10, 50]), [0, 1], [100, east_mw], make_lines(rows), areas=[0, 1], **changes
    )
    return changed(problem, "areas.names", lambda _: ("West", "East"))


def test_the_duals_of_the_lines_prove_the_optimum():
    assert audit(triangle(), solve(triangle())).lower_bound == pytest.approx(90 * 10 + 60 * 50)


def test_a_flow_is_worked_out_and_not_taken_on_trust():
    unlimited = solve(triangle(INF))
    assert "L0: carries 20 MW more than its limit" in says(triangle(), unlimited)
    rerouted = moved(unlimited, "grid.flow_mw", [[-20, 20, 20]])  # it balances at every bus, but breaks the loop law
    assert broken(triangle(), rerouted) == ["flow", "line"]


def test_nodal_prices_that_the_duals_do_not_bear_out_prove_nothing():
    problem, solution = triangle(), solve(triangle())
    assert audit(problem, moved(solution, "grid.lmp", [[-5, 0, 5]])).gap > 0.1
    assert audit(problem, moved(solution, "grid.dual", [[-120, 0, 0]])).gap > 0.1


def test_each_island_balances_alone():
    joined = two_zones(80, (0, 1, 0.1, INF))
    apart = changed(joined, "grid.in_service", np.logical_not)
    assert "its island is 80 MW out of balance" in says(apart, solve(joined))


def test_an_overload_after_an_outage_is_found_priced_and_warned_of():
    problem = triangle(120, overload_cost=2.0)
    solution = solve(problem)
    assert audit(problem, solution).lower_bound == pytest.approx(1500 + 30 * 2)
    assert "L0: its overload after an outage is misstated by 30 MW" in says(problem, solve(triangle(120)))
    assert "worse than the one named" in says(
        problem, changed(solution, "grid.worst_outage", lambda lost: lost.clip(None, 0))
    )
    [warning] = explain(problem, solution).warnings
    assert warning.startswith("2025-01-06 00:00: the line L0 would have an overload of 30 MW after the loss of L")


def test_outages_that_would_split_the_grid_are_counted():
    problem = two_zones(80, (0, 1, 0.1, 100), grid={"overload_cost": 5.0})
    solution = solve(problem)
    assert explain(problem, solution).findings == ("N-1 passed over 1 outage that would split the grid: L0.",)
    assert broken(problem, changed(solution, "grid.outages_passed_over", lambda count: count + 1)) == ["overload"]


def test_a_link_with_no_limit_allows_no_difference_in_price():
    problem = two_zones(80, (0, 1, LINK, INF))
    solution = solve(problem)
    assert audit(problem, solution).lower_bound == pytest.approx(1800)
    assert audit(problem, moved(solution, "grid.lmp", [[0, 1]])).lower_bound is None


@pytest.mark.parametrize("reactance", [0.1, LINK])
def test_a_cause_names_the_area_and_the_line(reactance):
    problem = two_zones(150, (0, 1, reactance, 60))
    explanation = explain(problem, solve(problem))
    assert explanation.causes[0].kind == "line"
    assert explanation.shortfalls == ("2025-01-06 00:00: 40 MW unserved in East: the line L0 is full.",)
    assert explanation.idle_mw["limit"][0] == pytest.approx([140, 0])


def test_a_cause_names_the_outage_that_a_line_is_kept_low_for():
    problem = two_zones(150, (0, 1, 0.1, 60), (0, 1, 0.1, 90), grid={"overload_cost": 1e5})
    assert explain(problem, solve(problem)).causes[0].sentence.endswith("L0 would be full after the loss of L1.")


def test_a_cause_names_the_outage_that_makes_an_island():
    problem = two_zones(80, (0, 1, 0.1, 60), grid={"in_service": np.array([[False]])})
    cause = explain(problem, solve(problem)).causes[0]
    assert cause.kind == "island"
    assert cause.sentence == "30 MW unserved in East: the grid is cut between there and A, with L0 out of service."


def test_units_out_of_merit_order_name_their_line():
    problem = two_zones(90, (0, 1, 0.1, INF), (0, 1, 0.1, 30))
    assert explain(problem, solve(problem)).congested_line.tolist() == [[1, 1]]
    assert explain(triangle(INF), solve(triangle(INF))).congested_line.tolist() == [[-1, -1]]


def outside(problem, *output_mw, declared=None):
    return [
        str(finding)[18:] for finding in audit_outputs(problem, np.array([output_mw], float), np.zeros(1), declared)[1]
    ]


def test_outputs_alone_give_the_flows_and_the_outages():
    assert outside(triangle(), 90, 60) == []
    assert outside(triangle(), 150, 0) == ["L0: carries 20 MW more than its limit."]
    secure = triangle(120, overload_cost=2.0)
    assert outside(secure, 150, 0)[0].startswith("L0: would be 30 MW over its emergency limit after the loss of L")
    owned_up = Declared(secure.online, np.zeros((1, 3)), np.zeros((1, 3)), overload_mw=np.array([[30.0, 0, 0]]))
    assert outside(secure, 150, 0, declared=owned_up) == []


@pytest.mark.parametrize(("overload_cost", "east_mw"), [(None, 100), (5.0, 70)])
def test_the_links_are_given_whatever_flows_fit_the_outputs(overload_cost, east_mw):
    def problem(demand_mw):
        rows = (0, 1, 0.1, 30), (0, 1, 0.1, 30), (1, 0, LINK, 40)
        return two_zones(demand_mw, *rows, grid={"overload_cost": overload_cost})

    assert outside(problem(east_mw), 100 + east_mw, 0) == []
    assert outside(problem(east_mw + 1), 101 + east_mw, 0) != []


def test_outage_duals_count_for_no_more_than_the_price_of_an_overload():
    problem = triangle(120, overload_cost=2.0)
    tenfold = changed(solve(problem), "grid.outage_duals.dual", lambda dual: 10 * dual)
    tenfold = changed(tenfold, "grid.lmp", lambda lmp: 10 + 10 * (lmp - 10))
    assert audit(problem, tenfold).lower_bound < 1560


def test_nodal_prices_below_the_price_of_a_surplus_are_charged_for():
    fleet = make_fleet([100], p_min_mw=100, cost_linear=10)
    problem = on_grid(fleet, [0], [0, 60], make_lines([(0, 1, 0.1, INF)]), surplus_cost=5.0)
    assert audit(problem, moved(solve(problem), "grid.lmp", -1)).lower_bound == pytest.approx(1000 + 40 * 6 - 100)

import pytest
from pypower.api import case9, ppoption, rundcopf

from ed_engine import audit, load_case, solve
from ed_engine.inputs.importers import import_source, write_case
from ed_engine.model import InputError
from tests.grids import TWO_BUSES, write_grid

HEAD = TWO_BUSES[: TWO_BUSES.index("mpc.gen ")].replace("baseMVA = 100", "baseMVA = 10")


def imported(folder, generators, costs, more=""):
    """Each generator is its status, PMAX, PMIN and any later columns."""
    rows = "; ".join(f"1 0 0 0 0 1 100 {generator}" for generator in generators)
    return import_source(write_grid(folder, f"{HEAD}mpc.gen = [{rows}];\nmpc.gencost = [{'; '.join(costs)}];\n{more}"))


def problem_of(folder, case):
    return load_case(write_case(case, folder / "case")).whole_problem()


@pytest.mark.parametrize(
    ("row", "cost_at_100_mw"),
    [
        ("2 0 0 3 0.01 20 5", 2105),
        ("2 0 0 2 20 5 99", 2005),
        ("2 0 0 1 5 99 99", 5),
        ("2 0 0 0", 0),
        ("2 0 0 4 0 0.01 20 5", 2105),
        ("1 0 0 3 0 0 50 500 150 2500 0 0", 1500),
        ("1 0 0 2 20 300 40 500", 1100),
        ("1 0 0 3 0 0 50 1000 150 1500", 1250),
    ],
)
def test_each_cost_row_is_read_by_its_own_count_whatever_the_mva_base(tmp_path, row, cost_at_100_mw):
    problem = problem_of(tmp_path, imported(tmp_path, ["0 300 10", "1 300 10"], ["2 0 0 3 1 1 1", row]))
    assert problem.fleet.names == ("G2",)
    assert problem.fleet.cost_per_h(problem.demand_mw) == pytest.approx([cost_at_100_mw])


def test_the_imported_case_solves_as_it_is(tmp_path):
    problem = problem_of(tmp_path, import_source(write_grid(tmp_path, case9())))
    report = audit(problem, solve(problem))
    assert not report.findings
    assert report.objective == pytest.approx(5216.03, abs=0.005)  # MATPOWER's DC optimum, where no line binds


def test_rounded_points_on_a_straight_line_stay_convex(tmp_path):
    case = imported(tmp_path, ["1 300 0"], ["1 0 0 4 0 1000 100.0001 2000.002 200 3000 300 4500"])
    assert problem_of(tmp_path, case).fleet.is_convex


def test_names_and_ramps_carry_over(tmp_path):
    names = "mpc.gen_name = {'O''Hara 1' 'CT'; 'North; 5%' 'ST'};"
    case = imported(tmp_path, ["1 80 0 0 0 0 0 0 0 2 0 0", "1 80 0 0 0 0 0 0 0 0 0 15"], ["2 0 0 2 9 0"] * 2, names)
    fleet = problem_of(tmp_path, case).fleet
    assert fleet.names == ("O'Hara 1", "North; 5%")
    assert fleet.ramp_up_mw_per_h.tolist() == [120, 30]


def test_a_fixed_pump_and_a_load_that_may_be_dropped_are_units(tmp_path):
    generators, costs = ["1 200 0", "1 -45 -45", "1 0 -30", "1 0 -20", "1 0 0"], ["14 0", "0 0", "20 0", "9 0", "0 7"]
    problem = problem_of(tmp_path, imported(tmp_path, generators, [f"2 0 0 2 {cost}" for cost in costs]))
    solution = solve(problem)
    assert solution.output_mw[0] == pytest.approx([175, -45, -30, 0, 0])
    assert solution.objective == pytest.approx(175 * 14 - 30 * 20 + 7)


@pytest.mark.filterwarnings("ignore")
def test_with_its_grid_a_case_has_the_cost_and_prices_of_pypowers_dc_optimum(tmp_path):
    case = case9()
    case["bus"][4, 4], case["branch"][7, 5], case["branch"][2, 9] = 6.0, 40.0, 2.0
    problem = problem_of(tmp_path, import_source(write_grid(tmp_path, case), grid=True))
    solution, peer = solve(problem), rundcopf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    assert solution.grid.dual.any()
    assert solution.objective == pytest.approx(peer["f"])
    assert solution.grid.lmp[0] == pytest.approx(peer["bus"][:, 13], abs=1e-3)


def test_a_name_never_reaches_a_table_as_a_formula(tmp_path):
    costs, names = ["1 0 0 3 0 0 50 500 150 2500", "2 0 0 2 -9 0"], "mpc.gen_name = {'=1+1'; '@A'};"
    fleet = problem_of(tmp_path, imported(tmp_path, ["1 80 0", "1 80 -5"], costs, names)).fleet
    assert (fleet.names, len(fleet.cost_curves[0])) == (("=1+1", "@A"), 2)
    for table in ("units.csv", "cost_curves.csv"):
        assert all(row.startswith("'") for row in (tmp_path / "case" / table).read_text().splitlines()[1:])


def test_what_is_left_out_is_listed(tmp_path):
    generators = ["1 Inf -Inf", "0 50 0", "1 0 0", "1 0 -30"]
    notes = " ".join(imported(tmp_path, generators, ["2 100 0 2 9 0"] * 8, "mpc.reserves.req = 5;").notes)
    for said in (
        "out of service or isolated: G2",
        "no real power: G3",
        "minus twice the load for G1",
        "twice the load for G1",
        "shut-down costs of G1",
        "costs of reactive power",
        "mpc.reserves.req",
        "the network",
    ):
        assert said in notes


@pytest.mark.parametrize(
    ("generator", "costs", "says"),
    [
        ("1 300 10", [], "0 rows of mpc.gencost"),
        ("1 300 10", ["2 0 0 4 1 1 1 1"], "gencost row 1: the cost is cubic"),
        ("1 300 10", ["2 0 0 3 1 1"], "calls for 3 numbers, but 2 follow"),
        ("1 300 10", ["1 0 0 2 50 1 20 2"], "rising MW"),
        ("1 300 10", ["3 0 0 1 1"], "starts with the model"),
        ("1 30 100", ["2 0 0 1 1"], "PMIN 100 is above PMAX 30"),
        ("0 300 10", ["2 0 0 1 1"], "no generator in service"),
    ],
)
def test_a_generator_that_cannot_be_dispatched_is_refused(tmp_path, generator, costs, says):
    with pytest.raises(InputError, match=says):
        imported(tmp_path, [generator], costs)

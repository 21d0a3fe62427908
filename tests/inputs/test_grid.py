import numpy as np
import pytest
from pypower.api import case30, ppoption, rundcpf

from ed_engine import audit, load_case, solve
from ed_engine.inputs.case.grid import GridSection
from ed_engine.inputs.case.grid_files import read_grid
from ed_engine.inputs.examples import bundled
from ed_engine.model import InputError
from ed_engine.network.dc import DcNetwork
from tests.case_files import write_case
from tests.grids import TWO_BUSES, awkward_grid, write_grid

UNITS = "unit,p_max_mw,cost_linear,bus\nAsh,300,10,West\nBirch,300,30,East\n"
LINES = """line,from_bus,to_bus,reactance,limit_mw,reverse_limit_mw,emergency_mw
one,West,East,0.1,100,80,
two,East,Town,0.2,,,120
tie,West,Town,,50,,
"""
BUSES = "bus,area,share\nWest,Coast,1\nEast,Plain,1\nTown,Plain,3\n"
DEMAND = "start,Coast,Plain\n2025-01-06 00:00,20,80\n2025-01-06 12:00,0,0\n"
SECTIONS = 'areas = "*"\n[grid]\nlines = "lines.csv"\nbuses = "buses.csv"\n'


def problem_of(folder, extra=SECTIONS, **tables):
    tables = {"units": UNITS, "lines": LINES, "buses": BUSES, "demand": DEMAND} | tables
    return load_case(write_case(folder, hours=12, extra=extra, **tables)).whole_problem()


def test_blank_limits_take_their_defaults(tmp_path):
    lines = problem_of(tmp_path).grid.lines
    assert lines.limit_mw.tolist() == [100, np.inf, 50]
    assert lines.reverse_limit_mw.tolist() == [80, np.inf, 50]
    assert (lines.emergency_mw[:2].tolist(), lines.reverse_emergency_mw[:2].tolist()) == ([100, 120], [80, 120])


def test_demand_and_losses_are_spread_by_the_shares(tmp_path):
    losses = "start,loss_mw\n2025-01-06 00:00,10\n2025-01-06 12:00,8\n"
    grid = problem_of(tmp_path, SECTIONS + '[losses]\nmodel = "series"\nfile = "losses.csv"', losses=losses).grid
    assert grid.demand_mw == pytest.approx(np.array([[20, 20, 60], [0, 0, 0]]))
    assert grid.loss_mw == pytest.approx(np.array([[2, 2, 6], [4, 1, 3]]))


def test_with_no_buses_table_an_area_is_the_bus_of_its_name(tmp_path):
    demand = DEMAND.replace("Coast,Plain", "Town,West")
    grid = problem_of(tmp_path, SECTIONS.replace('buses = "buses.csv"', ""), demand=demand).grid
    assert dict(zip(grid.buses, grid.demand_mw[0], strict=True)) == {"West": 80, "East": 0, "Town": 20}


def test_outages_take_a_line_out_or_derate_it(tmp_path):
    outages = "unit,start,end,p_max_mw\none,2025-01-06 12:00,2025-01-07,\ntie,2025-01-06,2025-01-06 12:00,20\n"
    grid = problem_of(tmp_path, SECTIONS + '[outages]\nfile = "outages.csv"', outages=outages).grid
    assert grid.in_service.tolist() == [[True, True, True], [False, True, True]]
    assert grid.ratings.reverse_limit_mw[:, 2].tolist() == [20, 50]


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("30,East", "30,Easst", "Birch is at bus Easst, which is not in the grid of lines.csv. Did you mean East"),
        ("30,East", "30,", r"\[grid\] needs a bus for Birch"),
        ("two,East,Town", "two,Town,Town", r"lines.csv, row 3 \(two\): it runs from Town to itself"),
        ("two,East,Town", "two,East,", "row 3 .* needs both from_bus and to_bus"),
        ("two,East", "one,East", "row 3: one is there twice"),
        ("100,80", "100,-80", "row 2 .* reverse_limit_mw is -80"),
        ("two,East,Town,0.2", "two,East,West,-0.1", "lines.csv: The flows are undetermined.* two"),
        ("West,Coast,1", "West,,0", "area Coast has no bus in buses.csv"),
        ("West,Coast,1", "West,Coast,0", "area Coast cannot be spread"),
        ("Town,Plain", "Town,Plian", "load at Town, but the demand has no area Plian. Did you mean Plain"),
        ('buses = "buses.csv"', "", "area Coast has no bus: lines.csv has none of that name"),
        (SECTIONS, '[grid]\nlines = "lines.csv"', "does not say where the demand is"),
        ('lines = "lines.csv"', "", "give either lines"),
    ],
)
def test_a_faulty_grid_is_refused_in_words(tmp_path, old, new, says):
    texts = {"units": UNITS, "lines": LINES, "buses": BUSES, "extra": SECTIONS}
    demand = DEMAND if "areas" in SECTIONS.replace(old, new) else "start,demand_mw\n2025-01-06 00:00,20\n"
    with pytest.raises(InputError, match=says):
        problem_of(tmp_path, demand=demand, **{name: text.replace(old, new) for name, text in texts.items()})


@pytest.mark.parametrize(
    ("limit", "says"),
    [("grid_files.MOST_LINES", "3 lines; a grid has at most 2"), ("grid.MOST_LINE_INTERVALS", "too many")],
)
def test_the_limits_on_size_are_stated(tmp_path, monkeypatch, limit, says):
    monkeypatch.setattr(f"ed_engine.inputs.case.{limit}", 2)
    with pytest.raises(InputError, match=says):
        problem_of(tmp_path)


def test_two_spellings_of_a_bus_are_pointed_out(tmp_path):
    (tmp_path / "lines.csv").write_text(LINES.replace("tie,West", "tie,WEST"))
    files = read_grid(tmp_path, GridSection(lines="lines.csv"), ["Town"], [])
    assert "West and WEST are taken as different buses" in files.warnings[0]


def test_with_no_lines_each_bus_balances_alone(tmp_path):
    problem = problem_of(tmp_path, SECTIONS + 'security = "n-1"', lines=LINES.splitlines()[0])
    solution = solve(problem)
    assert audit(problem, solution).passed
    assert solution.grid.unserved_mw[0] == pytest.approx([0, 0, 60])


def matpower_files(folder, case, areas=(), **keys):
    return read_grid(folder, GridSection(file=write_grid(folder, case).name, **keys), areas, [])


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
def test_a_matpower_file_gives_the_flows_of_pypowers_dc_model(tmp_path):
    case = awkward_grid()
    case["branch"][0, 3] *= -1
    del case["gencost"]
    files = matpower_files(tmp_path, case)
    solved, _ = rundcpf(case, ppoption(VERBOSE=0, OUT_ALL=0))
    injection_mw = -files.spread.of(np.array([[case["bus"][:, 2].sum()]]))[0] - files.fixed_mw
    for bus, output_mw in solved["gen"][solved["gen"][:, 7] > 0, :2]:
        injection_mw[files.buses.index(f"{bus:.0f}")] += output_mw
    network = DcNetwork(files.lines, len(files.buses), np.ones(len(files.lines.names), bool))
    assert network.flows_mw(injection_mw[None])[0] == pytest.approx(solved["branch"][case["branch"][:, 10] > 0, 13])


def test_a_matpower_files_areas_take_the_demands(tmp_path):
    case = case30()
    demand_mw = matpower_files(tmp_path, case, ["3", "1", "2"]).spread.of(np.array([[30.0, 10, 20]]))[0]
    assert np.bincount(case["bus"][:, 6].astype(int), demand_mw) == pytest.approx([0, 10, 20, 30])


def test_matpowers_ratings_and_dc_lines(tmp_path):
    branches = (
        "1 2 0 0.1 0 50 60 70 0 0 0; 1 2 0 0.1 0 50 60 70 0 0 1; 1 2 0 0.1 0 0 0 0 0 0 1; 2 1 0 0.1 0 9 0 0 0 0 1"
    )
    more = f"mpc.branch = [{branches}];\nmpc.dcline = [1 2 1 0 0 0 0 1 1 -30 40 0 0 0 0 0 0];"
    files = matpower_files(tmp_path, TWO_BUSES + more, security="n-1")
    assert files.lines.names == ("L1-2#2", "L1-2#3", "L2-1", "DC1-2")
    assert files.lines.reverse_limit_mw.tolist() == [50, np.inf, 9, 30]
    assert files.lines.emergency_mw.tolist() == [70, np.inf, np.inf, 40]
    assert "1 of its branches with a RATE_A have a RATE_C of 0" in files.warnings[0]


def test_the_nigerian_week_pays_for_the_line_out_of_egbin():
    problem = load_case(bundled("config", "nigeria_week_grid.toml")).whole_problem()
    solution = solve(problem)
    assert audit(problem, solution).passed
    assert [problem.grid.lines.names[line] for line in np.flatnonzero(solution.grid.dual.any(axis=0))] == ["L1-20"]
    assert not solution.unserved_mw.any()
    assert solution.objective > 22_903_774.02  # the same week on one bus

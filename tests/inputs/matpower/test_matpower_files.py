import numpy as np
import pytest

from ed_engine.inputs.matpower import read_matpower
from ed_engine.inputs.network import describe_network
from ed_engine.model import InputError
from tests.grids import TWO_BUSES, UNIT_BUSES, awkward_grid, read_network, write_grid

RESAVED = {
    "windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "commas": lambda text: text.replace("\n\t", "\n").replace("\t", ", "),
    "rows on one line": lambda text: text.replace(";\n\t", "; "),
    "no semicolons": lambda text: text.replace(";", ""),
    "comments": lambda text: text.replace(";\n", "; % it's not the end ]; ...\n"),
    "block comment": lambda text: text + "%{\nmpc.baseMVA = 1;\n%}\n",
    "continued row": lambda text: text.replace("\t330", " ... kV\n 330"),
    "another struct name": lambda text: text.replace("mpc", "grid"),
    "version 1": lambda text: text.replace("mpc.", ""),
    "arithmetic": lambda text: text.replace("0.05", "0.1/sqrt(4)").replace("= 100", "= 10^2"),
    "fields of other tools": lambda text: text + "mpc.reserves.zones = ones(1, 2);\nmpc.note = '50% [sic';\n",
    "a branch not taken": lambda text: text + "fixed = 0;\nif fixed\n  mpc.gen(:, PMAX) = find(x);\nend\n",
    "ohms and kW": lambda text: (
        text.replace("0.05", "54.45").replace("\t1\t100\t0\t0", "\t1\t1e5\t0\t0")
        + "[PQ, PV, ...\n REF] = idx_bus;\nVbase = mpc.bus(1, BASE_KV) * 1e3;\n"
        "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / (mpc.baseMVA * 1e6));\n"
        "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\n"
    ),
}


@pytest.mark.parametrize("form", RESAVED)
def test_every_way_of_writing_a_file_reads_the_same(tmp_path, form):
    case = read_matpower(write_grid(tmp_path, RESAVED[form](TWO_BUSES)))
    assert case.base_mva == 100
    assert case.bus["PD"].tolist() == [0, 100]
    assert case.gen["PMAX"].tolist() == [300]
    assert case.branch["BR_R"] == pytest.approx([0.05])


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("mpc.gencost", "mpc.bus(:, PD) = loads();\nmpc.gencost", "line 14: cannot follow"),
        ("mpc.gencost", "mpc = scale_load(2, mpc);\nmpc.gencost", "line 14: cannot follow"),
        ("mpc.gencost", "for k = 1:2\nend\nmpc.gencost", "line 14: cannot follow"),
        ("= 100", "= __import__('os').getpid()", "line 3: cannot follow"),
        ("= 100", "= 0", "baseMVA must be one positive number"),
        ("5;\n];", "5;", "line 14: the brackets"),
        ("0.05", "0.o5", "mpc.branch row 1: '0.o5' is not a number"),
        ("0.05", "NaN", "mpc.branch row 1: BR_R is nan"),
        ("\t100\t0\t0\t0", "\t100\t0\t0", "mpc.bus row 2: it has 12 values where 13"),
        ("\t2\t1\t100", "\t1\t1\t100", "bus 1 is there twice"),
        ("\t1\t2\t0.05", "\t1\t7\t0.05", "mpc.branch row 1: mpc.bus has no bus 7"),
        ("0.05", "0", "has no impedance"),
        ("0\t0\t1;", "0\t0\t0;", "island.*bus 2"),
        ("\t2\t1\t100", "\t2\t1\t0", "loads .* must add up to more than zero"),
        ("-50\t1\t", "-50\t330\t", "set point 330 is not in p.u."),
        ("100\t1\t300", "100\t0\t300", "nothing holds a voltage"),
        ("mpc.gen =", "mpc.generators =", "has no mpc.gen"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place_and_cause(tmp_path, old, new, says):
    with pytest.raises(InputError, match=says):
        read_network(write_grid(tmp_path, TWO_BUSES.replace(old, new)), {"A": 1}, {})


def test_damaged_text_gives_an_input_error_and_nothing_else(tmp_path):
    rng, refused = np.random.default_rng(0), 0
    whole = RESAVED["ohms and kW"](TWO_BUSES)
    for _ in range(300):
        text = list(whole)
        for at in rng.integers(len(text), size=2):
            text[at] = rng.choice([*"[](){};,'%=.-e09x \n", ""])
        try:
            read_network(write_grid(tmp_path, "".join(text)), {"A": 1}, {})
        except InputError:
            refused += 1
    assert 100 < refused < 300


def test_plants_are_placed_by_bus_number(tmp_path):
    network = read_network(write_grid(tmp_path, awkward_grid()), UNIT_BUSES, {"Dam": 140})
    assert network.buses.number[network.unit_bus].tolist() == [10, 20, 30, 60]
    assert network.buses.number[network.hydro_bus].tolist() == [140]
    described = describe_network(network)
    assert "14 buses and 19 branches" in described
    assert "no plant at bus 80" in described
    assert "bus 140 hold no voltage" in described


def test_every_misplaced_plant_is_named_at_once(tmp_path):
    with pytest.raises(InputError) as refusal:
        read_network(write_grid(tmp_path, TWO_BUSES), {"A": np.nan, "B": 9}, {"Dam": np.nan})
    assert "need a bus for A, Dam" in refusal.value.problems[0]
    assert "B is at bus 9" in refusal.value.problems[1]


def test_an_isolated_bus_is_left_out_with_its_load(tmp_path):
    grid = awkward_grid()
    grid["bus"][0, 1] = 4
    network = read_network(write_grid(tmp_path, grid), UNIT_BUSES, {})
    assert network.buses.load_mw.sum() == pytest.approx(259 - 14.9)
    assert "Left out as isolated: bus 140." in network.remarks

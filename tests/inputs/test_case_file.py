import time
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from ed_engine import InputError, load_case
from tests.case_files import day, write_case
from tests.inputs.case.building import BURNERS, FUELS, refusal_of


def scenario(folder, text, name="what_if.toml", base="case.toml"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f'extends = "{base}"\n{text}')
    return folder / name


def test_a_mapping_takes_frames_and_pythons_own_values():
    hours = pd.date_range("2025-05-05", periods=24, freq="h")
    stores = pd.DataFrame(
        {"charge_mw": 5, "discharge_mw": 5, "energy_mwh": 9, "initial_mwh": 2}, pd.Index(["Cell"], name="unit")
    )
    case = load_case(
        {
            "timezone": "Africa/Lagos",
            "interval": timedelta(hours=12),
            "units": pd.DataFrame({"unit": ["A"], "p_max_mw": 100, "fuel": "gas", "heat_rate": 8}),
            "demand": pd.Series(60.0, hours),
            "prices": pd.DataFrame({"gas": 3.0}, hours[:1]),
            "availability": pd.DataFrame({"A": 70.0}, hours[:1]),
            "storage": {"file": stores, "inflow": pd.Series(1.0, hours, name="Cell")},
            "limits": {
                "x": {"of": "output", "per": "day", "min": np.int64(4), "file": pd.Series(9.0, hours[:1], name="max")}
            },
        }
    )
    problem = case.problem("2025-05-05")
    assert (problem.upper_mw.tolist(), problem.prices.per_fuel[0, 0]) == ([[70, 5]] * 2, 3)
    assert (problem.limits[0].lower[0], problem.limits[0].upper[0], problem.storage.inflow_mw.sum()) == (4, 9, 2)


@pytest.mark.parametrize(
    "written", ["2025-01-06", datetime(2025, 1, 6, 9), pd.Timestamp("2025-01-06"), np.datetime64("2025-01-06")]
)
def test_a_day_may_be_text_or_a_timestamp(tmp_path, written):
    assert load_case(write_case(tmp_path)).problem(written).horizon.label(0) == "2025-01-06 00:00"


def test_a_day_that_is_none_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not a day"):
        load_case(write_case(tmp_path)).problem("2025-02-30")


def test_a_scenario_changes_prices_demand_and_the_fleet_from_any_folder(tmp_path):
    limit = '[limits.x]\nof = "output"\nper = "day"\nunits = ["A", "B"]\nfile = "most.csv"'
    write_case(tmp_path, units=BURNERS, extra=f"{FUELS}[prices]\nco2 = 20\n{limit}", most="start,max\n2025-01-06,9\n")
    changes = '[changes]\nprice_factor = { gas = 1.5 }\ndemand_factor = 1.25\nwithout = ["A"]'
    case = load_case(scenario(tmp_path / "studies", changes, base="../case.toml"))
    problem = case.problem(day(1))
    assert (case.name, problem.fleet.names, problem.demand_mw[0]) == ("what_if", ("B", "C"), 100)
    assert (problem.prices.per_fuel[0].tolist(), problem.limits[0].weight.tolist()) == ([4 * 1.5 + 1, 3], [1, 0])


def test_a_scenario_sets_keys_again_and_may_take_a_table_away(tmp_path):
    write_case(tmp_path, units=BURNERS, extra=f'{FUELS}[commitment]\n[losses]\nmodel = "fraction"\nfraction = 0.1')
    scenario(tmp_path, "[fuels.gas]\nprice = 9", "dear.toml")
    settings = load_case(scenario(tmp_path, 'commitment = false\nlosses.model = "none"', base="dear.toml")).settings
    gas = settings.fuels["gas"]
    assert (gas.price, gas.co2_t, settings.commitment, settings.losses.model) == (9, 0.05, None, "none")


@pytest.mark.parametrize(
    ("base", "text", "words"),
    [
        ("what_if.toml", "", "cannot extend itself"),
        ("other.toml", "", "what_if.toml extends other.toml extends what_if.toml"),
        ("absent.toml", "", "what_if.toml extends absent.toml, but there is no case file"),
        ("case.toml", 'changes.without = ["Zeta"]', "without under [changes] names Zeta"),
        ("case.toml", 'changes.without = ["A", "B"]', "No unit is in service"),
        ("case.toml", "changes.price_factor.gas = 2", "price_factor under [changes] names gas"),
    ],
)
def test_a_wrong_scenario_is_named_with_its_remedy(tmp_path, base, text, words):
    write_case(tmp_path)
    scenario(tmp_path, "", "other.toml", base="what_if.toml")
    with pytest.raises(InputError) as caught:
        load_case(scenario(tmp_path, text, base=base)).check_inputs()
    assert words in str(caught.value)


EXTREMES = {
    "dotted keys": ("a." * 60_000 + "a = 1", "60,001 deep"),
    "quoted keys": ("[" + '"a" . ' * 20_000 + "a]", "20,001 deep"),
    "brackets": ("a = " + "[" * 5000, "5,000 deep"),
    "size": ("# padding\n" * 200_000, "too large for a case file"),
    "digits": ("a = " + "9" * 5000, "thousands of digits"),
    "open quotes": ('a = "' + '\\"' * 100_000, "not valid TOML"),
    "magnitude": ("[reserve]\nmw = 1" + "0" * 400, "mw under [reserve]"),
    "long time": ('[dispatch]\ntime_limit = "' + "9" * 100_000 + '"', "write a length of time"),
    "endless time": ('[schedule]\nretry_for = "' + "9" * 30 + 'h"', "out of range"),
    "penalty": ("[dispatch]\nlost_load_cost = 1e14", "lost in rounding"),
    "windows path": ('[hydro]\nfile = "data\\tables.csv"', 'hydro.file = "data\\tables.csv", \\t stands for a control'),
    "notify": ('[schedule]\nnotify = "https://example.org/hook"', "as TYPE/NAME"),
}


@pytest.mark.parametrize(("extra", "words"), EXTREMES.values(), ids=EXTREMES)
def test_an_extreme_case_file_is_refused_quickly_and_briefly(tmp_path, extra, words):
    began = time.process_time()
    said = refusal_of(tmp_path, extra)
    assert words in said
    assert len(said) < 500
    assert time.process_time() - began < 2


def test_a_table_given_as_the_case_file_is_told_apart(tmp_path):
    with pytest.raises(InputError, match="is a table, but the case file is the TOML file"):
        load_case(write_case(tmp_path).with_name("units.csv"))


def test_dots_and_brackets_in_text_are_no_nesting(tmp_path):
    case_file = write_case(tmp_path)
    case_file.write_text(f'# {"[." * 30}\nnotes = ["{"[." * 30}", """\n{"{." * 30}"""]\n{case_file.read_text()}')
    assert len(load_case(case_file).settings.notes) == 2

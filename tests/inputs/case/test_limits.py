import re

import numpy as np
import pytest

from tests.case_files import day
from tests.inputs.case.building import BURNERS, FUELS, case_of, notes_of, refusal_of

OTHERS = "[water.plants.Dam]\np_max_mw = 50\nenergy_mwh = 100\n"
DAILY_FUEL = 'of = "fuel"\nper = "day"\n'
OUTPUT = 'of = "output"\nper = "interval"\n'


def limit_of(folder, keys, **tables):
    return case_of(folder, f"{FUELS}{OTHERS}[limits.x]\n{keys}", units=BURNERS, **tables).problem(day(1)).limits[-1]


@pytest.mark.parametrize(
    ("keys", "weights"),
    [
        ("", [1, 1, 1, 0]),
        ('fuel = "Gas"', [1, 1, 0, 0]),
        ('owner = "Volt"\nstation = "South"', [0, 1, 0, 0]),
        ('fuel = ["gas", "coal"]\nstation = "South"', [0, 1, 1, 0]),
        ('units = ["A", "Dam"]', [1, 0, 0, 1]),
        ("units = { A = 1, C = -0.5 }", [1, 0, -0.5, 0]),
    ],
)
def test_a_limit_selects_the_units_table_and_whatever_it_names(tmp_path, keys, weights):
    assert limit_of(tmp_path, f"{OUTPUT}max = 50\n{keys}").weight.tolist() == weights


def test_part_of_a_day_gets_that_part_of_a_daily_limit(tmp_path):
    limit = limit_of(tmp_path, f'{DAILY_FUEL}max = 2400\n[dispatch]\nlookahead = "8h"')
    assert (limit.upper.tolist(), limit.lower.tolist()) == ([2400, 800], [-np.inf] * 2)


def test_a_day_of_23_hours_is_a_whole_day(tmp_path):
    extra = f'repeat = "weekly"\n{FUELS}[limits.x]\n{DAILY_FUEL}max = 2400'
    case = case_of(tmp_path, extra, units=BURNERS, demand_mw=[80] * 21, timezone="Europe/London")
    assert case.problem("2025-03-30").limits[0].upper.tolist() == [2400, 2400]


def test_a_file_overrides_the_keys_from_its_first_row(tmp_path):
    limit = limit_of(tmp_path, f'{DAILY_FUEL}min = 5\nmax = 2400\nfile = "gas.csv"', gas="start,Max\n2025-01-07,900\n")
    assert (limit.lower.tolist(), limit.upper.tolist()) == ([5, 5], [2400, 900])


def test_a_files_own_heading_may_be_called_max_as_the_refusal_says(tmp_path):
    keys, gas = f'{DAILY_FUEL}file = "gas.csv"\n', "Date,Nominated (MMBtu)\n2025-01-06,900\n"
    advice = re.search(r"columns = {.*}", refusal_of(tmp_path, f"{FUELS}[limits.x]\n{keys}", units=BURNERS, gas=gas))
    assert limit_of(tmp_path, keys + advice[0], gas=gas).upper.tolist() == [900, 900]


@pytest.mark.parametrize(
    ("keys", "saved_per_mwh"),
    [(DAILY_FUEL, 8), ('of = "co2"\nper = "day"\n', 8 * 0.05), (OUTPUT + "units = { A = 1, B = 0.01 }\n", 0.01)],
)
def test_by_default_a_max_is_dearer_to_break_than_shedding_load(tmp_path, keys, saved_per_mwh):
    limit = limit_of(tmp_path, f"{keys}max = 1\n[dispatch]\nlost_load_cost = 1000")
    assert 1000 < limit.violation_cost * saved_per_mwh <= 20_000


def test_by_default_a_min_is_not_worth_a_surplus(tmp_path):
    assert limit_of(tmp_path, f"{DAILY_FUEL}min = 1\n[dispatch]\nlost_load_cost = 1000").violation_cost == 500 / 10


def test_bounds_out_of_order_tomorrow_only_shorten_the_lookahead(tmp_path):
    gas = "start,min,max\n2025-01-06,1,9\n2025-01-07,9,1\n"
    case = case_of(tmp_path, f'{FUELS}[limits.x]\n{DAILY_FUEL}file = "gas.csv"', units=BURNERS, gas=gas)
    assert "no lookahead, though 24h was asked for: gas.csv puts min 9 above max 1" in notes_of(case, day(1))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (OUTPUT, "[limits.x]: give max, min, or a file"),
        (OUTPUT + "min = 9\nmax = 1", "min 9 is above max 1"),
        (
            OUTPUT + 'max = 1\nfuel = "gaz"',
            "selects nothing by fuel = 'gaz', since no unit has that fuel. Did you mean gas?",
        ),
        (OUTPUT + 'max = 1\nfuel = "coal"\nstation = "North"', "[limits.x] selects nothing"),
        (OUTPUT + "max = 1\nunits = []", "[limits.x] selects nothing"),
        (OUTPUT + 'max = 1\nunits = ["Dan"]', "names Dan, which is not a unit. Did you mean Dam?"),
        (OUTPUT + 'max = 1\nunits = { A = "half" }', "A under [limits.x.units] is 'half'"),
        (OUTPUT + 'max = 1\nunits = ["A"]\nfuel = "gas"', "Keep one"),
        (OUTPUT + "max = 1\nunits = { A = 1e15 }", "out of range"),
        (OUTPUT + "maxx = 1", "unknown key maxx under [limits.x]. Did you mean max?"),
        (OUTPUT + "max = 1\nviolation_cost = 1e14", "lost in rounding"),
        (DAILY_FUEL + 'max = 1\nunits = ["Dam"]', "selects nothing that burns fuel"),
        ('of = "co2"\nper = "day"\nmax = 1\nfuel = "coal"', "selects nothing that emits"),
        (DAILY_FUEL + 'file = "gas.csv"', "gas.csv has no value for 2025-01-06 00:00"),
    ],
)
def test_a_wrong_limit_is_named_with_its_remedy(tmp_path, keys, words):
    gas = "start,max\n2025-01-07,900\n"
    assert words in refusal_of(tmp_path, f"{FUELS}{OTHERS}[limits.x]\n{keys}", units=BURNERS, gas=gas)

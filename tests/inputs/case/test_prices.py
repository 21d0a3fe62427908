import pytest

from tests.case_files import day
from tests.inputs.case.building import BURNERS, FUELS, PLAIN, case_of, notes_of, refusal_of

IN_A_FILE = '[prices]\nfile = "prices.csv"\n'


def test_fuel_costs_its_price_and_its_carbon(tmp_path):
    problem = case_of(tmp_path, FUELS + "[prices]\nco2 = 20", units=BURNERS).problem(day(1))
    assert problem.costs.pieces.cost_linear[0, 0].tolist() == [2 + 8 * (4 + 20 * 0.05), 10 * 5, 1 + 9 * 3]


def test_a_dated_price_overrides_the_fixed_one_and_holds_until_the_next(tmp_path):
    prices = "start,Gas,C\n2025-01-06 16:00,6,\n2025-01-07 08:00,,7\n"
    problem = case_of(tmp_path, FUELS + IN_A_FILE, units=BURNERS, prices=prices).problem(day(1))
    assert problem.prices.per_fuel[:, 0].tolist() == [4, 4, 6, 6, 6, 6]
    assert problem.prices.per_mwh[:, 2].tolist() == [0, 0, 0, 0, 7, 7]


def test_a_units_own_fuel_price_stands_in_for_the_fuels(tmp_path):
    units = "unit,p_max_mw,fuel,heat_rate,fuel_price\nA,100,gas,8,2.5\nB,100,gas,8,\n"
    assert case_of(tmp_path, FUELS, units=units).problem(day(1)).prices.per_fuel[0].tolist() == [2.5, 4]


def test_a_label_alone_needs_no_price(tmp_path):
    problem = case_of(tmp_path, units="unit,p_max_mw,cost_linear,fuel\nA,100,10,peat\n").problem(day(1))
    assert (problem.prices, problem.fleet.fuels) == (None, ("peat",))


def test_a_price_for_later_days_leaves_earlier_ones_as_they_were_and_says_that_it_is_lacking(tmp_path):
    case = case_of(tmp_path, IN_A_FILE, prices="start,A\n2025-01-08 00:00,900\n")
    assert (case.problem(day(1)).prices, case.problem(day(1)).lost_load_cost) == (None, 10_000)
    assert case.problem(day(3)).lost_load_cost == 100_000
    assert "prices.csv has no price for A" in notes_of(case, day(1))


def test_lost_load_is_dearer_than_fuel(tmp_path):
    case = case_of(tmp_path, "[fuels.gas]\nprice = 5000", units="unit,p_max_mw,fuel,heat_rate\nA,100,gas,10\n")
    assert case.problem(day(1)).lost_load_cost == 1e7


@pytest.mark.parametrize(
    ("extra", "units", "prices", "words"),
    [
        ("[fuels.gas]\nprice = 4", BURNERS, "", "units.csv, row 4 (C): it burns coal, which has no price. Set price"),
        (FUELS.replace("coal", "cole"), BURNERS, "", "Did you mean cole?"),
        ("", "unit,p_max_mw,heat_rate\nA,100,8\n", "", "row 2 (A): it burns fuel, but its fuel is blank"),
        (FUELS + IN_A_FILE, BURNERS, "start,gaz\n2025-01-06 00:00,4\n", "prices.csv names gaz, which is not a fuel"),
        (IN_A_FILE, BURNERS, "start,gas,coal\n2025-01-07 00:00,4,3\n", "for 2025-01-06 00:00. Add an earlier row"),
        (IN_A_FILE, PLAIN, "start,A\n2025-01-06 00:00,1e20\n", "prices.csv, row 2"),
        (FUELS, "unit,p_max_mw,fuel,heat_rate\nA,100,gas,-8\n", "", "burn less than nothing"),
        (
            FUELS + IN_A_FILE,
            BURNERS.replace("heat_rate", "Heat rate (Btu/kWh)"),
            "start,gas ($/GJ)\n2025-01-06,4\n",
            "per GJ",
        ),
        ("[fuels]\ngas = 3", BURNERS, "", "such as [fuels.NAME]"),
    ],
)
def test_a_wrong_fuel_or_price_is_named_with_its_remedy(tmp_path, extra, units, prices, words):
    assert words in refusal_of(tmp_path, extra, units=units, prices=prices)

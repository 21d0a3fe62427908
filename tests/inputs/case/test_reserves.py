import pytest

from tests.case_files import day
from tests.inputs.case.building import case_of, refusal_of
from tests.inputs.case.test_storage import STORAGE, STORES

FAST = '[reserves.fast]\nresponse = "10min"\n'


def test_spinning_reserve_comes_first_and_a_store_provides_only_where_named(tmp_path):
    extra = (
        f'{STORAGE}{FAST}mw = 5\nunits = ["Cell"]\n[reserves.slow]\nresponse = "30min"\nmw = 9\n[reserve]\nmw = 1\n'
        "[water.plants.Dam]\np_max_mw = 50\nenergy_mwh = 100\n"
    )
    products = case_of(tmp_path, extra, storage=STORES).problem(day(1)).reserves
    assert [(each.name, each.response_h, (each.providers * 1).tolist()) for each in products] == [
        ("spinning", None, [1, 1, 1, 0, 0]),
        ("fast", 1 / 6, [0, 0, 0, 1, 0]),
        ("slow", 0.5, [1, 1, 1, 0, 0]),
    ]


def test_the_highest_requirement_applies(tmp_path):
    needed = "start,reserve_mw\n2025-01-06 00:00,0\n2025-01-06 08:00,30\n2025-01-06 16:00,0\n"
    case = case_of(
        tmp_path, f'{FAST}mw = 12\nfraction = 0.1\nfile = "needed.csv"', demand_mw=[50, 100, 150], needed=needed
    )
    assert case.problem(day(1)).reserves[0].required_mw.tolist() == [12, 30, 15]


@pytest.mark.parametrize(("direction", "cost"), [("up", 100), ("down", 5)])
def test_by_default_reserve_is_worth_neither_lost_load_nor_surplus(tmp_path, direction, cost):
    extra = f'{FAST}mw = 5\ndirection = "{direction}"\n[dispatch]\nlost_load_cost = 1000\nsurplus_cost = 50'
    assert case_of(tmp_path, extra).problem(day(1)).reserves[0].shortfall_cost == cost


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (FAST, "give mw, fraction or file"),
        ("[reserves.fast]\nmw = 5", "the key response under [reserves.fast] is missing"),
        (FAST + 'mw = 5\nowner = "Volt"', "Add the column owner"),
        ("[reserves]\nmw = 5", "such as [reserves.NAME]"),
        ("[reserve.fast]\nmw = 5", "Did you mean [reserves.fast]?"),
        ("[[reserves]]\nmw = 5", "such as [reserves.NAME]"),
        ("[reserve]\nmw = 1e308", "out of range"),
        ('[reserve]\nmw = 1\n[reserves.spinning]\nmw = 1\nresponse = "1min"', "another name"),
    ],
)
def test_a_wrong_product_is_named_with_its_remedy(tmp_path, extra, words):
    assert words in refusal_of(tmp_path, extra)

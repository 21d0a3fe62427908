import pandas as pd
import pytest

from ed_engine.model import NotArrivedError
from tests.case_files import day
from tests.inputs.case.building import case_of, notes_of, refusal_of

AREAS = 'areas = "*"\n'


def by_area(coast_mw, hill_mw, hours=8):
    start = pd.date_range("2025-01-06", periods=len(coast_mw), freq=f"{hours}h")
    return pd.DataFrame({"start": start, "Coast": coast_mw, "Hill": hill_mw}).to_csv(index=False)


def test_areas_that_peak_apart_still_add_up_to_the_systems_peak(tmp_path):
    demand = by_area([90, 30] * 3, [10, 30] * 3, hours=4)
    areas = (
        case_of(tmp_path, f"{AREAS}[shortage]\nshares = {{ Hill = 1, Coast = 3 }}", demand=demand).problem(day(1)).areas
    )
    assert (areas.names, areas.shares.tolist()) == (("Coast", "Hill"), [3, 1])
    assert areas.demand_mw[0] == pytest.approx([75, 25])


def test_a_forecast_is_divided_as_recent_demand_was(tmp_path):
    case = case_of(tmp_path, f'{AREAS}missing = "forecast"', demand=by_area([60] * 12, [20] * 12))
    assert case.problem(day(5)).areas.demand_mw[-1] == pytest.approx([60, 20])


def test_the_lookahead_is_forecast_even_while_the_days_own_demand_is_awaited(tmp_path):
    case = case_of(tmp_path, 'missing = "forecast"')
    assert case.day_profiles(day(3), may_forecast=False).demand_source == ["data"] * 3 + ["forecast"] * 3
    with pytest.raises(NotArrivedError):
        case.day_profiles(day(4), may_forecast=False)


def test_a_lookahead_that_cannot_be_forecast_ends_and_says_so(tmp_path):
    case = case_of(tmp_path, 'missing = "forecast"', demand_mw=[80] * 4)
    assert "only 8h of lookahead, though 24h was asked for: demand.csv has no value for 2025-01-07 08:00" in notes_of(
        case, day(1)
    )


def test_a_whole_lookahead_needs_no_note(tmp_path):
    assert notes_of(case_of(tmp_path), day(1)) == ""


def test_net_demand_may_be_negative_and_then_has_no_loss(tmp_path):
    case = case_of(tmp_path, '[losses]\nmodel = "fraction"\nfraction = 0.1', demand_mw=[80, -15, 80])
    losses = case.problem(day(1)).losses
    assert (losses.constant_mw.tolist(), losses.fraction) == ([8, 0, 8], 0.1)
    assert "Demand is below zero at 2025-01-06 08:00" in notes_of(case, day(1))


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (
            AREAS + "[shortage]\nshares = { Coast = 1, Hil = 1 }",
            "names Hil, which is not an area of the demand. Did you",
        ),
        (AREAS + "[shortage]\nshares = { Coast = 1 }", "has none for Hill"),
        (AREAS + "[shortage]\nshares = { Coast = 0, Hill = 0 }", "are all 0"),
        ('column = "Coast"\n[shortage]\nshares = { Coast = 1 }', 'Set areas = "*"'),
    ],
)
def test_wrong_shares_are_named_with_their_remedy(tmp_path, extra, words):
    assert words in refusal_of(tmp_path, extra, demand=by_area([60] * 3, [20] * 3))

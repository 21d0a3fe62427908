from dataclasses import replace

import pandas as pd
import pytest

from ed_engine.studies.scenarios import load_study
from ed_engine.studies.study import run_study
from tests.browser import chromium
from tests.case_files import day, outputs_mw, write_case
from tests.store import faults

UNITS = "unit,p_max_mw,fuel,heat_rate,cost_linear\nAsh,100,,,20\nBirch,100,gas,10,\n"
GAS = '[fuels.gas]\nprice = 3\nco2_t = 0.05\nunit = "MMBtu"'


def scenario(folder, name, text):
    (folder / f"{name}.toml").write_text(f'extends = "case.toml"\n{text}\n', encoding="utf-8")
    return folder / f"{name}.toml"


def studied(folder, *scenarios, first=1, last=2):
    return run_study(load_study(folder / "case.toml", scenarios, day(first), day(last), folder / "study"))


@pytest.fixture
def folder(tmp_path):
    write_case(tmp_path, [150] * 9, units=UNITS, extra=f'{GAS}\n[dispatch]\nlookahead = "0h"')
    return tmp_path


def study_command(command, folder, *arguments):
    days = ("--start", day(1), "--end", day(2))
    return command("study", *arguments, "-c", folder / "case.toml", *days, "--out", folder / "study")


def test_each_scenario_is_dispatched_at_its_own_costs(folder, command):
    cheap = scenario(folder, "cheap_gas", "[changes]\nprice_factor = { gas = 0.5 }")
    done = study_command(command, folder, cheap, scenario(folder, "no_ash", '[changes]\nwithout = ["Ash"]'))
    summary = pd.read_parquet(folder / "study" / "summary.parquet").set_index("scenario")
    assert summary["cost"].to_dict() == pytest.approx({"test": 48 * 3500, "cheap_gas": 48 * 2500, "no_ash": 48 * 3000})
    assert summary["fuel_used_gas"].tolist() == pytest.approx([24_000, 48_000, 48_000])
    assert summary["co2_t"].tolist() == pytest.approx([1200, 2400, 2400])
    assert summary["mean_price"].tolist()[:2] == pytest.approx([30, 20])
    assert "cheap_gas costs 48,000 USD (28.6%) less than test.\n" in done.out
    assert "It leaves 2,400 MWh more unserved, which the cost does not count." in " ".join(done.out.split())
    assert done.code == 3
    assert not (folder / "out").exists()


def test_only_the_days_that_a_change_touches_are_solved(folder, command):
    command("backfill", "-c", folder / "case.toml", "--start", day(1), "--end", day(1))
    stored = {path: path.read_bytes() for path in (folder / "out").rglob("*") if path.is_file()}
    (folder / "outages.csv").write_text("unit,start,end,p_max_mw\nAsh,2025-01-08 00:00,2025-01-09 00:00,60\n")
    outage = scenario(folder, "outage", '[outages]\nfile = "outages.csv"')
    dear = scenario(folder, "dear", "[changes]\nprice_factor = { gas = 2 }")

    def solved():
        return [
            [each.day - 5 for each in backfill.solved] for backfill in studied(folder, outage, dear, last=3).backfills
        ]

    assert solved() == [[2, 3], [3], [1, 2, 3]]
    assert solved() == [[], [], []]
    scenario(folder, "dear", "[changes]\nprice_factor = { gas = 3 }")
    assert solved() == [[], [], [1, 2, 3]]
    assert stored == {path: path.read_bytes() for path in (folder / "out").rglob("*") if path.is_file()}


def test_a_study_does_not_start_from_a_day_that_an_older_one_left(tmp_path):
    write_case(tmp_path, [10] * 3 + [90] * 3)
    more = scenario(tmp_path, "more", "[changes]\ndemand_factor = 1.1")
    studied(tmp_path, more)
    assert outputs_mw(tmp_path / "study" / "base")["A"].iloc[3] < 90
    studied(tmp_path, more, first=2)
    assert outputs_mw(tmp_path / "study" / "base")["A"].iloc[3] == pytest.approx(90)


def test_a_difference_is_called_proven_only_beyond_both_gaps(folder):
    same = scenario(folder, "same", "")
    side_by_side = studied(
        folder, scenario(folder, "up", "[changes]\nprice_factor = { gas = 1.01 }"), same
    ).side_by_side
    base, up, same = side_by_side.outcomes

    def with_gap(outcome, each_day):
        bounds = (None if each_day is None else record.objective - each_day for record in outcome.records)
        return replace(
            outcome, records=[replace(r, lower_bound=b) for r, b in zip(outcome.records, bounds, strict=True)]
        )

    # The difference is 720.
    assert with_gap(up, 179).verdict(with_gap(base, 179)) == "proven"
    assert with_gap(up, 181).verdict(with_gap(base, 181)) == "within the gaps"
    assert with_gap(up, None).verdict(base) == "unproven"
    assert with_gap(same, None).verdict(base) == "same"
    assert "smaller than the proven gaps, 1,000 USD together" in side_by_side.sentence(with_gap(up, 500))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("loop", 'extends = "loop.toml"', "loop.toml extends loop.toml"),
        ("alone", "[changes]\ndemand_factor = 2", 'start alone.toml with extends = "case.toml"'),
        ("typo", 'extends = "case.toml"\n[changes]\nwithout = ["Ahs"]', "Scenario typo"),
        ("euros", 'extends = "case.toml"\ncurrency = "EUR"', "cannot be compared"),
        ("Test", 'extends = "case.toml"', 'both called "Test"'),
    ],
)
def test_a_bad_scenario_is_refused_before_anything_is_written(folder, command, name, text, words):
    (folder / f"{name}.toml").write_text(text)
    done = study_command(command, folder, scenario(folder, "good", ""), folder / f"{name}.toml")
    assert (done.code, words in " ".join(done.err.split())) == (2, True)
    assert not (folder / "study").exists()


def test_the_cases_own_store_is_refused_as_the_folder(folder, command):
    days = ("--start", day(1), "--end", day(1))
    done = command("study", scenario(folder, "good", ""), "-c", folder, *days, "--out", folder / "out")
    assert (done.code, (folder / "out").exists()) == (2, False)


def test_workers_give_the_same_summary(folder, command):
    dear = scenario(folder, "dear", "[changes]\nprice_factor = { gas = 2 }")
    assert study_command(command, folder, dear, "--workers", 2).code == 0
    assert pd.read_parquet(folder / "study" / "summary.parquet")["cost"].tolist() == pytest.approx([168_000, 240_000])


def test_the_page_is_drawn_with_users_text_as_text(folder):
    (folder / "units.csv").write_text(UNITS.replace("Ash", "<img src=x onerror=alert(1)>"))
    studied(
        folder, scenario(folder, "a&b", "# </pre><script>alert(2)</script>\n[changes]\nprice_factor = { gas = 0.5 }")
    )
    with chromium() as browser:
        browser.open(folder / "study" / "study.html", width=390)
        text = browser.evaluate("document.querySelector('main').innerText")
        assert all(words in text for words in ("a&b costs 48,000 USD", "<img src=x", "alert(2)", "+2,400.0"))
        assert browser.evaluate("document.querySelectorAll('.chart .main-svg .trace').length") == 4
        assert browser.evaluate("document.documentElement.scrollWidth") <= 390
        assert (browser.errors, browser.requests) == ([], [])


def test_a_study_killed_at_any_step_ends_whole_and_solves_no_day_twice(folder, monkeypatch):
    monkeypatch.setattr("ed_engine.studies.study.study_page", lambda _: b"a page, which is slow to draw")
    dear = scenario(folder, "dear", "[changes]\nprice_factor = { gas = 2 }")
    (folder / "empty").mkdir()

    def study(out):
        run_study(load_study(folder / "case.toml", [dear], day(1), day(1), out))

    def costs(out):
        return pd.read_parquet(out / "summary.parquet")["cost"].round().tolist()

    for out in faults.killed_at_each_step(folder / "empty", folder, study):
        assert not (out / "summary.parquet").exists() or costs(out) == [84_000, 120_000]
        study(out)
        assert costs(out) == [84_000, 120_000]
        assert len(list(out.glob("**/runs/*/*"))) == 2

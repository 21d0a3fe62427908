from datetime import date

import numpy as np
import pytest

from ed_engine.inputs.reading import DeclarationOptions, read_declarations
from ed_engine.inputs.reading.containers import delimited, limits
from ed_engine.model import InputError
from tests.inputs.reading.files import at, write

MAY_5, MAY_6, MAY_7 = (date(2025, 5, day) for day in (5, 6, 7))


def declared(folder, files, is_minimum=False, **options):
    for name, lines in files.items():
        write(folder, lines, f"{name}.csv")
    known, options = ("Ash", "Birch"), DeclarationOptions(**options)
    return read_declarations(
        folder / "*.csv", options, timezone="Africa/Lagos", section="availability", known=known, is_minimum=is_minimum
    )


def rows(day):
    """For each unit, the hour, the MW and the cause of each row that names it."""
    hours = (day.start_s + 3600) // 3600 % 24
    return {
        name: [row for row in zip(hours, day.mw[:, unit], day.cause[:, unit], strict=True) if not np.isnan(row[1])]
        for unit, name in enumerate(day.names)
    }


def test_each_file_may_have_its_own_shape(tmp_path):
    files = declared(
        tmp_path,
        {
            "2025-05-05": ["Declared for 5 May 2025", "Unit,Available (MW),Cause", "Ash,70,Gas", "Birch,200,"],
            "2025-05-06": ["start,Ash,Cause", "2025-05-06 00:00,60,", "2025-05-06 08:00,0,Trip"],
            "2025-05-07": ["Time,Unit,MW,Reason", "00:00,Ash,10,Gas", "00:00,Birch,20,", "12:00,Birch,5,Tube leak"],
        },
    )
    assert rows(files.of_day(MAY_5)) == {"Ash": [(0, 70, "Gas")], "Birch": [(0, 200, "")]}
    assert rows(files.of_day(MAY_6)) == {"Ash": [(0, 60, ""), (8, 0, "Trip")]}
    assert rows(files.of_day(MAY_7)) == {
        "Ash": [(0, 10, "Gas"), (12, 10, "Gas")],
        "Birch": [(0, 20, ""), (12, 5, "Tube leak")],
    }
    assert files.of_day(MAY_6).end_s[-1] == at("2025-05-07", "Africa/Lagos")
    assert (files.of_day(date(2025, 5, 8)), files.last_day_before(date(2025, 9, 1))) == (None, MAY_7)


def test_a_table_with_no_rows_declares_everything_available(tmp_path):
    assert declared(tmp_path, {"2025-05-05": ["Unit,MW"]}).of_day(MAY_5).names == ()


def test_stations_may_send_a_file_each(tmp_path):
    files = {
        "Ash 2025-05-05": ["start,Ash", "2025-05-05 00:00,60", "2025-05-05 12:00,30"],
        "Birch 2025-05-05": ["start,Birch", "2025-05-05 00:00,5"],
    }
    assert declared(tmp_path, files).of_day(MAY_5).mw.tolist() == [[60, 5], [30, 5]]


def test_a_later_file_overrules_an_earlier_but_not_one_of_its_own_date(tmp_path):
    files = {
        "2025-05-05": ["start,Ash", "2025-05-05 00:00,60", "2025-05-06 00:00,60"],
        "2025-05-06": ["Unit,MW", "Ash,40"],
    }
    assert declared(tmp_path, files).of_day(MAY_6).mw.tolist() == [[40]]
    with pytest.raises(InputError, match="declare different MW for Ash"):
        declared(tmp_path, {"2025-05-06 again": ["Unit,MW", "Ash,41"]}).of_day(MAY_6)


@pytest.mark.parametrize(
    ("lines", "says"),
    [
        (["Unit,MW", "Ashe,70"], r"2025-05-05.csv, row 2: .* Did you mean Ash\?"),
        (["Unit,MW", "Ash,-1"], "row 2: Ash declares -1 MW"),
        (["Unit,MW", "Ash,out"], 'row 2: under available_mw, "out" is not a number'),
        (["Unit,MW", "Ash,1", "Ash,2"], "row 3: Ash is also in row 2"),
        (["Unit,MW,Expected back", "Ash,0,2025-06-01"], '"Expected back" = false'),
        (["start,Cedar", "2025-05-05 00:00,5"], '2025-05-05.csv: "Cedar" is not in the fleet'),
        (["start,Ash", "2025-05-05 00:00,-5"], "2025-05-05.csv: Ash declares -5 MW at 2025-05-05 00:00"),
    ],
)
def test_a_faulty_file_costs_only_its_own_day(tmp_path, lines, says):
    earlier = [lines[0], lines[1].replace("05-05", "05-04")] if "start" in lines[0] else ["Unit,MW", "Ash,1"]
    files = declared(tmp_path, {"2025-05-04": earlier, "2025-05-05": lines, "2025-05-06": ["Unit,MW", "Ash,40"]})
    assert files.of_day(MAY_6).mw.tolist() == [[40]]
    with pytest.raises(InputError, match=says):
        files.of_day(MAY_5)


def test_one_name_settles_the_order_of_all_their_dates(tmp_path):
    files = {"05-06-2025": ["Unit,MW", "Ash,1"], "05-13-2025": ["Unit,MW", "Ash,2"]}
    assert declared(tmp_path, files).of_day(MAY_6).mw.tolist() == [[1]]


def test_one_file_may_give_both_caps_and_minimums(tmp_path):
    files = {"2025-05-05": ["Station,Unit,Available,Must run", "Coast,Ash,70,20", "Inland,Elm,5,5"]}
    found = [declared(tmp_path, files, is_minimum, unknown="ignore").of_day(MAY_5).mw for is_minimum in (False, True)]
    assert np.ravel(found).tolist() == [70, 20]


def test_a_typical_week_serves_any_date(tmp_path):
    files = declared(tmp_path, {"week": ["day,Ash,Cause", "Monday,10,Gas", "Tuesday,20,Water"]})
    assert rows(files.of_day(MAY_6)) == {"Ash": [(0, 20, "Water")]}


def test_only_the_month_asked_for_is_opened_and_it_is_parsed_once(tmp_path, monkeypatch):
    days = [date(2025, month, day) for month in (4, 5, 6) for day in (5, 6, 7)]
    files = declared(tmp_path, {day: ["start,Ash", f"{day} 00:00,{day.day}"] for day in days})
    calls = []
    for module, name in ((limits, "read_bytes"), (delimited, "_sniff")):
        real = getattr(module, name)
        monkeypatch.setattr(module, name, lambda what, real=real, name=name: calls.append(name) or real(what))
    assert [files.of_day(day).mw[0, 0] for day in (MAY_5, MAY_6, MAY_7)] == [5, 6, 7]
    assert files.of_day(MAY_5) is files.of_day(MAY_5)
    assert calls == ["read_bytes"] * 3 + ["_sniff"]

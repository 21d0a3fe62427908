from tests.inputs.reading.files import write

LINES = ["Datum;Zeit;Gebiet;Nord (kW);Süd (kW)", *(f"30.03.2025;0{h}:00;A;{h}1500,5;7" for h in (0, 1, 3, 5))]


def test_demand_prints_local_time_with_its_offset_and_gaps_apart(command, tmp_path):
    done = command("demand", write(tmp_path, LINES), "--timezone", "Europe/Berlin", "--column", "nord")
    assert done.out.splitlines() == [
        "start,hours,demand_mw",
        "2025-03-30T00:00+01:00,1,1.5005",
        "2025-03-30T01:00+01:00,1,11.5005",
        "2025-03-30T03:00+02:00,1,31.5005",
        "2025-03-30T05:00+02:00,1,51.5005",
    ]
    assert done.code == 0
    assert "no value from 2025-03-30T04:00+02:00 to 2025-03-30T05:00+02:00" in done.err


def test_demand_fills_gaps_and_intervals_when_asked(command, tmp_path):
    lines = ["start,area,load", *(f"2025-01-13 0{hour}:00,{area},{hour + 1}" for hour in (0, 1, 3) for area in "AB")]
    options = ("--sum-over", "area", "--missing", "interpolate", "--interval", "2h", "--aggregate", "mean")
    done = command("demand", write(tmp_path, lines), "--timezone", "America/St_Johns", *options)
    assert done.out.splitlines()[1:] == ["2025-01-13T00:00-03:30,2,3", "2025-01-13T02:00-03:30,2,7"]
    assert "interpolated from 2025-01-13T02:00" in done.err


def test_what_demand_prints_reads_back_the_same(command, tmp_path):
    path = write(tmp_path, ["date,0-8 HRS,9-16 HRS,17-24 HRS", "2025-10-26,10,20,30"])
    printed = command("demand", path, "--timezone", "Europe/Berlin").out
    assert "2025-10-26T00:00+02:00,9,10" in printed
    assert command("demand", write(tmp_path, printed), "--timezone", "Europe/Berlin").out == printed


def test_a_doubt_names_the_option_that_decides(command, tmp_path):
    done = command("demand", write(tmp_path, LINES))
    assert (done.code, done.out) == (2, "")
    assert "--column" in done.err


def test_a_bad_option_is_bad_input(command, tmp_path):
    for option, value in (("--timezone", "Mars/Olympus"), ("--unit", "hp"), ("--where", "A"), ("--interval", "7h")):
        done = command("demand", write(tmp_path, LINES), option, value)
        assert done.code == 2
        assert option in done.err

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.inputs.reading.files import at, moments, read, refusal, regular, rows_of, write

BERLIN, NEW_YORK = "Europe/Berlin", "America/New_York"


def tidy(folder, stamps, heading="time"):
    return write(folder, [f"{heading};load", *(f"{stamp};{100 + row}" for row, stamp in enumerate(stamps))])


def counting(count):
    return range(100, 100 + count)


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%dT%H:%M",
        "%Y-%m-%d %H:%M:%S.000",
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%dT%H:%M:%S-00:00",
        "%Y-%m-%d %H:%M UTC",
        "%Y-%m-%d %H:%M GMT+0",
        "%Y/%m/%d %H:%M",
        "%Y-%m-%d %H",
        "%Y-%m-%dT%H",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%SZ",
        "%Y%m%d %H:%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M:%S %p",
        "%m/%d/%y %I %p",
        "%m/%d/%y %I%p",
        "%d.%m.%Y %H.%M",
        "%d.%m.%y %H:%M Uhr",
        "%d/%m/%Y %Hh%M",
        "%d-%m-%Y %H%M HRS",
        "%d-%b-%y %H:%M",
        "%d%b%Y:%H:%M:%S",
        "%d %B %Y, %H:%M",
        "%b %d, %Y %I:%M %p",
        "%A, %B %d, %Y at %I:%M%p",
        "%a, %d %b %Y %H:%M:%S +0000",
        "%a %b %d %H:%M:%S %Y",
        "%H:%M %d/%m/%Y",
        "%Y年%m月%d日 %H:%M",
    ],
)
def test_every_spelling_of_a_stamp_gives_the_same_instants(tmp_path, pattern):
    path = tidy(tmp_path, (f"{moment:{pattern}}" for moment in moments("2025-01-13", 30)))
    assert rows_of(read(path)) == regular("2025-01-13", counting(30))


@pytest.mark.parametrize("month", ["März", "mars", "marzo", "março", "mrt", "MAR."])
def test_months_are_known_by_name_in_several_languages(tmp_path, month):
    assert read(tidy(tmp_path, [f"3 {month} 2025 00:00"])).start_s[0] == at("2025-03-03")


@pytest.mark.parametrize(
    "written",
    [
        lambda hour: f"{45670 + hour / 24:.5f}",
        lambda hour: f"{45670 + hour / 24 - 2e-8:.9f}".replace(".", ","),
        lambda hour: 1736726400 + 3600 * hour,
        lambda hour: (1736726400 + 3600 * hour) * 1000,
    ],
)
def test_serial_numbers_are_rounded_to_their_minute(tmp_path, written):
    assert rows_of(read(tidy(tmp_path, map(written, range(30))))) == regular("2025-01-13", counting(30))


def test_one_ambiguous_day_is_asked_about(tmp_path):
    path = tidy(tmp_path, ["01/02/2025 00:00", "01/02/2025 01:00"])
    assert 'date_order = "dmy" or "mdy" under [demand]' in refusal(path)
    assert read(path, date_order="dmy").start_s[0] == at("2025-02-01")
    assert read(path, date_order="mdy").start_s[0] == at("2025-01-02")


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_days_that_follow_each_other_settle_the_order(tmp_path, pattern):
    path = tidy(tmp_path, (f"{moment:{pattern}}" for moment in moments("2025-02-03", 72)))
    assert rows_of(read(path)) == regular("2025-02-03", counting(72))


def test_firsts_of_months_are_not_taken_for_days(tmp_path):
    assert "date_order" in refusal(tidy(tmp_path, ["01/01/2025", "01/02/2025", "01/03/2025"]))


def test_a_heading_may_give_the_order(tmp_path):
    assert read(tidy(tmp_path, ["01/02/2025 00:00"], "Time (mm/dd/yyyy)")).start_s[0] == at("2025-01-02")


@pytest.mark.parametrize(
    "stamp",
    ["2025-02-30 01:00", "2025-01-13 25:00", "2O25-01-13 01:00", "2025-01-13 01:00 XYZ", "0025-01-13 01:00", ""],
)
@pytest.mark.parametrize("place", [0, 1])
def test_a_faulty_stamp_is_refused_with_its_row(tmp_path, stamp, place):
    stamps = ["2025-01-13 00:00", "2025-01-13 02:00", "2025-01-13 03:00"]
    stamps.insert(place, stamp)
    assert f"demand.csv, row {place + 2}" in refusal(tidy(tmp_path, stamps))


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(
    ("zone", "first"),
    [
        (BERLIN, "2025-03-29"),
        (BERLIN, "2025-10-25"),
        ("America/Sao_Paulo", "2018-11-03"),  # skips midnight
        ("America/Sao_Paulo", "2018-02-16"),  # repeats the last hour of the day
        ("America/Havana", "2024-11-02"),  # repeats midnight
    ],
)
@pytest.mark.parametrize("style", ["start", "newest first", "end by the new clock", "end by the old clock", "range"])
def test_both_clock_changes_hold_wherever_in_the_day(tmp_path, zone, first, minutes, style):
    count = 72 * 60 // minutes
    times = moments(first, count + 1, minutes, zone)
    step = times[1] - times[0]
    stamps = {
        "end by the new clock": [f"{time:%F %R}" for time in times[1:]],
        "end by the old clock": [f"{time + step:%F %R}" for time in times[:-1]],
        "range": [f"{times[row]:%F %R} - {times[row + 1]:%F %R}" for row in range(count)],
    }.get(style, [f"{time:%F %R}" for time in times[:-1]])
    lines = [f"{stamp},{100 + row}" for row, stamp in enumerate(stamps)][:: -1 if style == "newest first" else 1]
    path = write(tmp_path, ["ending,load" if style.startswith("end") else "time,load", *lines])
    assert rows_of(read(path, zone)) == regular(first, counting(count), minutes, zone)


@pytest.mark.parametrize(
    ("day", "hours"),
    [
        ("2025-03-09", range(1, 24)),
        ("2025-03-09", [1, 2, *range(4, 25)]),
        ("2025-03-09", [1, *range(3, 25)]),
        ("2025-03-09", [0, 1, *range(3, 24)]),
        ("2025-11-02", range(1, 26)),
        ("2025-11-02", [1, 2, "02X", *range(3, 25)]),
        ("2025-11-02", [0, 1, *range(1, 24)]),
    ],
)
def test_hours_are_numbered_straight_through_or_by_the_clock(tmp_path, day, hours):
    path = write(tmp_path, ["date,hour,load", *(f"{day},{hour},{100 + row}" for row, hour in enumerate(hours))])
    assert rows_of(read(path, NEW_YORK)) == regular(day, counting(len(hours)), zone=NEW_YORK)


@pytest.mark.parametrize(("day", "count"), [("2025-03-30", 46), ("2025-10-26", 50), ("2025-06-01", 48)])
def test_settlement_periods_count_elapsed_time(tmp_path, day, count):
    path = write(tmp_path, ["date,period,load", *(f"{day},{row + 1},{100 + row}" for row in range(count))])
    assert rows_of(read(path, "Europe/London")) == regular(day, counting(count), 30, "Europe/London")


def test_periods_of_part_of_a_day_do_not_show_their_length(tmp_path):
    path = write(tmp_path, ["date,block,load", *(f"2025-01-13,{block},100" for block in range(1, 31))])
    assert "how long a period is" in refusal(path)


def test_a_25th_hour_on_an_ordinary_day_points_to_the_zone(tmp_path):
    path = write(tmp_path, ["date,hour,load", *(f"2025-11-02,{hour},100" for hour in range(1, 26))])
    assert "timezone" in refusal(path)


def test_hours_without_0_or_24_are_asked_about(tmp_path):
    path = write(tmp_path, ["date,hour,load", "2025-01-13,1,100", "2025-01-13,2,101"])
    assert "stamp" in refusal(path)
    assert rows_of(read(path, stamp="end")) == regular("2025-01-13", [100, 101])


def test_stamps_from_one_step_to_midnight_are_asked_about(tmp_path):
    path = tidy(tmp_path, (f"{moment:%F %R}" for moment in moments("2025-01-13 00:30", 48, 30)))
    assert 'stamp = "end" or "start"' in refusal(path)
    assert rows_of(read(path, stamp="end")) == regular("2025-01-13", counting(48), 30)
    assert rows_of(read(path, stamp="start")) == regular("2025-01-13 00:30", counting(48), 30)


def test_a_value_in_the_skipped_hour_shows_a_wrong_zone(tmp_path):
    path = tidy(tmp_path, (f"2025-03-30 {hour:02}:00" for hour in range(24)))
    assert "row 4: 2025-03-30 02:00 does not exist in Europe/Berlin" in refusal(path, BERLIN)
    assert rows_of(read(path, BERLIN, timezone="Etc/GMT-1")) == regular("2025-03-30", counting(24), zone=BERLIN)


@pytest.mark.parametrize(("padding", "warnings"), [("", 0), ("0", 0), ("102", 1)])
def test_padding_in_the_skipped_hour_is_left_out(tmp_path, padding, warnings):
    cells = [100, 101, padding, 102]
    series = read(write(tmp_path, ["start,load", *(f"2025-03-30 0{h}:00,{c}" for h, c in enumerate(cells))]), BERLIN)
    assert (rows_of(series), len(series.warnings)) == (regular("2025-03-30", counting(3), zone=BERLIN), warnings)


def test_a_repeated_hour_that_is_given_once_leaves_a_gap(tmp_path):
    series = read(tidy(tmp_path, (f"2025-10-26 {hour:02}:00" for hour in range(24))), BERLIN)
    assert series.start_s[3] - series.end_s[2] == 3600


@pytest.mark.parametrize(("day", "hours"), [("2025-03-30", [7, 8, 8]), ("2025-10-26", [9, 8, 8])])
@pytest.mark.parametrize("times", [("00:00", "08:00", "16:00"), ("0-8", "9-16", "17-24"), ("08:00", "16:00", "24:00")])
def test_blocks_are_cut_on_the_clock(tmp_path, day, hours, times):
    series = read(write(tmp_path, ["date,time,load", *(f"{day},{time},100" for time in times)]), BERLIN)
    assert (series.start_s[0], series.step_s) == (at(day, BERLIN), 8 * 3600)
    assert ((series.end_s - series.start_s) / 3600).tolist() == hours


def test_a_day_lasts_to_midnight_where_midnight_is_skipped(tmp_path):
    series = read(tidy(tmp_path, ["2018-11-03", "2018-11-04"]), "America/Sao_Paulo")
    assert ((series.end_s - series.start_s) / 3600).tolist() == [24, 23]


def test_abbreviations_tell_the_repeated_hour_apart_in_any_order(tmp_path):
    path = tidy(tmp_path, ["2025-11-02 01:00 EST", "2025-11-02 00:00 EDT", "2025-11-02 01:00 EDT"])
    assert rows_of(read(path)) == regular("2025-11-02 04:00", [101, 102, 100])


def test_an_abbreviation_with_several_meanings_must_be_the_zones_own(tmp_path):
    path = tidy(tmp_path, ["2025-01-13 00:00 IST"])
    assert "timezone" in refusal(path)
    assert read(path, timezone="Asia/Kolkata").start_s[0] == at("2025-01-12 18:30")


@pytest.mark.parametrize(
    ("heading", "start"), [("Time (UTC)", "00:00"), ("time_gmt", "00:00"), ("Time UTC-3", "03:00")]
)
def test_a_heading_that_says_utc_overrules_the_zone(tmp_path, heading, start):
    assert read(tidy(tmp_path, ["2025-07-14 00:00"], heading), BERLIN).start_s[0] == at(f"2025-07-14 {start}")


@pytest.mark.parametrize(("heading", "zone"), [("Time (CET/CEST)", "Africa/Lagos"), ("Time (EST)", NEW_YORK)])
def test_a_heading_that_names_another_clock_is_asked_about(tmp_path, heading, zone):
    path = write(tmp_path, [f"{heading},load", "2025-07-14 00:00,1", "2025-07-14 01:00,1"])
    assert "timezone" in refusal(path, zone)


def test_duplicates_must_agree(tmp_path):
    lines = ["start,load", "2025-01-13 01:00,101", "2025-01-13 00:00,100"]
    assert rows_of(read(write(tmp_path, [*lines, "2025-01-13 01:00,101.0"]))) == regular("2025-01-13", [100, 101])
    message = refusal(write(tmp_path, [*lines, "2025-01-13 01:00,99"]))
    assert "row 2 and row 4 give different values for 2025-01-13 01:00" in message


@pytest.mark.parametrize("hours", [(0, 1, 3, 4), (0, 2, 4, 5), (0, 1, 3)])
def test_a_row_never_stretches_over_a_missing_one(tmp_path, hours):
    series = read(tidy(tmp_path, (f"2025-01-13 0{hour}:00" for hour in hours)))
    assert set(series.end_s - series.start_s) == {3600}


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("minutes", [(30, 5), (15, 60)])
def test_a_file_may_change_its_resolution(tmp_path, stamp, minutes):
    first, second = minutes
    edges = moments("2025-01-13", 1440 // first, first) + moments("2025-01-14", 1440 // second + 1, second)
    series = read(tidy(tmp_path, (f"{e:%F %R}" for e in (edges[1:] if stamp == "end" else edges[:-1]))), stamp=stamp)
    assert [*series.start_s, series.end_s[-1]] == [edge.timestamp() for edge in edges]
    assert (series.start_s[1:] == series.end_s[:-1]).all()


def test_stamps_off_the_step_leave_no_gap(tmp_path):
    clocks = ["00:00:00", "00:05:00", "00:07:41", "00:10:00", "00:15:09", "00:20:00", "00:25:00"]
    series = read(tidy(tmp_path, (f"2025-01-13 {clock}" for clock in clocks)))
    assert series.step_s == 300
    assert (series.start_s[1:] == series.end_s[:-1]).all()


@pytest.mark.parametrize(("heading", "last"), [("time", "59:59"), ("end", "59")])
def test_the_last_moment_of_an_hour_marks_its_end(tmp_path, heading, last):
    path = tidy(tmp_path, (f"2025-01-13 0{hour}:{last}" for hour in range(3)), heading)
    assert rows_of(read(path)) == regular("2025-01-13", counting(3))


def test_a_single_row_lasts_the_cases_interval(tmp_path):
    assert rows_of(read(tidy(tmp_path, ["2025-01-13 00:00"]), step_s=900)) == regular("2025-01-13", [100], 15)


def test_stated_intervals_may_not_overlap(tmp_path):
    lines = ["from,to,load", "2025-01-13 00:00,2025-01-13 02:00,1", "2025-01-13 01:00,2025-01-13 03:00,1"]
    assert "row 3: its interval overlaps" in refusal(write(tmp_path, lines))


def test_two_columns_of_stamps_are_asked_about(tmp_path):
    path = write(
        tmp_path, ["made,for,load", "2025-01-12 00:00,2025-01-13 00:00,1", "2025-01-12 01:00,2025-01-13 01:00,2"]
    )
    assert "time_column" in refusal(path)
    assert rows_of(read(path, time_column="for")) == regular("2025-01-13", [1, 2])


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "America/Chicago", "America/Anchorage", "America/Halifax"])
@pytest.mark.parametrize(("hours", "first_hour"), [(4, 0), (8, 0), (12, 6)])
@pytest.mark.parametrize(("mark", "precision"), [("T", "minutes"), (" ", "minutes"), (" ", "seconds")])
def test_negative_offsets_across_a_clock_change_are_no_ranges(tmp_path, zone, hours, first_hour, mark, precision):
    first = datetime(2025, 3, 7, first_hour, tzinfo=ZoneInfo(zone))
    starts = [first + timedelta(hours=hours * row) for row in range(96 // hours)]
    series = read(tidy(tmp_path, [start.isoformat(mark, precision) for start in starts], "start"), zone)
    assert series.start_s.tolist() == [start.timestamp() for start in starts]


def test_a_loggers_stray_seconds_leave_no_gaps_and_hide_none(tmp_path):
    stamps = ["00:00:33", "00:05:01", "00:10:48", "00:14:58", "00:25:02", "00:30:34"]
    path = write(tmp_path, ["time,demand", *(f"2025-01-06 {stamp},{100 + row}" for row, stamp in enumerate(stamps))])
    series = read(path)
    before, after = regular("2025-01-06 00:00", [100, 101, 102, 103], 5), regular("2025-01-06 00:25", [104, 105], 5)
    assert rows_of(series) == before + after
    assert "up to 48 s off" in " ".join(series.understood)


def test_a_row_lasts_until_a_reading_that_was_taken_late(tmp_path):
    stamps = ["00:00", "01:00", "02:07", "03:00", "04:00", "06:00"]
    path = write(tmp_path, ["time,demand", *(f"2025-01-06 {stamp},100" for stamp in stamps)])
    assert [minutes for _, minutes, _ in rows_of(read(path))] == [60, 67, 53, 60, 60, 60]

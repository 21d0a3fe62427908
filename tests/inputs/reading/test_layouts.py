"""Layouts after the manner of operators' files. Each holds 100, 101, 102 ... MW from Monday 13 January 2025."""

from datetime import timedelta

import pytest

from tests.inputs.reading.files import at, moments, read, refusal, regular, rows_of, write

HOUR, QUARTER = timedelta(hours=1), timedelta(minutes=15)


def down(head, line, *, minutes=60, foot=(), days=2, **options):
    times = moments("2025-01-13", days * 1440 // minutes, minutes)
    return [*head, *(line(time, 100 + row) for row, time in enumerate(times)), *foot], minutes, len(times), options


def across(head, opening, *, minutes=60, closing="", days=2, **options):
    width = 1440 // minutes
    lines = [
        ",".join([opening(day), *(str(100 + row * width + column) for column in range(width))]) + closing
        for row, day in enumerate(moments("2025-01-13", days, 1440))
    ]
    return [*head, *lines], minutes, days * width, options


def headings(pattern, numbers=range(1, 25)):
    return ",".join(pattern.format(number) for number in numbers)


def period(time, minutes):
    return (time.hour * 60 + time.minute) // minutes + 1


LAYOUTS = {
    "no headings": down([], lambda t, v: f"{t:%F %R},{v}"),
    "unnamed index": down([",load"], lambda t, v: f"{t:%F %R},{v}"),
    "row numbers": down([",time,MW"], lambda t, v: f"{v - 100},{t:%F %R},{v}"),
    "value first": down(["load,time"], lambda t, v: f"{v},{t:%F %R}"),
    "our own listing": down(["start,hours,demand_mw"], lambda t, v: f"{t:%FT%R}+00:00,1,{v}"),
    "aligned with spaces": down(["time               load"], lambda t, v: f"{t:%F %R}   {v}"),
    "single spaces": down(["time load"], lambda t, v: f"{t:%F %R} {v}"),
    "markdown": down(["| time | load |", "|---|--:|"], lambda t, v: f"| {t:%F %R} | {v} |"),
    "titles and footers": down(
        ["Load report", "Printed:,2025-02-01", "Version,3", "", "time,load", ",MW"],
        lambda t, v: f"{t:%F %R},{v}",
        foot=["", "Total,5928", "48 rows", "Source: control room, 2025"],
    ),
    "a summary below": down(
        ["time,load"], lambda t, v: f"{t:%F %R},{v}", foot=["", "Highest,Reached at", "147,2025-01-14 23:00"]
    ),
    "total without a label": down(["time,load"], lambda t, v: f"{t:%F %R},{v}", foot=[",5928"]),
    "headings again on each page": down(["time,load"], lambda t, v: f"{t:%F %R},{v}" + "\ntime,load" * (v % 9 == 0)),
    "commented": down(['# "Load, by hour', "# time,load"], lambda t, v: f"{t:%F %R},{v}" + "\n# ok" * (v == 105)),
    "tagged records": down(
        ["C,NEMP,ARCHIVE,2025/01/20,04:00:01", "I,DEMAND,1,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,LASTCHANGED"],
        lambda t, v: f'D,DEMAND,1,N1,"{t + HOUR / 2:%Y/%m/%d %T}",{v},"{t + HOUR:%Y/%m/%d %T}"',
        foot=['C,"END OF REPORT",99'],
        minutes=30,
        stamp="end",
        column="OPERATIONAL_DEMAND",
    ),
    "demand beside a price": down(
        ["REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"],
        lambda t, v: f"N1,{t + HOUR / 2:%Y/%m/%d %T},{v},95.5,TRADE",
        minutes=30,
        stamp="end",
    ),
    "start and end in GMT among codes": down(
        ["INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,LOAD_TYPE,OPR_DT,OPR_HR,OPR_INTERVAL,AREA,LABEL,POS,MW,GROUP"],
        lambda t, v: (
            f"{t:%FT%T}-00:00,{t + HOUR:%FT%T}-00:00,0,{t - 8 * HOUR:%F},{(t.hour - 8) % 24 + 1},0,A,"
            f"Total Actual Load,3.8,{v},1"
        ),
    ),
    "zones in rows with a clock column": down(
        ['"Time Stamp","Time Zone","Name","PTID","Integrated Load"'],
        lambda t, v: (
            f'"{t - 5 * HOUR:%m/%d/%Y %T}","EST","WEST",61752,{v - 60}\n'
            f'"{t - 5 * HOUR:%m/%d/%Y %T}","EST","N.Y.C.",61761,60'
        ),
        sum_over="Name",
    ),
    "local and universal hour ends": down(
        ["Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand (MW),Net Gen (MW)"],
        lambda t, v: (
            f"A,{t - 6 * HOUR:%m/%d/%Y},{(t.hour - 6) % 24 + 1},{t - 5 * HOUR:%m/%d/%Y %I:%M:%S %p},"
            f"{t + HOUR:%m/%d/%Y %I:%M:%S %p},{v},120"
        ),
    ),
    "end in a run-together heading": down(
        ["Interval,GMTIntervalEnd,MTLF,Averaged Actual"],
        lambda t, v: f"{t - 5 * HOUR:%m/%d/%Y %T},{t + HOUR:%m/%d/%Y %T},99,{v}",
        column="averaged actual",
    ),
    "a date line under the headings": down(
        ["Forecast and Actual Load", "Market Day,HourEnding,MTLF (MWh),ActualLoad (MWh)", '"January 13, 2025",,,'],
        lambda t, v: f"{t:%F} 00:00:00,{t.hour + 1},99,{v}",
        foot=["Peak Hour:,24,99,147"],
    ),
    "every other row blank": down(
        ["Périmètre\tNature\tDate\tHeures\tConsommation\tPrévision J-1"],
        lambda t, v: f"France\tDéf\t{t:%F\t%R}\t{v}\t99\t\nFrance\tDéf\t{t + QUARTER:%F\t%R}\t\t98\t",
        foot=["Ces données sont fournies à titre indicatif, sans garantie."],
        minutes=30,
    ),
    "unit in a run-together heading": down(
        ["id_subsistema;din_instante;val_cargaenergiahomwmed"], lambda t, v: f"N;{t:%F %T};{v}.000000"
    ),
    "tens of thousands of kW": down(
        ["2025/2/1 5:40 UPDATE", "", "DATE,TIME,実績(万kW)"], lambda t, v: f"{t.year}/1/{t.day},{t.hour}:00,{v / 10}"
    ),
    "a second table below": down(
        ["ピーク(万kW),時間帯,更新日,更新時刻", "5000,17:00〜18:00,1/13,8:30", "", "DATE,TIME,実績(万kW),予測値(万kW)"],
        lambda t, v: f"{t.year}/1/{t.day},{t.hour}:00,{v / 10},9",
        foot=[
            "",
            "翌日(万kW),時間帯,更新日",
            "999,9:00〜10:00,1/14",
            "",
            "DATE,TIME,５分値(万kW)",
            *(f"{t:%Y/%m/%d,%R},7" for t in moments("2025-01-13", 288, 5)),
        ],
        column="実績(万kW)",
    ),
    "year, month, day and period": down(
        ["Year,Month,Day,Period,1,2,3"],
        lambda t, v: f"2025,1,{t.day},{period(t, 5)},{v - 30},10,20",
        minutes=5,
        column=["1", "2", "3"],
    ),
    "month by name, hour and minute": down(
        ["year,month,day,hour,minute,load"], lambda t, v: f"{t:%Y,%b,%d,%H,%M},{v}", minutes=10
    ),
    "hour and its quarter": down(
        ["Delivery Date,Delivery Hour,Delivery Interval,load"],
        lambda t, v: f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{v}",
        minutes=15,
    ),
    "96 blocks": down(["Date,Block No.,Demand Met (MW)"], lambda t, v: f"{t:%d-%m-%Y},{period(t, 15)},{v}", minutes=15),
    "blocks with their times": down(
        ["Date,Block,Time Desc,Demand"],
        lambda t, v: f"{t:%d-%m-%Y},{period(t, 15)},{t:%R}-{t + QUARTER:%R},{v}",
        minutes=15,
    ),
    "hours under an unknown heading": down(["Päivä;Tunti;Kulutus"], lambda t, v: f"{t:%d.%m.%Y};{t.hour + 1};{v}"),
    "compact date": down(["Data;Ora;Totale"], lambda t, v: f"{t:%Y%m%d};{t.hour + 1};{v}"),
    "labelled hours": down(["date,when,load"], lambda t, v: f"{t:%F},HE{t.hour + 1:02},{v}"),
    "hours as hundreds": down(["date,time,load"], lambda t, v: f"{t:%F},{t.hour + 1:02}00,{v}"),
    "hours with HRS": down(["DATE,TIME,LOAD"], lambda t, v: f"{t:%F},{t.hour + 1:02}00HRS,{v}"),
    "hours with a point": down(["date,time,load"], lambda t, v: f"{t:%F,%H.%M},{v}", minutes=30),
    "fractions of a day": down(["date,time,load"], lambda t, v: f"{45657 + t.day},{t.hour / 24:.6f},{v}"),
    "ranges of hours": down([";Hours;NO"], lambda t, v: f"{t:%d-%m-%Y;%H}\xa0-\xa0{t + HOUR:%H};{v}"),
    "ranges after a date": down(["time,load"], lambda t, v: f"{t:%d/%m/%Y %R}-{t + HOUR:%R},{v}"),
    "ranges with the last minute": down(["date,from,to,load"], lambda t, v: f"{t:%F,%R,%H}:59,{v}"),
    "intervals with a slash": down(["time,load"], lambda t, v: f"{t:%FT%RZ}/{t + HOUR:%FT%RZ},{v}"),
    "dates of the start and of the end": down(
        ["Start date;Start time;End date;End time;load"], lambda t, v: f"{t:%F;%R};{t + HOUR:%F;%R};{v}"
    ),
    "date written once a day": down(["date,hour,load"], lambda t, v: f"{f'{t:%F}' * (not t.hour)},{t.hour + 1},{v}"),
    "daily totals": down(
        ["date,hour,load"], lambda t, v: f"{t:%F},{t.hour + 1},{v}" + f"\n{t:%F},Total,9999" * (t.hour == 23)
    ),
    "midnight under the old date": down(["date,time,load"], lambda t, v: f"{t:%F},{t + HOUR:%R},{v}", stamp="end"),
    "date in the title": down(
        ["DAILY LOG FOR MONDAY 13TH JANUARY, 2025", "TIME,LOAD (MW),FREQ (Hz)"],
        lambda t, v: f"{t.hour + 1:02}:00,{v},50.1",
        days=1,
    ),
    "groups above the headings": down(
        [",North,,South,", "time,Forecast,Actual,Forecast,Actual"],
        lambda t, v: f"{t:%F %R},1,2,3,{v}",
        column="South Actual",
    ),
    "a column of units": down(["time,value,unit"], lambda t, v: f"{t:%F %R},{v * 1000},kW"),
    "unit in the title": down(["All figures in GW", "time,load"], lambda t, v: f"{t:%F %R},{v / 1000}"),
    "unit in the cells": down(["time,load"], lambda t, v: f"{t:%F %R},{v * 1000} kW"),
    "clock in the title": down(["All times are UTC+2", "time,load"], lambda t, v: f"{t + 2 * HOUR:%F %R},{v}"),
    "ends in the title": down(["Hour-ending load", "time,load"], lambda t, v: f"{t + HOUR:%F %R},{v}"),
    "a comma in the title": down(["Demand to date, week ending Sunday", "time,load"], lambda t, v: f"{t:%F %R},{v}"),
    "a spare hour across": across(
        [f"date,{headings('Load_Hour{:02}', range(1, 26))}"], lambda d: f"{d:%F}", closing=","
    ),
    "hours across": across([f"date,{headings('{}')},Total"], lambda day: f"{day:%F}", closing=",9999"),
    "hours from 0 across": across([f",{headings('{}', range(24))}"], lambda day: f"{day:%F}"),
    "hours under a merged heading": across(["date,Hour ending" + "," * 23, f",{headings('{}')}"], lambda d: f"{d:%F}"),
    "labelled hours across": across([f"Day,Date,{headings('HE {}')}"], lambda day: f"{day:%a,%F}"),
    "clock times across": across([f"date,{headings('{}:00')}"], lambda day: f"{day:%F}"),
    "periods across": across([f"date,{headings('{}', range(1, 49))}"], lambda day: f"{day:%F}", minutes=30),
    "blocks across": across(["DATE,0-8 HRS,9-16 HRS,17-24HRS"], lambda day: f"{day:%d/%m/%Y}", minutes=480),
    "blocks on a 12-hour clock": across(["DATE,12am-8am,8am-4pm,4pm-12am"], lambda day: f"{day:%F}", minutes=480),
    "blocks from 1": across(["DATE,1-8,9-16,17-24"], lambda day: f"{day:%F}", minutes=480),
    "blocks from 0": across(["DATE,0-7,8-15,16-23"], lambda day: f"{day:%F}", minutes=480),
    "blocks by the minute": across(["DATE,0001-0800,0801-1600,1601-2400"], lambda day: f"{day:%F}", minutes=480),
    "numbered blocks": across(["DATE,Block 1,Block 2,Block 3"], lambda day: f"{day:%F}", minutes=480),
    "days across": down(["Hour,13/01/2025,14/01/2025"], lambda t, v: f"{t.hour + 1},{v},{v + 24}", days=1),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout_is_read_as_it_stands(tmp_path, name):
    lines, minutes, count, options = LAYOUTS[name]
    values = range(100, 100 + count * (2 if name == "days across" else 1))
    found = [(start, length, round(mw, 9)) for start, length, mw in rows_of(read(write(tmp_path, lines), **options))]
    assert found == regular("2025-01-13", values, minutes)


WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


@pytest.mark.parametrize(
    "lines",
    [
        ["Day,0-12,12-24", *(f"{day},{2 * n},{2 * n + 1}" for n, day in enumerate(WEEKDAYS))],
        ["day,time,load", *(f"{WEEKDAYS[n // 2][:3]},{n % 2 * 12}:00,{n}" for n in range(14))][::1],
        ["start,load", *(f"{WEEKDAYS[n // 2]} {n % 2 * 12:02}:00,{n}" for n in (12, 13, *range(12)))],
        [f"Hours,{','.join(WEEKDAYS)}", "0-12,0,2,4,6,8,10,12", "12-24,1,3,5,7,9,11,13"],
    ],
)
def test_a_week_by_weekday_is_weekly(tmp_path, lines):
    series = read(write(tmp_path, lines))
    assert series.weekly
    assert rows_of(series) == regular("2024-01-01", range(14), 720)


def test_a_files_name_may_give_its_date(tmp_path):
    for day in (13, 14):
        write(tmp_path, ["hour,load", *(f"{hour},{day}" for hour in range(1, 25))], f"load_202501{day}.csv")
    assert rows_of(read(tmp_path / "load_*.csv")) == regular("2025-01-13", [13] * 24 + [14] * 24)


def test_a_file_without_dates_is_refused(tmp_path):
    assert "no column holds dates" in refusal(write(tmp_path, ["hour,load", "1,100", "2,101"]))


def test_a_decimal_comma_among_commas_is_not_cut_in_two(tmp_path):
    path = write(tmp_path, ["start,load", "2025-01-13 00:00,100", "2025-01-13 01:00,100,5"])
    assert "row 3: it has more cells than there are headings" in refusal(path)


def test_a_day_that_starts_at_six_runs_into_the_next(tmp_path):
    lines = [f"2025-01-{day},{(6 + hour) % 24}:00,1" for day in (13, 14) for hour in range(24)]
    series = read(write(tmp_path, ["date,time,load", *lines]))
    assert (series.start_s[0], series.end_s[-1]) == (at("2025-01-13 06:00"), at("2025-01-15 06:00"))


def test_two_tables_in_one_file_are_asked_about(tmp_path):
    lines = ["time,north", "2025-01-13 00:00,1", "2025-01-13 01:00,1", "time,south", "2025-01-13 02:00,2"]
    assert "several tables" in refusal(write(tmp_path, lines))

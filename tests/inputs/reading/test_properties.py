"""A random series in a random layout reads back the same, and damaged bytes give an input error or a series."""

import csv
import gzip
import io
import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from ed_engine.inputs.reading import Column, list_series, read_table
from ed_engine.model import InputError
from tests.inputs.reading.files import at, moments, read, write

FIRST_DAYS = {  # the day before a clock change, or any day
    "Africa/Lagos": ["2016-02-28", "2024-12-31"],
    "Asia/Kolkata": ["2025-05-20"],
    "Europe/Berlin": ["2025-03-29", "2025-10-25"],
    "America/Chicago": ["2025-03-08", "2025-11-01"],
    "America/Santiago": ["2025-04-04", "2025-09-06"],
    "Australia/Sydney": ["2025-04-05", "2025-10-04"],
}
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%a %d %b %Y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
UNITS = {"": 1, " (MW)": 1, " [kW]": 1000, "_GW": 0.001, " (MWh)": None}


def time_cells(dice, edges, minutes):
    """Headings, the cells of each row, and whether the rows may come in any order."""
    date, clock, step = dice.choice(DATES), dice.choice(CLOCKS), timedelta(minutes=minutes)
    starts, whole = edges[:-1], f"{date} {clock}"
    firsts = {}
    periods = [row - firsts.setdefault(start.date(), row) + 1 for row, start in enumerate(starts)]
    serial = [(start.replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(days=1) for start in starts]
    return dice.choice(
        [
            (["start"], [[start.isoformat()] for start in starts], True),
            (["Time (UTC)"], [[f"{start.astimezone(UTC):{whole}}"] for start in starts], True),
            (["timestamp"], [[int(start.timestamp())] for start in starts], True),
            (["Date", "Period"], [[f"{s:{date}}", p] for s, p in zip(starts, periods, strict=True)], True),
            (["Time"], [[f"{start:{whole}}"] for start in starts], False),
            (["Interval ending"], [[f"{end:{whole}}"] for end in edges[1:]], False),
            (["Period End"], [[f"{start + step:{whole}}"] for start in starts], False),
            (["Date", "Time"], [[f"{start:{date}}", f"{start:{clock}}"] for start in starts], False),
            (["Date", "Hours"], [[f"{s:{date}}", f"{s:%R} - {s + step:%R}"] for s in starts], False),
            (["MTU"], [[f"{start:{whole}} - {start + step:{whole}}"] for start in starts], False),
            (["Year", "Month", "Day", "Time"], [[s.year, s.month, s.day, f"{s:%R}"] for s in starts], False),
            (["date time"], [[f"{days + dice.uniform(-3e-8, 3e-8):.9f}"] for days in serial], False),
        ]
    )


def as_text(dice, rows):
    decimal, thousands = dice.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0"), (".", "'")])
    marks = str.maketrans({".": decimal, ",": thousands})
    quoting, line_end = dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), dice.choice(["\n", "\r\n", "\r"])
    text = io.StringIO()
    csv.writer(text, delimiter=dice.choice(",;\t|"), quoting=quoting, lineterminator=line_end).writerows(
        [f"{cell:,.8f}".translate(marks) if isinstance(cell, float) else cell for cell in row] for row in rows
    )
    return text.getvalue().encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def as_workbook(dice, rows):
    content, top, left = io.BytesIO(), dice.randrange(3), dice.randrange(3)
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2025, 1, 1)})
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(top + number, left, row)
    return content.getvalue()


def random_file(dice):
    """The bytes, the zone, and the edges and values that they hold."""
    zone, minutes = dice.choice(list(FIRST_DAYS)), dice.choice([15, 30, 60, 60])
    first = dice.choice(FIRST_DAYS[zone])
    stop = f"{datetime.fromisoformat(first) + timedelta(days=3):%F}"
    edges = moments(first, (at(stop, zone) - at(first, zone)) // 60 // minutes + 1, minutes, zone)
    demand_mw = [round(dice.uniform(500, 5000), 2) for _ in edges[1:]]
    headings, times, may_shuffle = time_cells(dice, edges, minutes)
    unit = dice.choice(list(UNITS))
    headings = [*headings, dice.choice(["Demand", "load", "Total Load"]) + unit, "Région"]
    rows = [[*cells, mw * (UNITS[unit] or minutes / 60), "Côte"] for cells, mw in zip(times, demand_mw, strict=True)]
    if may_shuffle:
        dice.shuffle(rows)
    rows = [[dice.choice([str, str.upper])(heading) for heading in headings], *rows[:: dice.choice([1, -1])]]
    if dice.random() < 0.1:
        content = pd.DataFrame(rows[1:], columns=rows[0]).to_parquet()
    else:
        order = dice.sample(range(len(headings)), len(headings))
        rows = [[row[column] for column in order] for row in rows]
        rows.insert(dice.randrange(1, len(rows)), [])
        above = dice.choice([[], [["Load report"], []], [["# Exported 2025-12-01 08:00"], ["Author:", "Planning"]]])
        below = dice.choice([[], [[], ["Source: control room"]]])
        content = (as_workbook if dice.random() < 0.15 else as_text)(dice, above + rows + below)
    return content, zone, [edge.timestamp() for edge in edges], demand_mw


def damaged(dice, content):
    content = bytearray(content)
    for _ in range(dice.randint(1, 4)):
        at_byte, length = dice.randrange(min(len(content), dice.choice([100, 10**9])) + 1), dice.choice([1, 1, 3, 40])
        content[at_byte : at_byte + dice.choice([0, length, length, length, 10**9])] = dice.choice(
            [b"", dice.randbytes(length), bytes(dice.choices(b'0123456789,;.:-/" \n\t#eT+', k=length))]
        )
    return bytes(content)


@pytest.mark.parametrize("seed", range(150))
def test_a_random_series_in_a_random_layout_reads_back_the_same(tmp_path, seed):
    content, zone, edges_s, demand_mw = random_file(random.Random(seed))
    series = read(write(tmp_path, content), zone)
    assert (series.start_s.tolist(), series.end_s.tolist()) == (edges_s[:-1], edges_s[1:])
    assert series.values[:, 0] == pytest.approx(demand_mw)


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_series_is_refused_or_still_sound(tmp_path, seed):
    dice = random.Random(seed)
    content, zone, *_ = random_file(dice)
    content = gzip.compress(content, mtime=0) if seed % 20 == 0 else content
    for quantity in ("demand", "demand", "demand", None):
        with suppress(InputError):
            series = read(write(tmp_path, damaged(dice, content)), zone, quantity=quantity, hold=not quantity)
            assert (series.end_s > series.start_s).all()
            assert (series.start_s[1:] >= series.end_s[:-1]).all()
            assert not np.isinf(series.values).any()
            assert list_series(series, None, "peak").csv.startswith("start,hours,")


@pytest.mark.parametrize("seed", range(30))
def test_a_damaged_table_is_refused_or_still_sound(tmp_path, seed):
    dice = random.Random(seed)
    columns = (Column("unit", "text", required=True), Column("p_max_mw"), Column("start", "time"), Column("on", "flag"))
    rows = [["unit", "Pmax (MW)", "start", "on"], *([f"G{n}", 1100.5, f"2025-01-1{n} 06:00", "yes"] for n in range(5))]
    content = (as_text if seed % 5 else as_workbook)(dice, rows)
    for _ in range(6):
        with suppress(InputError):
            table = read_table(write(tmp_path, damaged(dice, content)), columns)
            assert len(table.numbers("p_max_mw")) == len(table.texts("unit")) == len(set(table.rows))


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_binary_workbook_cannot_take_the_process_down(tmp_path, seed):
    content = Path(__file__).with_name("three_hours.xls").read_bytes()
    with suppress(InputError):
        assert len(read(write(tmp_path, content[:8] + damaged(random.Random(seed), content[8:]))).start_s) <= 3

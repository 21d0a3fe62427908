"""Damage a case that has every kind of file, and expect a problem or a clear refusal, never anything else.

For a long run: python -m tests.inputs.reading.test_fuzz FIRST_SEED COUNT
"""

import random
import re
import sys
import tempfile
import time
import tomllib
import traceback
import warnings
from pathlib import Path

import pytest

from ed_engine.inputs.case.loaded import load_case
from ed_engine.inputs.describe import how_files_were_read, warnings_of
from ed_engine.model import InputError

SECTIONS = {
    "units": 'file = "units.csv"\ncost_curves = "curves.csv"',
    "demand": 'file = "demand.csv"\nareas = "*"',
    "prices": 'file = "prices.csv"',
    "availability": 'file = "declared_*.csv"\nminimum = "minimum.csv"',
    "outages": 'file = "outages.csv"',
    "hydro": 'file = "hydro.csv"\nbuses = { Falls = "N" }',
    "renewables": 'file = "solar.csv"\nmissing = "zero"\nbuses = { Sun = "S" }',
    "storage": 'file = "storage.csv"\ninflow = "inflow.csv"',
    "limits.pipe": 'of = "fuel"\nfuel = "gas"\nper = "day"\nfile = "gas.csv"',
    "reserves.fast": 'response = "10min"\nfile = "reserve.csv"',
    "grid": 'lines = "lines.csv"\nbuses = "buses.csv"',
    "commitment": 'start_costs = "starts.csv"',
}


def shifts(heading, *rows):
    return "\n".join([f"start,{heading}", *(f"2025-01-06 {8 * n:02}:00,{row}" for n, row in enumerate(rows))]) + "\n"


FILES = {
    "case.toml": 'timezone = "Europe/Berlin"\n' + "".join(f"[{name}]\n{keys}\n" for name, keys in SECTIONS.items()),
    "units.csv": "unit,p_min_mw,p_max_mw,cost_linear,Ramp (MW/min),fuel,heat_rate,bus,valid_from\n"
    "Ash,10,200,3.5,2,gas,8.5,N,2020-01-01\nBirch,0,150,,4,,,S,\n",
    "curves.csv": "unit,from_mw,to_mw,cost_linear\nBirch,0,150,40\n",
    "starts.csv": "unit,off_h,cost\nAsh,0,100\nAsh,8,300\n",
    "demand.csv": shifts("Coast,Hill", "100,50", "120.5,70", "90,40"),
    "prices.csv": "Month,Gas ($/MMBtu),co2\n2024-12,3.1,18\n2025-01,3.4,\n",
    "declared_2025-01-06.csv": "Declared for 6 January 2025\nUnit,Available (MW),Cause\nAsh,170,Gas\nBirch,150,\n",
    "declared_2025-01-07.csv": "start,Ash,Cause\n2025-01-07 00:00,100,Gas\n2025-01-07 08:00,0,Trip\n",
    "minimum.csv": shifts("Ash", 20, 0, 0),
    "outages.csv": "unit,start,end,duration_h,lost_mw\nBirch,2025-01-06 08:00,,8,50\nL2,2025-01-06,2025-01-07,,\n",
    "hydro.csv": shifts("Falls", 10, 12, 11),
    "solar.csv": shifts("Sun (kW)", "", 9000, 500),
    "storage.csv": "unit,charge_mw,discharge_mw,energy_mwh,initial_mwh,charge_efficiency,bus\nCell,10,10,40,20,90%,N\n",
    "inflow.csv": shifts("Cell", 1, 2, 0),
    "gas.csv": "start,max\n2025-01-06,24000\n",
    "reserve.csv": shifts("reserve_mw", 5, 6, 5),
    "lines.csv": "line,from_bus,to_bus,reactance,limit_mw\nL1,N,S,0.1,80\nL2,N,S,0.2,60\n",
    "buses.csv": "bus,area,share\nN,Coast,1\nS,Hill,1\n",
}
CELLS = (
    *("", "0", "-1", "1e308", "1e-320", "nan", "inf", "-inf", "n/a", "#REF!", "=1+1", "1,5", '"', "9" * 400, "5%", "²"),
    *(
        "Total",
        "Ash",
        "unit",
        "start",
        "MW",
        "(kW)",
        "%/min",
        "per MW",
        "x" * 5000,
        "{row}",
        "*",
        "!",
        "#",
        "\\",
        "\x1b",
    ),
    *("2025-01-06", "9999-12-31", "0001-01-01", "1969-12-31 23:00", "24:00", "01/02/03", "2025-03-30 02:30", "Monday"),
    *("\ufffd", "٣", "3 days", "Cause", "Pmax", "DR", "a", "Duration", "station", "\n", "\n\n", "\t\t", ";", "1" * 19),
)
VALUES = (
    *('""', '"*"', '"!*"', '"{row}"', '"{"', '"{unit}_{x}"', '"unit"', '"p_max_mw (%)"', '"p_max_mw * 1e9"', "false"),
    *('"column 2"', '"start"', '"end (inclusive)"', '"{above}"', '"Ash"', '"Coast"', '"Ash * 0"', "[]", "{}", "true"),
    *(
        "-1",
        "1e308",
        "nan",
        "2025-01-06",
        '"2025-13-45"',
        '"title"',
        '"zero"',
        '"weekly"',
        '"end"',
        '"kWh"',
        '"utf-16"',
    ),
    *('["Coast", "Coast"]', '["start", "start"]', '"ignore"', '"\\u0000"', '"**/**"', '"."', '"mdy"', '","', '"UTC"'),
)
KEYS = (
    *("column", "time_column", "sum_over", "date", "sheet", "encoding", "missing", "repeat", "stamp", "unit", "areas"),
    *("decimal", "date_order", "timezone", "unknown", "file", *["columns.", "where.", "replace.", "defaults."] * 4),
)


def damaged_cells(dice, text):
    rows = [line.split(",") for line in text.splitlines()] or [[""]]
    row = dice.choice(rows)
    at, harm = dice.randrange(len(row)), dice.randrange(8)
    if harm < 3:
        row[at] = dice.choice(CELLS)
    elif harm == 3:
        row[at] += " " + dice.choice(CELLS)
    elif harm == 4:
        rows.insert(dice.randrange(len(rows) + 1), row)
    elif harm == 5:
        rows = [other for other in rows if other is not row]
    elif harm == 6:
        cell = dice.choice(CELLS)
        rows = [rows[0], *([*other[:at], cell, *other[at + 1 :]] for other in rows[1:])]
    else:
        copies = dice.choice((0, 2))
        rows = [other[:at] + other[at : at + 1] * copies + other[at + 1 :] for other in rows]
    return "".join(",".join(row) + "\n" for row in rows)


def damaged_settings(dice, text):
    lines, key = text.splitlines(), dice.choice(KEYS)
    at = dice.randrange(1, len(lines))
    if key.endswith("."):
        headings = re.findall(r"\w+", "".join(text.partition("\n")[0] + "," for text in FILES.values()))
        key += dice.choice((dice.choice(headings), dice.choice([value for value in VALUES if value[0] == '"'])))
    if "=" in lines[at] and dice.random() < 0.25:
        lines[at] = f"{lines[at].partition('=')[0]}= {dice.choice(VALUES)}"
    else:
        lines.insert(at + 1, f"{key} = {dice.choice(VALUES)}")
    return "\n".join(lines) + "\n"


def load_damaged(folder, seed):
    """Whether the case could still be read."""
    dice, files = random.Random(seed), dict(FILES)
    name = dice.choice([*files, *["case.toml"] * 8, "units.csv", "outages.csv"])
    for _ in range(dice.choice((1, 1, 2, 4)) if seed else 0):
        files[name] = (damaged_settings if name == "case.toml" else damaged_cells)(dice, files[name])
    contents = {each: text.encode() for each, text in files.items()}
    if seed and dice.random() < 0.1:
        at = dice.randrange(len(contents[name]) + 1)
        contents[name] = (
            contents[name][:at] + dice.randbytes(dice.randrange(3)) + contents[name][at + dice.choice((1, 999)) :]
        )
    for each, content in contents.items():
        (folder / each).write_bytes(content)
    try:
        case = load_case(folder)
        how_files_were_read(case), warnings_of(case), case.problem("2025-01-06")
    except InputError as error:
        for problem in error.problems:
            tomllib.loads(problem[problem.index("\n\n[") :] if "\n\n[" in problem else "")
        return False
    return True


def test_the_case_is_sound_before_it_is_damaged(tmp_path):
    assert load_damaged(tmp_path, 0)


@pytest.mark.filterwarnings("error")
def test_a_damaged_case_is_read_or_refused(tmp_path):
    assert {load_damaged(tmp_path, seed) for seed in range(1, 31)} == {True, False}


if __name__ == "__main__":
    import resource

    warnings.simplefilter("error")
    first, count = map(int, sys.argv[1:])
    faults, longest_s, read = {}, 0.0, 0
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(first, first + count):
            began_s = time.process_time()
            try:
                read += load_damaged(Path(scratch), seed)
            except Exception as error:
                frame = [
                    each for each in traceback.extract_tb(error.__traceback__) if "site-pack" not in each.filename
                ][-1]
                faults.setdefault((frame.filename, frame.lineno), f"seed {seed}: {error!r:.200}")
            longest_s = max(longest_s, time.process_time() - began_s)
    print(*(f"{file}:{line}, {fault}" for (file, line), fault in faults.items()), sep="\n")
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{count:,} cases: {read:,} read, {len(faults)} faults; longest {longest_s:.1f} s, peak {peak_mb:.0f} MB")

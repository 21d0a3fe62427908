"""Small cases on disk, and ways to run the command on them."""

import subprocess
import sys
import time
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

COMMAND = str(Path(sys.executable).with_name("ed-engine"))
MONDAY = date(2025, 1, 6)

# A is cheap and slow, B is dear and free to move.
UNITS = """unit,p_min_mw,p_max_mw,cost_linear,cost_quad,ramp_up_mw_per_h,ramp_down_mw_per_h
A,0,100,10,0.01,2,2
B,0,100,50,0.01,,
"""


def day(number):
    """Day 1 is MONDAY."""
    return MONDAY + timedelta(days=number - 1)


def demand_table(demand_mw, hours=8):
    starts = (datetime(2025, 1, 6) + timedelta(hours=hours * row) for row in range(len(demand_mw)))
    return "start,demand_mw\n" + "".join(
        f"{at:%Y-%m-%d %H:%M},{mw}\n" for at, mw in zip(starts, demand_mw, strict=True)
    )


def varied_demand_mw(days, seed=0):
    return np.random.default_rng(seed).uniform(30, 110, 3 * days).round(1).tolist()


def write_case(folder, demand_mw=(80, 80, 80), *, units=UNITS, hours=8, timezone="UTC", extra="", **tables):
    """`extra` follows the [demand] table; `tables` are more CSV files, by name."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in ({"units": units, "demand": demand_table(demand_mw, hours)} | tables).items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    head = f'name = "test"\ntimezone = "{timezone}"\ncurrency = "USD"\ninterval = "{hours * 60:g}min"\n'
    (folder / "case.toml").write_text(f'{head}[units]\nfile = "units.csv"\n[demand]\nfile = "demand.csv"\n{extra}\n')
    return folder / "case.toml"


def stored(store, table="schedule"):
    """The current table as a user reads it, without the revision that each row came from."""
    frame = pd.read_parquet(Path(store) / table).drop(columns=["run_id", "date"])
    return frame.sort_values("start", kind="stable", ignore_index=True)


def outputs_mw(store):
    return stored(store).pivot(index="start", columns="unit", values="output_mw")


def start_command(*arguments, **options):
    call = [COMMAND, *map(str, arguments)]
    return subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def wait_for(condition, seconds=120, every_s=0.02):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(every_s)
    return result

"""A year's backfill with a declaration file a day and monthly prices, beside the same fleet with neither.

python -m benchmarks.declarations [DAYS] [REPEATS]
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.backfill import UNITS, YEAR, as_command, in_process
from benchmarks.cases import write_case
from benchmarks.fleets import FIRST_DAY

FUELS = ("gas", "coal", "oil")
DERATED_SHARE = 0.1


def write_declared_case(folder: Path, days: int) -> Path:
    """Every unit declares every day, a tenth of them less than their capacity. Half of each linear cost is fuel."""
    case_file, random = write_case(folder, UNITS, days), np.random.default_rng(0)
    units = pd.read_csv(folder / "units.csv")
    units["fuel"] = np.resize(FUELS, len(units))
    units["cost_linear"] /= 2
    units["heat_rate"] = units["cost_linear"] / 3
    units.to_csv(folder / "units.csv", index=False)

    months = pd.date_range(FIRST_DAY.replace(day=1), periods=days // 28 + 2, freq="MS", name="start")
    pd.DataFrame(random.uniform(2.7, 3.3, (len(months), len(FUELS))), months, FUELS).round(2).to_csv(
        folder / "prices.csv"
    )
    (folder / "declared").mkdir()
    for day in pd.date_range(FIRST_DAY, periods=days):
        is_derated = random.random(len(units)) < DERATED_SHARE
        available_mw = units["p_max_mw"] - is_derated * 0.2 * (units["p_max_mw"] - units["p_min_mw"])
        declared = {
            "Unit": units["unit"],
            "Available (MW)": available_mw.round(1),
            "Cause": np.where(is_derated, "Gas", ""),
        }
        pd.DataFrame(declared).to_csv(folder / "declared" / f"{day:%Y-%m-%d}.csv", index=False)
    tables = '\n[prices]\nfile = "prices.csv"\n\n[availability]\nfile = "declared/*.csv"\n'
    case_file.write_text(case_file.read_text() + tables)
    return case_file


def wall_and_cpu_s(case_file: Path, days: int) -> tuple[float, float]:
    began = time.process_time()
    return in_process(case_file, days)[0], time.process_time() - began


def main(days: int = YEAR, repeats: int = 3) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        plain = write_case(Path(scratch, "plain"), UNITS, days)
        declared = write_declared_case(Path(scratch, "declared"), days)
        # Memory comes first, since a child's peak is never less than its parent's size.
        for count in (max(days // 4, 1), days):
            print(f"{count} days with them: peak {as_command(declared, count)[1]:.0f} MB")
        in_process(declared, 2)
        timings = [(*wall_and_cpu_s(plain, days), *wall_and_cpu_s(declared, days)) for _ in range(repeats)]
        plain_s, plain_cpu_s, declared_s, declared_cpu_s = map(statistics.median, zip(*timings, strict=True))
        print(
            f"{days} days of {UNITS} units: {plain_s:.2f} s plain, {declared_s:.2f} s with declarations and prices; "
            f"ratio {declared_s / plain_s:.2f}, or {declared_cpu_s / plain_cpu_s:.2f} by CPU time"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

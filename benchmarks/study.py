"""A study of five scenarios against a backfill of each of its six cases, as whole commands.

python -m benchmarks.study [UNITS [DAYS]]
"""

import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from benchmarks.cases import write_case
from benchmarks.fleets import FIRST_DAY
from ed_engine import load_case

UNITS, DAYS = 140, 90


def seconds(*arguments: object) -> float:
    call = [Path(sys.executable).with_name("ed-engine"), *arguments, "--no-prefect"]
    began = time.perf_counter()
    done = subprocess.run(list(map(str, call)), capture_output=True, text=True)
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr)
    return time.perf_counter() - began


def write_scenarios(case_file: Path) -> list[Path]:
    """Each touches every day, so that nothing can be copied from the base."""
    first, second, *_ = load_case(case_file).problem(FIRST_DAY).fleet.names
    changes = [f"demand_factor = {factor}" for factor in (0.95, 0.98, 1.02)]
    changes += [f'without = ["{name}"]' for name in (first, second)]
    files = [case_file.with_name(f"scenario_{number}.toml") for number in range(len(changes))]
    for file, change in zip(files, changes, strict=True):
        file.write_text(f'extends = "{case_file.name}"\n[changes]\n{change}\n')
    return files


def main(units: int = UNITS, days: int = DAYS) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        case_file = write_case(folder, units, days)
        scenarios = write_scenarios(case_file)
        span = ("--start", FIRST_DAY, "--end", FIRST_DAY + timedelta(days=days - 1))
        backfills_s = sum(
            seconds("backfill", file, *span, "--out", folder / file.stem) for file in (case_file, *scenarios)
        )
        study_s, again_s = (
            seconds("study", *scenarios, "-c", case_file, *span, "--out", folder / "study") for _ in range(2)
        )
    print(
        f"{units} units, {days} days: six backfills {backfills_s:.1f} s; the study {study_s:.1f} s, "
        f"ratio {study_s / backfills_s:.2f}; the same study again {again_s:.1f} s"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""A redispatch beside the day's run, and `status` on ten years beside a week. Each is the whole command.

python -m benchmarks.operators_day [redispatch] [status]
"""

import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from benchmarks.cases import write_case
from benchmarks.fleets import FIRST_DAY

REPEATS = 5


def seconds(*arguments: object) -> float:
    began = time.perf_counter()
    call = [Path(sys.executable).with_name("ed-engine"), *arguments]
    subprocess.run(list(map(str, call)), check=True, capture_output=True)
    return time.perf_counter() - began


def redispatch(folder: Path, units: int = 140) -> None:
    case_file, pairs = write_case(folder, units, 2), []
    for repeat in range(REPEATS):
        where = (case_file, "--out", folder / f"out{repeat}", "--no-prefect")
        run_s = seconds("run", *where, "--date", FIRST_DAY)
        pairs.append((run_s, seconds("redispatch", *where, "--at", f"{FIRST_DAY} 12:00")))
    run_s, redispatch_s = map(statistics.median, zip(*pairs, strict=True))
    print(
        f"{units} units: run {run_s:.2f} s, redispatch at noon {redispatch_s:.2f} s; ratio {redispatch_s / run_s:.2f}"
    )


def status(folder: Path, units: int = 4) -> None:
    case_files = []
    for days in (7, 3650):
        case_files.append(write_case(folder / str(days), units, days + 1))
        last = FIRST_DAY + timedelta(days=days - 1)
        seconds("backfill", case_files[-1], "--start", FIRST_DAY, "--end", last, "--no-prefect")
    pairs = [[seconds("status", case_file) for case_file in case_files] for _ in range(REPEATS)]
    week_s, decade_s = map(statistics.median, zip(*pairs, strict=True))
    print(f"status: a week {week_s:.2f} s, ten years {decade_s:.2f} s; ratio {decade_s / week_s:.2f}")
    (folder / "3650" / "out" / "status.cache").unlink()
    print(f"ten years with every day judged anew: {seconds('status', case_files[1]):.2f} s")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (redispatch, status)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))

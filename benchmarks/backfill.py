"""A year of hourly days: where the time goes, memory, two workers, and PyPSA's rolling horizon.

python -m benchmarks.backfill [split] [memory] [workers] [pypsa]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from benchmarks.cases import write_case
from benchmarks.fleets import FIRST_DAY
from ed_engine import load_case
from ed_engine.pipeline.backfill.walk import backfill
from ed_engine.store import Store

UNITS, YEAR, REPEATS = 140, 365, 5


def in_process(case_file: Path, days: int) -> tuple[float, float, float]:
    """Seconds from files to store, seconds of that spent solving, and the cost."""
    with tempfile.TemporaryDirectory() as folder:
        store, began = Store(Path(folder)), time.perf_counter()
        backfill(load_case(case_file), store, FIRST_DAY, FIRST_DAY + timedelta(days=days - 1))
        total_s = time.perf_counter() - began
        records = [store.read(day).record for day in store.days()]
    return total_s, sum(record.timings["solve_s"] for record in records), sum(record.cost for record in records)


def as_command(case_file: Path, days: int, workers: int = 1) -> tuple[float, float]:
    """Seconds and peak MB of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        call = [
            Path(sys.executable).with_name("ed-engine"),
            "backfill",
            "-c",
            case_file,
            "--out",
            folder,
            "--no-prefect",
        ]
        call += ["--start", FIRST_DAY, "--end", FIRST_DAY + timedelta(days=days - 1), "--workers", workers]
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, call)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"The backfill ended with status {status}.")
        return time.perf_counter() - began, usage.ru_maxrss / 1024


def split(folder: Path) -> None:
    case_file = write_case(folder, UNITS, YEAR)
    in_process(case_file, 2)
    total_s, solve_s, _ = sorted(in_process(case_file, YEAR) for _ in range(REPEATS))[REPEATS // 2]
    rest_s = total_s - solve_s
    print(f"solving {solve_s:.2f} s; reading, auditing and writing {rest_s:.2f} s; ratio {rest_s / solve_s:.2f}")


def memory(folder: Path) -> None:
    case_file = write_case(folder, UNITS, 4 * YEAR)
    for days in (30, YEAR, 4 * YEAR):
        seconds, peak_mb = as_command(case_file, days)
        print(f"{days} days: {seconds:.1f} s, peak {peak_mb:.0f} MB")


def workers(folder: Path) -> None:
    case_file = write_case(folder, UNITS, YEAR)
    pairs = [[as_command(case_file, YEAR, count)[0] for count in (1, 2)] for _ in range(REPEATS)]
    one_s, two_s = map(statistics.median, zip(*pairs, strict=True))
    print(f"one worker {one_s:.2f} s, two {two_s:.2f} s: {one_s / two_s:.2f} times as fast")


def pypsa(folder: Path, units: int = 40, days: int = 30) -> None:
    from benchmarks.pypsa_model import build_network

    case_file = write_case(folder, units, days)
    problem = load_case(case_file).whole_problem()
    in_process(case_file, 2)
    ours_s, _, our_cost = sorted(in_process(case_file, days) for _ in range(REPEATS))[REPEATS // 2]

    began = time.perf_counter()
    network = build_network(problem.fleet, problem.demand_mw)
    options = {"output_flag": False, "threads": 1, "time_limit": 120}
    network.optimize.optimize_with_rolling_horizon(
        horizon=48,
        overlap=24,
        solver_name="highs",
        solver_options=options,
        io_api="direct",
        include_objective_constant=False,
    )
    theirs_s = time.perf_counter() - began
    their_cost = problem.fleet.cost_per_h(network.generators_t.p[list(problem.fleet.names)].to_numpy()).sum()
    print(
        f"ed-engine {ours_s:.2f} s, PyPSA {theirs_s:.1f} s: {theirs_s / ours_s:.0f} times as fast; "
        f"costs {our_cost:,.2f} and {their_cost:,.2f}"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (split, memory, workers, pypsa)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[name](Path(scratch))

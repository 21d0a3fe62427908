"""The report of a year with 140 units beside its backfill, each as a whole command.

python -m benchmarks.report
"""

import statistics
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from benchmarks.cases import write_case
from benchmarks.fleets import FIRST_DAY
from benchmarks.startup import seconds

UNITS, DAYS, REPEATS = 140, 365, 3


def main(folder: Path) -> None:
    command = str(Path(sys.executable).with_name("ed-engine"))
    case_file, last = write_case(folder, UNITS, DAYS), FIRST_DAY + timedelta(days=DAYS - 1)
    rounds = []
    for repeat in range(REPEATS):
        store = folder / f"store{repeat}"
        options = ["-c", case_file, "--start", FIRST_DAY, "--end", last, "--out", store, "--no-prefect"]
        rounds.append([seconds([command, name, *map(str, options)]) for name in ("backfill", "report")])
    backfill_s, report_s = map(statistics.median, zip(*rounds, strict=True))
    print(f"backfill {backfill_s:.1f} s, report {report_s:.1f} s, ratio {report_s / backfill_s:.2f}")
    for path in sorted((store / "reports").iterdir()):
        print(f"{path.name}: {path.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

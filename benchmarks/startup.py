"""A whole nightly run with no Prefect, beside the imports that any such program pays for.

python -m benchmarks.startup
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 11


def seconds(call: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(call, check=True, capture_output=True)
    return time.perf_counter() - began


def main(folder: Path) -> None:
    command = str(Path(sys.executable).with_name("ed-engine"))
    seconds([command, "init", str(folder)])
    run = [command, "run", "-c", str(folder / "case.toml"), "--no-prefect", "--force", "--date"]
    calls = {
        "import pandas, pyarrow": [sys.executable, "-c", "import pandas, pyarrow"],
        "run, no ramp binds": [*run, "2007-01-02"],
        "run, ramps bind": [*run, "2007-01-07"],
        "run, ramps bind, --no-report": [*run, "2007-01-07", "--no-report"],
    }
    rounds = [[seconds(call) for call in calls.values()] for _ in range(REPEATS)]
    medians_s = [statistics.median(times_s) for times_s in zip(*rounds, strict=True)]
    for name, median_s in zip(calls, medians_s, strict=True):
        print(f"{name}: {median_s:.2f} s, ratio {median_s / medians_s[0]:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

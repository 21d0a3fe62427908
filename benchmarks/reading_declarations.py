"""What it costs to read a year of declarations, a file a day, for 140 units.

python -m benchmarks.reading_declarations
"""

import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from ed_engine.inputs.reading import DeclarationOptions, read_declarations

UNITS = [f"G{unit}" for unit in range(140)]
DAYS = [date(2025, 1, 1) + timedelta(day) for day in range(365)]


def row_per_unit(day: date) -> list[str]:
    rows = (f"{name},{100 + unit + day.day},{'Gas' * (unit % 9 == 0)}" for unit, name in enumerate(UNITS))
    return [f"Declared for {day:%d %B %Y}", "Unit,Available (MW),Cause", *rows]


def column_per_unit(day: date) -> list[str]:
    rows = (
        f"{day} {hour:02}:00," + ",".join(str(100 + unit + hour) for unit in range(len(UNITS))) for hour in range(24)
    )
    return [",".join(["start", *UNITS]), *rows]


def cpu_s(folder: Path, days: list[date]) -> float:
    began_s = time.process_time()
    files = read_declarations(
        folder / "*.csv", DeclarationOptions(), timezone="UTC", section="availability", known=UNITS
    )
    assert all(files.of_day(day) for day in days)
    return time.process_time() - began_s


if __name__ == "__main__":
    layouts: dict[str, Callable[[date], list[str]]] = {"A row a unit": row_per_unit, "Hourly series": column_per_unit}
    print("| Each file | One night, ms | The year, ms a day |\n|---|--:|--:|")
    for name, lines in layouts.items():
        with tempfile.TemporaryDirectory() as scratch:
            for day in DAYS:
                Path(scratch, f"{day}.csv").write_text("\n".join(lines(day)))
            year_s, night_s = cpu_s(Path(scratch), DAYS), cpu_s(Path(scratch), DAYS[-1:])
            print(f"| {name} | {night_s * 1e3:.0f} | {year_s * 1e3 / len(DAYS):.1f} |")

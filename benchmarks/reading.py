"""What reading a time series costs beside `pandas.read_csv` with dates parsed, and how that cost grows.

python -m benchmarks.reading
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ed_engine.inputs.reading import Series, SeriesOptions, read_series
from ed_engine.inputs.reading.times import grammar

ZONE = "Europe/Berlin"
ROWS_A_YEAR = 365 * 288
REPEATS = 7
_POOLS: list[object] = []  # a memory pool must outlive whatever it allocated


def demand(years: int) -> pd.Series:
    starts = pd.date_range("2015-01-01", periods=years * ROWS_A_YEAR, freq="5min", tz=ZONE)
    return pd.Series(np.random.default_rng(0).uniform(3000, 6000, len(starts)).round(2), starts)


def write(path: Path, load_mw: pd.Series, pattern: str, **layout: object) -> Path:
    table = pd.DataFrame({"start": load_mw.index.strftime(pattern), "demand_mw": load_mw.to_numpy()})
    table.to_csv(path, index=False, **layout)
    return path


def ours(path: Path) -> Series:
    return read_series(path, SeriesOptions(), timezone=ZONE, section="demand", quantity="demand")


def forget_parsed_stamps() -> None:
    grammar.parse_stamp.cache_clear()
    grammar.parse_clock.cache_clear()


def least_cpu_s(*works: Callable[[], object]) -> np.ndarray:
    """Taken in turns, so that each meets the same machine."""
    times_s = np.empty((REPEATS, len(works)))
    for repeat, which in np.ndindex(times_s.shape):
        forget_parsed_stamps()
        began_s = time.process_time()
        works[which]()
        times_s[repeat, which] = time.process_time() - began_s
    return times_s.min(axis=0)


def peak_mb(work: Callable[[], object]) -> float:
    """Python's and NumPy's peak, plus Arrow's."""
    usual, counting = pa.default_memory_pool(), pa.proxy_memory_pool(pa.default_memory_pool())
    pa.set_memory_pool(counting)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] + counting.max_memory()
    tracemalloc.stop()
    pa.set_memory_pool(usual)
    _POOLS.append(counting)
    return peak / 1e6


def compare_layouts(folder: Path) -> None:
    load_mw = demand(1)
    layouts = {
        "ISO, local clock": ("%Y-%m-%d %H:%M:%S", {}),
        "ISO, with offsets": ("%Y-%m-%dT%H:%M%z", {}),
        "ISO, all in quotes": ("%Y-%m-%d %H:%M", {"quoting": 1}),
        "Day first, semicolons, decimal commas": ("%d.%m.%Y %H:%M", {"sep": ";", "decimal": ","}),
        "Month first, 12-hour clock": ("%m/%d/%Y %I:%M %p", {}),
    }
    print("| A year of 5-minute rows | pandas, ms | ed-engine, ms | Ratio |\n|---|--:|--:|--:|")
    for name, (pattern, layout) in layouts.items():
        path = write(folder / "year.csv", load_mw, pattern, **layout)
        series = ours(path)
        assert (series.start_s == load_mw.index.as_unit("s").asi8).all() and (series.values[:, 0] == load_mw).all()
        told = "ISO8601" if name.startswith("ISO") else pattern  # the fastest that pandas can do
        theirs = partial(pd.read_csv, path, parse_dates=["start"], date_format=told, **layout)
        pandas_s, ours_s = least_cpu_s(theirs, partial(ours, path))
        print(f"| {name} | {pandas_s * 1e3:.0f} | {ours_s * 1e3:.0f} | {ours_s / pandas_s:.1f} |")


def show_growth(folder: Path) -> None:
    print("\n| Years | Rows | ms a year | Peak MB a year |\n|--:|--:|--:|--:|")
    for years in (1, 3, 10):
        work = partial(ours, write(folder / "years.csv", demand(years), "%Y-%m-%d %H:%M:%S"))
        (ours_s,) = least_cpu_s(work)
        print(f"| {years} | {years * ROWS_A_YEAR:,} | {ours_s * 1e3 / years:.0f} | {peak_mb(work) / years:.0f} |")
    (small_s,) = least_cpu_s(partial(ours, write(folder / "day.csv", demand(1)[:288:12], "%Y-%m-%dT%H:%M%z")))
    print(f"\nOne day of hourly rows: {small_s * 1e3:.1f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare_layouts(Path(scratch))
        show_growth(Path(scratch))

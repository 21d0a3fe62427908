from pathlib import Path

import numpy as np

from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.series import Series
from ed_engine.inputs.reading.table import load, seconds
from ed_engine.inputs.reading.zones import clock_of


def read_series(
    file: Path,
    options: SeriesOptions,
    *,
    timezone: str,
    section: str,
    quantity: str | None,
    default_step_s: int | None = None,
    hold: bool = False,
) -> Series:
    frame = load(file)
    if "output_mw" in frame:
        frame = frame.pivot(index="start", columns="unit", values="output_mw").reset_index()
    start_s = seconds(frame.pop("start"), timezone).astype(np.int64)
    values = frame.replace("", "nan").to_numpy(dtype=object).astype(float)
    clock_s = clock_of(start_s, timezone)
    steps_s = np.diff(clock_s)[np.diff(clock_s) > 0]
    step_s = int(np.median(steps_s)) if len(steps_s) else default_step_s or 3600
    step_s = 86400 if hold or quantity == "energy" else step_s
    end_s = start_s + step_s - (clock_s % 86400 if step_s == 86400 else 0)
    end_s[:-1] = np.minimum(end_s[:-1], start_s[1:])
    weekly, interpolates = options.repeat == "weekly", options.missing == "interpolate"
    return Series(file.name, tuple(frame.columns), start_s, end_s, values, step_s, timezone, weekly, interpolates)

"""The forecast against "same as yesterday" and "same as last week", over the second half of a year.

python -m benchmarks.forecast FOLDER, where FOLDER holds grids/rts_gmlc/ and demand_files/.
"""

import argparse
from datetime import date
from pathlib import Path

from ed_engine.inputs.forecast.backtest import RULES, backtest
from ed_engine.inputs.reading import SeriesOptions, read_series
from ed_engine.model.horizon import HOUR_S

# name: file, zone, year, options
HISTORIES = {
    "RTS-GMLC": ("grids/rts_gmlc/DAY_AHEAD_regional_Load.csv", "UTC", 2020, {"column": ("1", "2", "3")}),
    "Nigeria, served": (
        "demand_files/nigeria_national_demand_2016.xlsx",
        "Africa/Lagos",
        2016,
        {"column": "National Suppressed Demand"},
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print(f"| Demand | Interval | Days | {' | '.join(RULES)} | Below the better |\n{'|---' * 7}|")
    for name, (file, zone, year, options) in HISTORIES.items():
        history = read_series(
            folder / file, SeriesOptions(**options), timezone=zone, section="demand", quantity="demand"
        )
        for hours in (1, 8):
            tested = backtest(history, date(year, 7, 1), date(year, 12, 31), hours * HOUR_S, zone, "peak")
            ours_mw, *plain_mw = errors_mw = list(tested.mean_error_mw.values())
            cells = " | ".join(f"{mw:.1f}" for mw in errors_mw)
            print(f"| {name} | {hours} h | {len(tested.days)} | {cells} | {1 - ours_mw / min(plain_mw):.0%} |")


if __name__ == "__main__":
    main()

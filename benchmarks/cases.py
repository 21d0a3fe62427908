"""A random fleet and its demand, written as a case."""

from pathlib import Path

import pandas as pd

from benchmarks.fleets import FIRST_DAY, random_demand_mw, random_fleet

_COLUMNS = ("p_min_mw", "p_max_mw", "cost_const", "cost_linear", "cost_quad", "ramp_up_mw_per_h", "ramp_down_mw_per_h")


def write_case(folder: Path, units: int, days: int, seed: int = 0) -> Path:
    """Hourly days from FIRST_DAY. Returns the case file."""
    folder.mkdir(parents=True, exist_ok=True)
    fleet = random_fleet(units, seed)
    table = pd.DataFrame({"unit": fleet.names} | {column: getattr(fleet, column) for column in _COLUMNS})
    table.to_csv(folder / "units.csv", index=False)
    start = pd.date_range(FIRST_DAY, periods=24 * days, freq="h").strftime("%Y-%m-%dT%H:%M")
    demand = pd.DataFrame({"start": start, "demand_mw": random_demand_mw(fleet, 24 * days, seed)})
    demand.to_csv(folder / "demand.csv", index=False)
    (folder / "case.toml").write_text(
        f'name = "random_{units}"\ntimezone = "UTC"\ncurrency = "USD"\ninterval = "1h"\n\n'
        '[units]\nfile = "units.csv"\n\n[demand]\nfile = "demand.csv"\n'
    )
    return folder / "case.toml"

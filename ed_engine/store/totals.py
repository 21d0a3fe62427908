"""The figures of run.json that sum up its tables."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from ed_engine.model import Solution


def totals_of(tables: Mapping[str, pa.Table], solution: Solution) -> dict[str, Any]:
    intervals = tables["intervals"]
    sources = intervals["demand_source"].to_pylist()
    return {
        "cost": float(intervals["cost"].to_numpy().sum()),
        "demand_mwh": _energy_mwh(intervals, "demand_mw"),
        "unserved_mwh": _energy_mwh(intervals, "unserved_mw"),
        "surplus_mwh": _energy_mwh(intervals, "surplus_mw"),
        "reserve_short_mwh": _energy_mwh(tables["reserves"], "short_mw") if "reserves" in tables else 0.0,
        "demand_source": next((source for source in ("forecast", "interpolated") if source in sources), "data"),
        "outages_passed_over": solution.grid.outages_passed_over if solution.grid else 0,
    }


def _energy_mwh(table: pa.Table, column: str) -> float:
    return float(table[column].to_numpy() @ table["hours"].to_numpy())

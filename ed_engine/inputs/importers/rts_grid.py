"""RTS-GMLC's network and storage."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.inputs.importers.rts_records import Record
from ed_engine.model import InputError

_MWH_PER_GWH = 1000


def grid_part(buses: Sequence[Record], branches: Sequence[Record], links: Sequence[Record]) -> ImportedCase:
    lines = [_ends(branch) | _ac_columns(branch) for branch in branches]
    lines += [_ends(link) | {"limit_mw": link.number("MW Load")} for link in links]
    shares = [{"bus": bus.name, "area": bus.text("Area"), "share": bus.number("MW Load", signed=True)} for bus in buses]
    note = (
        "The grid is the DC model, with no losses. A line's limit is its continuous rating, and its short-term rating "
        "after an outage. Each region's load is spread as MW Load in bus.csv is."
    )
    tables = {"lines.csv": pd.DataFrame(lines), "buses.csv": pd.DataFrame(shares)}
    return ImportedCase({"grid": {"lines": "lines.csv", "buses": "buses.csv"}}, tables, (note,))


def storage_part(stores: Sequence[Record], reservoirs: Sequence[Record]) -> ImportedCase:
    heads = {each.name: each for each in reservoirs if not each.has("position") or each.text("position") == "head"}
    if lacking := [store.name for store in stores if store.name not in heads]:
        raise InputError(f"storage.csv has no head reservoir for {', '.join(lacking)}. Add its row.")
    table = pd.DataFrame([_store_columns(store, heads[store.name]) for store in stores])
    note = "Storage loses the same share in charging as in discharging."
    return ImportedCase({"storage": {"file": "storage.csv"}}, {"storage.csv": table}, (note,))


def _ends(line: Record) -> dict[str, Any]:
    return {"line": line.name, "from_bus": line.text("From Bus"), "to_bus": line.text("To Bus")}


def _ac_columns(branch: Record) -> dict[str, Any]:
    return {
        "reactance": round(branch.number("X", signed=True) * (branch.number("Tr Ratio", 0) or 1), 12),
        "limit_mw": branch.number("Cont Rating") or None,
        "emergency_mw": branch.number("STE Rating", 0) or None,
    }


def _store_columns(store: Record, reservoir: Record) -> dict[str, Any]:
    one_way = round(math.sqrt(store.number("Storage Roundtrip Efficiency") / 100), 9)
    return {
        "unit": store.name,
        "bus": store.text("Bus ID"),
        "charge_mw": store.number("Pump Load MW"),
        "discharge_mw": store.number("PMax MW"),
        "energy_mwh": round(reservoir.number("Max Volume GWh") * _MWH_PER_GWH, 9),
        "initial_mwh": round(reservoir.number("Initial Volume GWh") * _MWH_PER_GWH, 9),
        "charge_efficiency": one_way,
        "discharge_efficiency": one_way,
    }

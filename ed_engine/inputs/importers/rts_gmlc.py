"""A case from an RTS-GMLC folder (github.com/GridMod/RTS-GMLC), flat or laid out as that repository is."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.inputs.importers.rts_grid import grid_part, storage_part
from ed_engine.inputs.importers.rts_records import Record, read_records
from ed_engine.inputs.importers.rts_thermal import thermal_fleet
from ed_engine.inputs.importers.tables import renewables_part, series_part
from ed_engine.inputs.reading import SeriesOptions, read_series
from ed_engine.model import InputError
from ed_engine.model.horizon import HOUR_S

_DEEPEST = 3  # RTS_Data/timeseries_data_files/WIND/ in the repository
_THERMAL = ("CC", "CT", "STEAM", "NUCLEAR")
_SERIES_OF = {"HYDRO": "hydro", "ROR": "hydro", "WIND": "wind", "PV": "pv", "RTPV": "rtpv"}
_ASSUMED = (
    "The data have no time zone and no clock changes, so times are taken as UTC. The series are the day-ahead ones.",
    "Hydro is fixed, and rooftop solar is must-take. Wind and other solar may be curtailed.",
    "The data have no starting state. Every thermal unit starts on, and may stop at once.",
)
_ONE_BUS = "The regions' loads are added up. Left out: the network and the storage. Import with --grid to keep them."


def import_rts_gmlc(folder: Path, *, grid: bool = False) -> ImportedCase:
    generators = read_records(_needed(folder, "gen.csv"), "GEN UID")
    thermal = [record for record in generators if record.unit_type in _THERMAL]
    if not thermal:
        raise InputError(f"gen.csv has no unit whose Unit Type is one of {', '.join(_THERMAL)}. A case needs one.")
    demand_mw = _series(_needed(folder, "DAY_AHEAD_regional_Load.csv"))

    name = folder.resolve().name or "rts_gmlc"
    case = ImportedCase({"name": name, "timezone": "UTC", "currency": "USD", "interval": "1h"}, {}, _ASSUMED)
    case += thermal_fleet(thermal, with_buses=grid)
    case += series_part("demand", demand_mw if grid else demand_mw.sum(axis=1).round(9).to_frame("demand_mw"))
    case += _plants_part(folder, generators, demand_mw.index)
    case += _reserve_part(folder, demand_mw.index)
    case += _network_part(folder, generators, list(demand_mw.columns)) if grid else ImportedCase({}, {}, (_ONE_BUS,))
    if costly := [record.name for record in thermal if record.number("Non Fuel Shutdown Cost $", 0)]:
        case += _noting("Left out: the shut-down costs of", costly)
    kept = (*_THERMAL, *_SERIES_OF, *["STORAGE"] * grid)
    others = [record.name for record in generators if record.unit_type not in kept]
    return case + _noting("Left out, as storage, solar thermal, condensers or of an unknown type:", others)


def _network_part(folder: Path, generators: Sequence[Record], regions: Sequence[str]) -> ImportedCase:
    buses = read_records(_needed(folder, "bus.csv"), "Bus ID")
    branches = read_records(_needed(folder, "branch.csv"), "UID")
    links = read_records(path, "UID") if (path := _find(folder, "dc_branch.csv")) else []
    case = grid_part(buses, branches, links) + ImportedCase({"demand": {"areas": regions}}, {})
    for section, kinds in (("hydro", ["hydro"]), ("renewables", ["wind", "pv", "rtpv"])):
        if plants := [record for record in generators if _SERIES_OF.get(record.unit_type) in kinds]:
            case += ImportedCase({section: {"buses": {plant.name: plant.text("Bus ID") for plant in plants}}}, {})
    if stores := [record for record in generators if record.unit_type == "STORAGE"]:
        case += storage_part(stores, read_records(_needed(folder, "storage.csv"), "GEN UID"))
    return case


def _plants_part(folder: Path, generators: Sequence[Record], starts: pd.Index) -> ImportedCase:
    case, output_mw = ImportedCase({}, {}), {}
    for kind in dict.fromkeys(_SERIES_OF.values()):
        names = [record.name for record in generators if _SERIES_OF.get(record.unit_type) == kind]
        if names:
            path = _needed(folder, f"DAY_AHEAD_{kind}.csv")
            series = _series(path, starts)
            if lacking := [name for name in names if name not in series]:
                raise InputError(f"{path.name} has no column for {', '.join(lacking)}. Add it, or edit gen.csv.")
            output_mw[kind] = series[names]
            case += _noting("Left out, as not in gen.csv:", [name for name in series.columns if name not in names])
    if "hydro" in output_mw:
        case += series_part("hydro", output_mw.pop("hydro"))
    if output_mw:
        least_mw = [series * (kind == "rtpv") for kind, series in output_mw.items()]
        case += renewables_part(pd.concat(output_mw.values(), axis=1), pd.concat(least_mw, axis=1))
    return case


def _reserve_part(folder: Path, starts: pd.Index) -> ImportedCase:
    if not (path := _find(folder, "reserves.csv")):
        return ImportedCase({}, {}, ("There is no reserves.csv, so the case holds no reserve.",))
    products = read_records(path, "Reserve Product")
    spinning = [product for product in products if product.name.startswith("Spin_Up")]
    case = _noting("Left out: the reserve products", [product.name for product in products if product not in spinning])
    if not spinning:
        return case
    case += _noting(
        "One requirement, which thermal units meet within an interval's ramp, stands for the sum of",
        [product.name for product in spinning],
    )
    paths = [_find(folder, f"DAY_AHEAD_regional_{product.name}.csv") for product in spinning]
    required_mw = pd.Series(0.0, starts)
    for product, path in zip(spinning, paths, strict=True):
        required_mw += _series(path, starts).sum(axis=1) if path else product.number("Requirement (MW)")
    if any(paths):
        return case + series_part("reserve", required_mw.round(9).to_frame("reserve_mw"))
    return case + ImportedCase({"reserve": {"mw": round(float(required_mw.iloc[0]), 9)}}, {})


def _series(path: Path, starts: pd.Index | None = None) -> pd.DataFrame:
    """By start and column, with a value in every hour of the load."""
    series = read_series(path, SeriesOptions(), timezone="UTC", section="schedule", quantity=None)
    by_start = pd.DataFrame(series.values, pd.to_datetime(series.start_s, unit="s"), list(series.names))
    hours = pd.date_range(by_start.index[0], by_start.index[-1], freq="h") if starts is None else starts
    if (series.start_s % HOUR_S).any():
        raise InputError(f"{path.name} is not hourly. A day-ahead series has periods 1 to 24.")
    by_start = by_start.reindex(hours)
    if (is_lacking := by_start.isna().any(axis=1)).any():
        first = hours[is_lacking][0]
        raise InputError(f"{path.name} lacks a value for {first:%Y-%m-%d}, period {first.hour + 1}. Fill it in.")
    return by_start


def _find(folder: Path, name: str) -> Path | None:
    """The nearest file of that name, in any letter case. Other tools' copies, under FormattedData, do not count."""
    any_case = "".join(f"[{char.lower()}{char.upper()}]" for char in name)
    for depth in range(_DEEPEST + 1):
        found = [path.relative_to(folder) for path in sorted(folder.glob("*/" * depth + any_case))]
        found = [path for path in found if "FormattedData" not in path.parts]
        if len(found) > 1:
            raise InputError(f"{folder} has both {found[0]} and {found[1]}. Name the folder of one system.")
        if found:
            return folder / found[0]
    return None


def _needed(folder: Path, name: str) -> Path:
    if path := _find(folder, name):
        return path
    raise InputError(
        f"{folder} has no {name}, so it is not a whole RTS-GMLC folder. "
        "Name the folder that holds both gen.csv and the DAY_AHEAD series, or the folders that they are in."
    )


def _noting(sentence: str, names: Sequence[str]) -> ImportedCase:
    return ImportedCase({}, {}, (f"{sentence} {', '.join(names)}.",) if names else ())

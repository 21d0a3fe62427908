"""A case from a MATPOWER file: its generators, their costs, and its load as a steady demand."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.inputs.importers.matpower_costs import cost_pieces
from ed_engine.inputs.matpower import MatpowerCase, read_matpower
from ed_engine.inputs.network import build_network
from ed_engine.inputs.problems import some_of
from ed_engine.model import Flags, InputError, Ints

_MOST_LISTED = 100
_START = "2025-01-06T00:00"
_NETWORK_FILE = "network.m"
_DC_MODEL = "The grid is the DC model. Left out: losses, reactive power, and limits on voltages and angles."
_DESCRIPTIVE_FIELDS = ("version", "areas", "bus_name", "branch_name", "gentype", "genfuel")


def import_matpower(path: Path, *, grid: bool = False) -> ImportedCase:
    case = read_matpower(path)
    gen, names = case.gen, case.generator_names
    if len(case.gencost) not in (len(names), 2 * len(names)):
        raise InputError(
            f"{case.source} has {len(names)} generators, but {len(case.gencost)} rows of mpc.gencost. "
            "A dispatch needs a cost row for each."
        )
    if not (case.generator_in_service & (gen["PMAX"] > 0)).any():
        raise InputError(f"{case.source} has no generator in service with a PMAX above zero.")
    load_mw = float(case.bus["PD"][case.is_connected(case.bus["BUS_I"])].sum())
    if load_mw < 0:
        raise InputError(f"{case.source}: the loads (PD) add up to {load_mw:g} MW. A demand cannot be negative.")

    is_unit = case.generator_in_service & ((gen["PMAX"] != 0) | (gen["PMIN"] != 0) | _costs_when_idle(case))
    units, curves = _units(case, np.flatnonzero(is_unit), load_mw)
    settings: dict[str, Any] = {
        "name": path.stem,
        "timezone": "UTC",
        "currency": "USD",
        "interval": "1h",
        "units": {"file": "units.csv"},
        "demand": {"file": "demand.csv"},
    }
    tables: dict[str, pd.DataFrame | bytes] = {
        "units.csv": units,
        "demand.csv": pd.DataFrame({"start": [_START], "demand_mw": [round(load_mw, 9)]}),
        _NETWORK_FILE: path.read_bytes(),
    }
    if len(curves):
        settings["units"]["cost_curves"] = "cost_curves.csv"
        tables["cost_curves.csv"] = curves
    if grid:
        settings["grid"] = {"file": _NETWORK_FILE}
    notes = (
        f"The file has no times. Its load of {load_mw:,.2f} MW is the demand of one hour, from {_START} UTC.",
        *([_DC_MODEL] if grid else _without_network(case, units)),
        *_left_out(case, is_unit),
    )
    return ImportedCase(settings, tables, notes)


def _costs_when_idle(case: MatpowerCase) -> Flags:
    """MATPOWER counts the constant cost of every generator in service, even of one that makes no real power."""
    costs = np.zeros(len(case.generator_names), bool)
    for row in np.flatnonzero((case.gen["PMAX"] == 0) & (case.gen["PMIN"] == 0)):
        with suppress(ValueError):
            costs[row] = cost_pieces(case.gencost[row], 0.0, 0.0)[0].cost_const != 0
    return costs


def _units(case: MatpowerCase, rows: Ints, load_mw: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The units table, and the pieces of every cost that it cannot hold."""
    gen, units, curves, problems = case.gen, [], [], []
    for row in rows:
        name, p_min_mw, p_max_mw = case.generator_names[row], gen["PMIN"][row], gen["PMAX"][row]
        if p_max_mw == np.inf:
            p_max_mw = max(np.ceil(2 * load_mw), p_min_mw)
        if p_min_mw == -np.inf:
            p_min_mw = min(-np.ceil(2 * load_mw), p_max_mw)
        if p_min_mw > p_max_mw or np.isinf(p_min_mw):
            problems.append(f"{case.source}, mpc.gen row {row + 1}: PMIN {p_min_mw:g} is above PMAX {p_max_mw:g}.")
            continue
        try:
            pieces = cost_pieces(case.gencost[row], p_min_mw, p_max_mw)
        except ValueError as error:
            problems.append(f"{case.source}, mpc.gencost row {row + 1}: {error}")
            continue
        unit = {"unit": name, "p_min_mw": p_min_mw, "p_max_mw": p_max_mw}
        if len(pieces) > 1:
            curves += [{"unit": name, **piece._asdict()} for piece in pieces]
        for column in ("cost_const", "cost_linear", "cost_quad"):
            unit[column] = getattr(pieces[0], column) if len(pieces) == 1 else None
        if ramp_mw_per_h := _ramp_mw_per_h(case, row):
            unit |= {"ramp_up_mw_per_h": ramp_mw_per_h, "ramp_down_mw_per_h": ramp_mw_per_h}
        units.append(unit | {"bus": int(gen["GEN_BUS"][row])})
    if problems:
        raise InputError(*problems)
    return pd.DataFrame(units), pd.DataFrame(curves)


def _ramp_mw_per_h(case: MatpowerCase, row: int) -> float | None:
    """The load-following rate is per minute, and the two for reserves are per 30 and 10 minutes."""
    rates = (case.gen[column][row] * times for column, times in (("RAMP_AGC", 60), ("RAMP_30", 2), ("RAMP_10", 6)))
    return next((round(float(rate), 9) for rate in rates if 0 < rate < np.inf), None)


def _without_network(case: MatpowerCase, units: pd.DataFrame) -> Iterator[str]:
    left_out = "Left out: the network, with its losses and limits. Import with --grid to keep its line limits."
    try:
        build_network(case, dict(zip(units["unit"], units["bus"], strict=True)), {})
    except InputError as error:
        yield f"{left_out} It cannot give losses as it is. {error.problems[0]}"
    else:
        yield f'{left_out} For its losses, add [losses] with model = "network" and file = "{_NETWORK_FILE}".'
    if case.bus["GS"].any():
        yield f"Left out: {case.bus['GS'].sum():,.2f} MW drawn by shunts, which counts among the network's losses."
    if len(case.dcline["PF"]):
        yield "Left out: the DC lines, which are part of the network."


def _left_out(case: MatpowerCase, is_unit: Flags) -> Iterator[str]:
    gen, runs = case.gen, case.generator_in_service
    for chosen, sentence in (
        (~runs, "Left out, as out of service or isolated: {}."),
        (runs & ~is_unit, "Left out, as making no real power: {}."),
        (is_unit & np.isinf(gen["PMIN"]), "An unlimited PMIN is set to minus twice the load for {}."),
        (is_unit & np.isinf(gen["PMAX"]), "An unlimited PMAX is set to twice the load for {}."),
        (is_unit & case.gencost[: len(runs), 1:3].any(axis=1), "Left out: the start-up and shut-down costs of {}."),
    ):
        if chosen.any():
            yield sentence.format(some_of(np.array(case.generator_names)[chosen].tolist(), _MOST_LISTED))
    if len(case.gencost) > len(runs):
        yield "Left out: the costs of reactive power, in the second half of mpc.gencost."
    if (isolated_mw := case.bus["PD"][~case.is_connected(case.bus["BUS_I"])]).any():
        yield f"Left out: {isolated_mw.sum():,.2f} MW of load at isolated buses."
    if unused := [f"mpc.{name}" for name in case.other_fields if name not in _DESCRIPTIVE_FIELDS]:
        yield f"Left out: {some_of(unused)}."

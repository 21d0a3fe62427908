"""A case from a MATPOWER file: its generators, their costs, and its load as a steady demand."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ed_engine.inputs.importers.imported import ImportedCase
from ed_engine.inputs.matpower import MatpowerCase, read_matpower
from ed_engine.inputs.network import build_network, some_of
from ed_engine.model import CostPiece, Flags, Floats, InputError, Ints

_PIECEWISE, _POLYNOMIAL = 1, 2
_FIRST_COST_COLUMN = 4
_ROUNDING = 1e-6  # of a cost
_MOST_LISTED = 100
_START = "2025-01-06T00:00"
_NETWORK_FILE = "network.m"
_DESCRIPTIVE_FIELDS = ("version", "areas", "bus_name", "branch_name", "gentype", "genfuel")


def import_matpower(path: Path) -> ImportedCase:
    case = read_matpower(path)
    gen, names = case.gen, case.generator_names
    if len(case.gencost) not in (len(names), 2 * len(names)):
        raise InputError(
            f"{case.source} has {len(names)} generators, but {len(case.gencost)} rows of mpc.gencost. "
            "A dispatch needs a cost row for each."
        )
    is_unit = case.generator_in_service & (gen["PMAX"] > 0)
    if not is_unit.any():
        raise InputError(f"{case.source} has no generator in service with a PMAX above zero.")
    load_mw = float(case.bus["PD"][case.is_connected(case.bus["BUS_I"])].sum())
    if load_mw < 0:
        raise InputError(f"{case.source}: the loads (PD) add up to {load_mw:g} MW. A demand cannot be negative.")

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
    notes = (
        f"The file has no times. Its load of {load_mw:,.2f} MW is the demand of one hour, from {_START} UTC.",
        _note_on_network(case, units),
        *_left_out(case, is_unit),
    )
    return ImportedCase(settings, tables, notes)


def _units(case: MatpowerCase, rows: Ints, load_mw: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The units table, and the pieces of every cost that it cannot hold."""
    gen, units, curves, problems = case.gen, [], [], []
    for row in rows:
        name, p_min_mw, p_max_mw = case.generator_names[row], max(gen["PMIN"][row], 0.0), gen["PMAX"][row]
        if np.isinf(p_max_mw):
            p_max_mw = max(np.ceil(2 * load_mw), p_min_mw)
        if p_min_mw > p_max_mw or np.isinf(p_min_mw):
            problems.append(f"{case.source}, mpc.gen row {row + 1}: PMIN {p_min_mw:g} is above PMAX {p_max_mw:g}.")
            continue
        try:
            pieces = _cost_pieces(case.gencost[row], p_min_mw, p_max_mw)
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


def _cost_pieces(row: Floats, p_min_mw: float, p_max_mw: float) -> list[CostPiece]:
    """Costs are per hour at an output in MW, whatever the MVA base. Columns past the row's own count are padding."""
    if len(row) < _FIRST_COST_COLUMN or row[0] not in (_PIECEWISE, _POLYNOMIAL):
        raise ValueError("a row starts with the model (1 piecewise, 2 polynomial), two start costs and a count.")
    count = row[_FIRST_COST_COLUMN - 1]
    if not (count >= 0 and count.is_integer()):
        raise ValueError(f"its count is {count:g}. Give the number of coefficients or points.")
    wanted = int(count) * (2 if row[0] == _PIECEWISE else 1)
    values = row[_FIRST_COST_COLUMN : _FIRST_COST_COLUMN + wanted]
    if (found := np.isfinite(values).sum()) < wanted:
        raise ValueError(f"its count of {count:g} calls for {wanted} numbers, but {found} follow. Correct one of them.")
    if row[0] == _PIECEWISE:
        return _between_points(values.reshape(-1, 2), p_min_mw, p_max_mw)
    const, linear, quad, *higher = np.pad(values[::-1], (0, 3))
    if any(higher):
        raise ValueError("the cost is cubic or higher. Give a quadratic, or points along it as a piecewise row.")
    return [CostPiece(p_min_mw, p_max_mw, const, linear, quad)]


def _between_points(points: Floats, p_min_mw: float, p_max_mw: float) -> list[CostPiece]:
    """The first and last segments reach on to the limits, as in MATPOWER."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))[: len(points)]]
    if len(points) == 1 and p_min_mw == p_max_mw:
        return [CostPiece(p_min_mw, p_max_mw, points[0, 1], 0.0, 0.0)]
    if len(points) < 2 or (np.diff(points[:, 0]) <= 0).any():
        raise ValueError("a piecewise cost needs two or more points, in order of rising MW.")
    points = _without_rounding_humps(points)
    inner_mw = points[1:-1, 0]
    edges_mw = [p_min_mw, *inner_mw[(inner_mw > p_min_mw) & (inner_mw < p_max_mw)], p_max_mw]
    pieces = []
    for from_mw, to_mw in pairwise(edges_mw):
        segment = np.searchsorted(inner_mw, from_mw, side="right")
        (first_mw, first_cost), (last_mw, last_cost) = points[segment : segment + 2]
        slope = (last_cost - first_cost) / (last_mw - first_mw)
        pieces.append(CostPiece(from_mw, to_mw, first_cost - slope * first_mw, slope, 0.0))
    return pieces


def _without_rounding_humps(points: Floats) -> Floats:
    """Rounded points along a straight line may bend down by a hair, which would make the whole case non-convex."""
    kept = [points[0]]
    for point in points[1:]:
        while len(kept) > 1:
            (before_mw, before_cost), (at_mw, cost) = kept[-2:]
            hump = cost - np.interp(at_mw, [before_mw, point[0]], [before_cost, point[1]])
            if not 0 < hump <= _ROUNDING * abs(cost):
                break
            kept.pop()
        kept.append(point)
    return np.array(kept)


def _note_on_network(case: MatpowerCase, units: pd.DataFrame) -> str:
    left_out = "Left out: the network, with its losses and its limits on branches, voltages and reactive power."
    try:
        build_network(case, dict(zip(units["unit"], units["bus"], strict=True)), {})
    except InputError as error:
        return f"{left_out} It cannot give losses as it is. {error.problems[0]}"
    return f'{left_out} For its losses, add [losses] with model = "network" and file = "{_NETWORK_FILE}".'


def _left_out(case: MatpowerCase, is_unit: Flags) -> Iterator[str]:
    gen, runs = case.gen, case.generator_in_service
    for chosen, sentence in (
        (~runs, "Left out, as out of service or isolated: {}."),
        (runs & ~is_unit & (gen["PMIN"] >= 0), "Left out, as making no real power: {}."),
        (runs & ~is_unit & (gen["PMIN"] < 0), "Left out, as dispatchable loads, which are not in the demand: {}."),
        (is_unit & (gen["PMIN"] < 0), "A negative PMIN is raised to zero for {}."),
        (is_unit & np.isinf(gen["PMAX"]), "An unlimited PMAX is set to twice the load for {}."),
        (is_unit & case.gencost[: len(runs), 1:3].any(axis=1), "Left out: the start-up and shut-down costs of {}."),
    ):
        if chosen.any():
            yield sentence.format(some_of(np.array(case.generator_names)[chosen], _MOST_LISTED))
    if len(case.gencost) > len(runs):
        yield "Left out: the costs of reactive power, in the second half of mpc.gencost."
    if (isolated_mw := case.bus["PD"][~case.is_connected(case.bus["BUS_I"])]).any():
        yield f"Left out: {isolated_mw.sum():,.2f} MW of load at isolated buses."
    if case.bus["GS"].any():
        yield f"Left out: {case.bus['GS'].sum():,.2f} MW drawn by shunts, which counts among the network's losses."
    if len(case.dcline["PF"]):
        yield "Left out: the DC lines, which are part of the network."
    if unused := [f"mpc.{name}" for name in case.other_fields if name not in _DESCRIPTIVE_FIELDS]:
        yield f"Left out: {some_of(unused)}."

"""The lines table and the buses table."""

from collections import Counter
from pathlib import Path

import numpy as np

from ed_engine.inputs.problems import Problems
from ed_engine.inputs.reading import Column, Table, TableFile, read_table
from ed_engine.inputs.wiring import LoadShares, Wiring
from ed_engine.model import Flags, Floats, Lines

_LIMITS = ("limit_mw", "reverse_limit_mw", "emergency_mw")
_LINE_COLUMNS = (
    Column("line", "text", required=True, spellings=("name", "line name", "branch", "circuit", "link", "uid", "id")),
    Column("from_bus", "text", required=True, spellings=("from", "bus0", "fbus", "source bus", "from zone")),
    Column("to_bus", "text", required=True, spellings=("to", "bus1", "tbus", "target bus", "to zone")),
    Column("reactance", spellings=("x", "x pu", "x ohm", "reactance pu", "reactance ohm", "br x")),
    Column("limit_mw", spellings=("rating", "capacity", "rate a", "normal rating", "cont rating", "forward limit")),
    Column("reverse_limit_mw", spellings=("reverse", "reverse rating", "reverse capacity", "backward limit")),
    Column("emergency_mw", spellings=("emergency limit", "emergency rating", "rate c", "ste rating")),
)
_BUS_COLUMNS = (
    Column("bus", "text", required=True, spellings=("name", "bus name", "bus id", "node")),
    Column("area", "text", spellings=("zone", "region")),
    Column("share", "share", spellings=("load share", "demand share", "weight")),
)
_REACTANCES = (1e-12, 1e12)


def read_lines(folder: Path, file: TableFile) -> Wiring:
    table, problems = read_table(folder / file.file, _LINE_COLUMNS, file, section="grid.lines"), Problems()
    starts, ends = table.texts("from_bus"), table.texts("to_bus")
    _check_names(table, "line", problems)
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if not start or not end:
            problems.add(f"{_place(table, 'line', row)}: a line needs both from_bus and to_bus. Fill them in.")
        elif start == end:
            problems.add(f"{_place(table, 'line', row)}: it runs from {start} to itself. Correct one end.")
    for column in _LIMITS:
        advice = "Give 0 or more, whichever way the power flows, or leave it blank."
        _refuse(table, "line", column, table.numbers(column) < 0, advice, problems)
    size = np.abs(reactance := table.numbers("reactance"))
    is_absurd = (size > _REACTANCES[1]) | ((size > 0) & (size < _REACTANCES[0]))
    _refuse(table, "line", "reactance", is_absurd, "Give the line's own, or a blank for a controllable link.", problems)
    problems.raise_if_any()

    buses = tuple(dict.fromkeys(bus for pair in zip(starts, ends, strict=True) for bus in pair))
    index_of = {bus: index for index, bus in enumerate(buses)}
    limit_mw = _filled(table, "limit_mw", np.inf)
    reverse_limit_mw = _filled(table, "reverse_limit_mw", limit_mw)
    lines = Lines(
        names=table.texts("line"),
        from_bus=np.array([index_of[bus] for bus in starts], np.int64),
        to_bus=np.array([index_of[bus] for bus in ends], np.int64),
        reactance=reactance,
        shift=np.zeros(len(table)),
        limit_mw=limit_mw,
        reverse_limit_mw=reverse_limit_mw,
        emergency_mw=_filled(table, "emergency_mw", limit_mw),
        reverse_emergency_mw=_filled(table, "emergency_mw", reverse_limit_mw),
    )
    return Wiring(table.source, buses, lines, np.zeros(len(buses)), table.understood, table.warnings)


def read_load_shares(folder: Path, file: TableFile) -> LoadShares:
    table, problems = read_table(folder / file.file, _BUS_COLUMNS, file, section="grid.buses"), Problems()
    _check_names(table, "bus", problems)
    _refuse(table, "bus", "share", np.isinf(table.numbers("share")), "Give a number, such as its peak load.", problems)
    problems.raise_if_any()
    share = _filled(table, "share", 0.0 if "share" in table.present else 1.0)
    return LoadShares(table.source, table.texts("bus"), table.texts("area"), share, table.understood, table.warnings)


def _filled(table: Table, column: str, blank: float | Floats) -> Floats:
    return np.where(np.isnan(values := table.numbers(column)), blank, values)


def _place(table: Table, key: str, row: int) -> str:
    return table.place(row) + (f" ({name})" if (name := table.texts(key)[row]) else "")


def _refuse(table: Table, key: str, column: str, is_wrong: Flags, advice: str, problems: Problems) -> None:
    values = table.numbers(column)
    for row in np.flatnonzero(is_wrong).tolist():
        problems.add(f"{_place(table, key, row)}: {column} is {values[row]:g}. {advice}")


def _check_names(table: Table, key: str, problems: Problems) -> None:
    seen = Counter[str]()
    for row, name in enumerate(table.texts(key)):
        seen[name] += 1
        if not name:
            problems.add(f"{table.place(row)}: the {key} has no name. Give it one.")
        elif seen[name] > 1:
            problems.add(f"{table.place(row)}: {name} is there twice. Give each {key} one row, and its own name.")

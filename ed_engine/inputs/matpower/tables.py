"""A MATPOWER case as tables with named columns, checked for shape."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ed_engine.inputs.matpower.script import read_variables
from ed_engine.inputs.reading import read_text
from ed_engine.model import Flags, Floats, InputError, Ints

Table = dict[str, Floats]

LOAD_BUS, VOLTAGE_BUS, REFERENCE_BUS, ISOLATED_BUS = 1, 2, 3, 4

# MATPOWER's own names: the columns that every row has, then those that may be left off.
_COLUMNS = {
    "bus": ("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN", ""),
    "gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN",
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30",
    ),
    "branch": ("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS", ""),
    "dcline": ("F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1", ""),
}
_LIMITS = ("VM", "PM", "QM", "QC", "RA")  # a column whose name starts so may be infinite
_BUS_COLUMNS = ("GEN_BUS", "F_BUS", "T_BUS")
_FIELDS = ("baseMVA", "gencost", *_COLUMNS)
_MOST_FAULTS = 10


@dataclass(frozen=True, eq=False)
class MatpowerCase:
    source: str
    base_mva: float
    bus: Table
    gen: Table
    branch: Table
    dcline: Table
    gencost: Floats  # as it stands, since each row has a layout of its own
    generator_names: tuple[str, ...]
    other_fields: tuple[str, ...]

    def is_connected(self, bus_numbers: Floats) -> Flags:
        return ~np.isin(bus_numbers, self.bus["BUS_I"][self.bus["BUS_TYPE"] == ISOLATED_BUS])

    def in_service(self, lines: Table) -> Flags:
        """For `branch` or `dcline`."""
        return (lines["BR_STATUS"] > 0) & self.is_connected(lines["F_BUS"]) & self.is_connected(lines["T_BUS"])

    @property
    def generator_in_service(self) -> Flags:
        return (self.gen["GEN_STATUS"] > 0) & self.is_connected(self.gen["GEN_BUS"])


def read_matpower(path: Path) -> MatpowerCase:
    constants = {
        column: place
        for table in ("bus", "gen", "branch")
        for place, column in enumerate(" ".join(_COLUMNS[table]).split(), start=1)
    }
    fields = read_variables(read_text(path), path.name, _FIELDS, constants)
    if missing := [name for name in ("baseMVA", "bus", "gen") if not np.size(fields.get(name, []))]:
        raise InputError(f"{path.name} has no mpc.{' or mpc.'.join(missing)}. Give a MATPOWER case file (.m).")
    base_mva = _numbers(fields, "baseMVA", path.name)
    if base_mva.size != 1 or not 0 < base_mva.item() < np.inf:
        raise InputError(f"{path.name}: mpc.baseMVA must be one positive number, such as 100.")
    tables = {name: _table(_numbers(fields, name, path.name), name, path.name) for name in _COLUMNS}
    _check_bus_numbers(tables, path.name)
    return MatpowerCase(
        source=path.name,
        base_mva=base_mva.item(),
        gencost=_numbers(fields, "gencost", path.name),
        generator_names=_generator_names(fields.get("gen_name"), len(tables["gen"]["PG"])),
        other_fields=tuple(name for name in fields if name not in (*_FIELDS, *constants, "gen_name")),
        **tables,
    )


def rows_of(table: Table, chosen: Flags) -> Table:
    return {name: column[chosen] for name, column in table.items()}


def places(bus_numbers: Floats, wanted: Floats) -> Ints:
    order = np.argsort(bus_numbers)
    return order[np.searchsorted(bus_numbers, wanted, sorter=order)]


def refuse_rows(source: str, table: str, is_faulty: Flags, fault: str, *columns: Floats) -> None:
    """`fault` is a sentence with a `{}` for each of `columns`."""
    rows = np.flatnonzero(is_faulty)
    problems = [
        f"{source}, mpc.{table} row {row + 1}: " + fault.format(*(f"{column[row]:.12g}" for column in columns))
        for row in rows[:_MOST_FAULTS]
    ]
    if len(rows) > _MOST_FAULTS:
        problems.append(f"{source}: {len(rows) - _MOST_FAULTS} more rows of mpc.{table} have the same fault.")
    if problems:
        raise InputError(*problems)


def _numbers(fields: dict[str, Any], name: str, source: str) -> Floats:
    value = fields.get(name, np.empty((0, 0)))
    if isinstance(value, tuple):
        raise InputError(f"{source}: mpc.{name} must be numbers in square brackets.")
    return np.atleast_2d(value)


def _table(matrix: Floats, name: str, source: str) -> Table:
    required, optional = (names.split() for names in _COLUMNS[name])
    # A value too few or too many shifts the rest of its row into the wrong columns.
    counts = np.where(np.isnan(matrix), 0, np.arange(1, matrix.shape[1] + 1)).max(axis=1, initial=0).astype(float)
    usual = max(len(required), *(int(count) for count, _ in Counter(counts).most_common(1)), 0)
    refuse_rows(source, name, counts != usual, f"it has {{}} values where {usual} are expected. Correct it.", counts)
    padded = np.pad(matrix, ((0, 0), (0, len(required) + len(optional))))
    table = dict(zip(required + optional, padded.T, strict=False))
    for column in required:
        is_faulty = np.isnan(table[column]) if column.startswith(_LIMITS) else ~np.isfinite(table[column])
        refuse_rows(source, name, is_faulty, f"{column} is {{}}. Give a number.", table[column])
    return table


def _check_bus_numbers(tables: dict[str, Table], source: str) -> None:
    numbers, kinds = tables["bus"]["BUS_I"], tables["bus"]["BUS_TYPE"]
    is_odd = (numbers % 1 != 0) | (np.abs(numbers) > 2**53)
    refuse_rows(source, "bus", is_odd, "{} cannot number a bus. Give a whole number.", numbers)
    is_repeat = np.ones(len(numbers), bool)
    is_repeat[np.unique(numbers, return_index=True)[1]] = False
    refuse_rows(source, "bus", is_repeat, "bus {} is there twice. Give each bus its own number.", numbers)
    refuse_rows(source, "bus", ~np.isin(kinds, [1, 2, 3, 4]), "there is no bus type {}. Give 1, 2, 3 or 4.", kinds)
    for name, table in tables.items():
        for named in (table[column] for column in _BUS_COLUMNS if column in table):
            refuse_rows(source, name, ~np.isin(named, numbers), "mpc.bus has no bus {}. Correct it.", named)


def _generator_names(given: Any, count: int) -> tuple[str, ...]:
    """The file's own where they tell the generators apart, else G and the row."""
    if not (isinstance(given, tuple) and len(given) == count):
        return tuple(f"G{row + 1}" for row in range(count))
    if all(given) and len({name.casefold() for name in given}) == count:
        return given
    return tuple(f"G{row + 1} {name}".strip() for row, name in enumerate(given))

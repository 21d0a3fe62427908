"""Tables with several rows per unit: pieces of cost curves, and start costs by time off."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ed_engine.inputs.case.files import Files
from ed_engine.inputs.case.rows import Rows
from ed_engine.inputs.case.section import LARGEST_NUMBER
from ed_engine.inputs.case.unit_columns import HINTS, UNIT
from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import Column, Table
from ed_engine.inputs.reading.options import FileAndOptions
from ed_engine.model import CostPiece, StartCost

_SAME_MW = 1e-6
_CURVE_COLUMNS = (
    UNIT,
    Column("from_mw", required=True),
    Column("to_mw", required=True),
    Column("cost_const"),
    Column("cost_linear", required=True),
    Column("cost_quad"),
)
_START_COLUMNS = (UNIT, Column("off_h", required=True), Column("cost", required=True))


def read_cost_curves(files: Files, file: FileAndOptions, units: Rows) -> tuple[list[list[CostPiece]], Table]:
    """The pieces of each row of the units table, cut to its limits."""
    table = files.table(file.file, _CURVE_COLUMNS, file, "units.cost_curves", hints=HINTS)
    names, problems = units.names, Problems()
    p_min_mw, p_max_mw = units.numbers("p_min_mw", 0.0), units.numbers("p_max_mw")
    records = _records_by_unit(table, _CURVE_COLUMNS[1:], names, problems)
    problems.raise_if_any()
    curves = []
    for name, own, low_mw, high_mw in zip(names, records, p_min_mw, p_max_mw, strict=True):
        pieces = [CostPiece(*values) for values, _ in own]
        for index, (piece, (_, row)) in enumerate(zip(pieces, own, strict=True)):
            place = f"{table.source}, row {row} ({name})"
            if piece.from_mw > piece.to_mw:
                problems.add(f"{place}: from_mw {piece.from_mw:g} is above to_mw {piece.to_mw:g}. Swap them.")
            elif index and abs(piece.from_mw - (below_mw := pieces[index - 1].to_mw)) > _SAME_MW:
                problems.add(
                    f"{place}: it starts at {piece.from_mw:g} MW, but the piece below ends at {below_mw:g}. "
                    "Make them meet."
                )
        if pieces and (pieces[0].from_mw > low_mw + _SAME_MW or pieces[-1].to_mw < high_mw - _SAME_MW):
            problems.add(
                f"{table.source}, row {own[0][1]} ({name}): the curve covers {pieces[0].from_mw:g} to "
                f"{pieces[-1].to_mw:g} MW, but the unit runs from {low_mw:g} to {high_mw:g}. Extend it."
            )
        curves.append(_cut_to(pieces, float(low_mw), float(high_mw)) if pieces else [])
    problems.raise_if_any()
    return curves, table


def read_start_costs(files: Files, file: FileAndOptions, names: Sequence[str]) -> list[tuple[StartCost, ...]]:
    table = files.table(file.file, _START_COLUMNS, file, "commitment.start_costs")
    problems = Problems()
    records = _records_by_unit(table, _START_COLUMNS[1:], names, problems)
    for name, own in zip(names, records, strict=True):
        for index, ((off_h, cost), row) in enumerate(own):
            if min(off_h, cost) < 0 or (index and off_h == own[index - 1][0][0]):
                problems.add(
                    f"{table.source}, row {row} ({name}): a start after {off_h:g} h off costs {cost:g}. "
                    "Give each time off once, and no negative number."
                )
    problems.raise_if_any()
    return [tuple(StartCost(*values) for values, _ in own) for own in records]


def _records_by_unit(
    table: Table, columns: Sequence[Column], names: Sequence[str], problems: Problems
) -> list[list[tuple[tuple[float, ...], int]]]:
    """Per unit, its (numbers, file row) pairs in rising order. An optional blank is 0."""
    records: dict[str, list[tuple[tuple[float, ...], int]]] = {name: [] for name in names}
    numbers = np.column_stack([table.numbers(column.name) for column in columns])
    is_required = np.array([column.required for column in columns])
    for name, row, values in zip(table.texts("unit"), table.rows, numbers, strict=True):
        if name not in records:
            problems.add(f"{table.source}, row {row}: {name} is not in the fleet. {did_you_mean(name, names)}")
        elif (lacking := (np.abs(values) > LARGEST_NUMBER) | (np.isnan(values) & is_required)).any():
            problems.add(
                f"{table.source}, row {row} ({name}): {columns[lacking.argmax()].name} needs a number in range."
            )
        else:
            records[name].append((tuple(np.nan_to_num(values).tolist()), row))
    return [sorted(records[name]) for name in names]


def _cut_to(pieces: list[CostPiece], low_mw: float, high_mw: float) -> list[CostPiece]:
    used = [piece for piece in pieces if min(piece.to_mw, high_mw) - max(piece.from_mw, low_mw) > _SAME_MW]
    used = used or [next((piece for piece in pieces if piece.to_mw >= low_mw), pieces[-1])]
    edges_mw = [low_mw, *(piece.to_mw for piece in used[:-1]), high_mw]
    spans = zip(used, pairwise(edges_mw), strict=True)
    return [piece._replace(from_mw=from_mw, to_mw=to_mw) for piece, (from_mw, to_mw) in spans]

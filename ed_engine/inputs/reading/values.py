"""The numbers in the chosen columns, and the unit that they are in."""

from collections.abc import Sequence

import numpy as np

from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.numbers import parse_numbers
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.units import UNSTATED, Unit, parse_unit, power_unit
from ed_engine.model import Flags, Floats, InputError

_LARGEST_MW = 1e12


def read_values(
    frame: Frame, fields: Sequence[Field], options: SeriesOptions, is_power: bool, remarks: Remarks
) -> tuple[Floats, list[Unit]]:
    """[row, field] as written, and the unit of each field."""
    cells, count = Cells.joined([field.cells for field in fields]), len(frame)
    others = [field for field in frame.without(fields).fields if field.kind is Kind.NUMBER]
    neighbours = [text for field in others if not field.cells.is_typed.any() for text in field.cells.sample()]
    numbers = parse_numbers(cells, decimal=options.decimal, separator=frame.separator, neighbours=neighbours)

    def first_in_row(is_chosen: Flags, row: int) -> int:
        return int(is_chosen[row::count].argmax()) * count + row

    is_faulty = numbers.is_faulty | (np.abs(numbers.values) > _LARGEST_MW)
    is_faulty[[at for at, unit in numbers.units.items() if unit == "%"]] = True
    frame.origins.refuse(
        np.asarray(is_faulty.reshape(-1, count).any(axis=0)),
        lambda row: (
            f"under {shown(fields[(at := first_in_row(is_faulty, row)) // count].heading)}, "
            f"{numbers.fault(cells, at)} Correct it, or leave it blank."
        ),
    )
    if numbers.is_doubtful.any():
        at = int(numbers.is_doubtful.argmax())
        advice = remarks.setting('decimal = "." or ","')
        doubt = f"{frame.origins.place(at % count)}: {numbers.doubt(cells, at)}"
        if frame.separator != ",":
            raise InputError(f"{doubt} Set {advice}.")
        remarks.warnings.append(
            f"{doubt} As commas separate the file, it is taken for thousands. To say, set {advice}."
        )
    if numbers.decimal == ",":
        remarks.note("Numbers have a decimal comma.")
    beside: list[set[str]] = [set() for _ in fields]
    for at, unit in numbers.units.items():
        beside[at // count].add(unit)
    values = numbers.values.reshape(-1, count).T
    if any(field.factor is not None for field in fields):
        values = values * [1.0 if field.factor is None else field.factor for field in fields]
    if not is_power:
        written = [min(texts, default=field.unit) for field, texts in zip(fields, beside, strict=True)]
        return values, [parse_unit(text) or Unit(text) for text in written]
    general = _units_in_columns(frame)
    units = [
        _unit(frame, field, written | general, options, remarks) for field, written in zip(fields, beside, strict=True)
    ]
    return values, units


def _units_in_columns(frame: Frame) -> set[str]:
    texts = [field.cells for field in frame.fields if field.kind is Kind.TEXT]
    of_units = [cells for cells in texts if all(len(text) > 1 and power_unit(text) for text in cells.sample())]
    return {text for cells in of_units for text in cells.distinct()[0] if text}


def _unit(frame: Frame, field: Field, beside: set[str], options: SeriesOptions, remarks: Remarks) -> Unit:
    """From the setting, else from the heading, the cells themselves or a column of units, which must agree."""
    written = beside | ({field.unit} - {""})
    units = {text: power_unit(text) for text in sorted(written)}
    sizes = {unit and (unit.factor, unit.hours) for unit in units.values()}
    if chosen := power_unit(options.unit or ""):
        if len(sizes) == 1 and sizes != {(chosen.factor, chosen.hours)}:
            remarks.warnings.append(
                f"{frame.source}: {shown(field.heading)} is marked as {listed(units)}, but is read as {chosen.text}, "
                f"as {remarks.setting('unit')} says."
            )
        if len(sizes) < 2 or not beside:
            return chosen
    if None in sizes or len(sizes) > 1:
        raise InputError(
            f"{frame.source}: {shown(field.heading)} is in {listed(units)}, and not in one unit of power or energy. "
            f"Give it in MW, or set {remarks.setting('unit')} to what it really is."
        )
    return next(iter(units.values()), UNSTATED) or UNSTATED

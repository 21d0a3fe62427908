"""Which columns hold the values, and what they are in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.reading import words as vocabulary
from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.numbers import parse_numbers, usual_decimal
from ed_engine.inputs.reading.options import SeriesOptions, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.reshape import VALUES_ACROSS
from ed_engine.inputs.reading.times.columns import is_calendar
from ed_engine.inputs.reading.units import UNSTATED, Unit, power_unit, split_unit
from ed_engine.inputs.reading.words import NOT_POWER, PLANT, QUANTITY, key, mentions, plain, words
from ed_engine.model import Flags, Floats, InputError

_GENERAL = vocabulary.vocabulary("value values val power output total totale system actual national grid electricity")
_OUTPUT = vocabulary.vocabulary("output value generation power dispatch p energy budget")
_COUNTERS = frozenset(("", "id", "no", "nr", "sn", "sno", "slno", "index", "row", "unnamed0"))
_LARGEST_MW = 1e12


@dataclass(frozen=True)
class ValueColumns:
    """Columns that are added up, or else one for each plant. With `areas`, rows are added up or name the plant."""

    fields: tuple[Field, ...]
    areas: tuple[Field, ...]
    is_summed: bool


def choose_values(
    frame: Frame, taken: Sequence[Field], options: SeriesOptions, quantity: str | None, remarks: Remarks
) -> ValueColumns:
    named = _named(frame, options.column, remarks.setting("column"))
    summed = _named(frame, options.sum_over, remarks.setting("sum_over"))
    if len(summed) > 1 and not named and all(field.kind is Kind.NUMBER for field in summed):
        named, summed = summed, []
    free = [field for field in frame.fields if all(field.cells is not other.cells for other in (*taken, *summed))]
    named = named or [field for field in free if field.heading == VALUES_ACROSS]
    if quantity in QUANTITY:
        candidates = [field for field in free if _may_be_quantity(field, frame, quantity)]
        fields = named or [_the_one(frame, candidates, quantity, remarks)]
        return ValueColumns(tuple(fields), tuple(summed), is_summed=True)
    if summed:
        raise InputError(f"{frame.source} has a value for each plant, so {remarks.setting('sum_over')} does not apply.")
    return _per_plant(frame, free, named, remarks)


def _per_plant(frame: Frame, free: list[Field], named: list[Field], remarks: Remarks) -> ValueColumns:
    """A column for each plant; or a column of names beside one of outputs."""
    candidates = [field for field in free if _may_be_plant(field, frame)]
    plants = [field for field in free if field not in named and _names_plants(field)]
    plants = [field for field in plants if mentions(field.heading, PLANT)] or plants * (len(named or candidates) == 1)
    outputs = named or [field for field in candidates if set(words(field.label)) <= _OUTPUT and field not in plants]
    outputs = outputs or [field for field in candidates if field not in plants]
    if plants and len(outputs) == 1 and (mentions(plants[0].heading, PLANT) or _is_general(outputs[0])):
        return ValueColumns(tuple(outputs), (plants[0],), is_summed=False)
    fields = named or [field for field in candidates if len(candidates) < 2 or key(field.label) not in ("total", "sum")]
    if not fields:
        raise InputError(f"{frame.source} has no column of values. Give each plant a column of MW, under its name.")
    unused = [field for field in free if field not in fields and field.kind is Kind.NUMBER and not is_calendar(field)]
    if unused and not named:
        remarks.note(f"Not taken for plants: {listed(field.heading for field in unused)}.")
    return ValueColumns(tuple(fields), (), is_summed=False)


def read_values(
    frame: Frame, fields: Sequence[Field], options: SeriesOptions, remarks: Remarks
) -> tuple[Floats, list[Unit]]:
    """[row, field] as written, and the unit of each field."""
    cells, count = Cells.joined([field.cells for field in fields]), len(frame)
    others = [field for field in frame.fields[:50] if field not in fields and field.kind is Kind.NUMBER]
    neighbours = [text for field in others if not field.cells.is_typed.any() for text in field.cells.sample()]
    numbers = parse_numbers(cells, decimal=options.decimal, usual=usual_decimal(frame.separator), neighbours=neighbours)

    def first_in_row(is_chosen: Flags, row: int) -> int:
        return int(is_chosen[row::count].argmax()) * count + row

    is_faulty = numbers.is_faulty | (np.abs(numbers.values) > _LARGEST_MW)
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
        raise InputError(f"{frame.origins.place(at % count)}: {numbers.doubt(cells, at)} Set {advice}.")
    if numbers.decimal == ",":
        remarks.note("Numbers have a decimal comma.")
    beside: list[set[str]] = [set() for _ in fields]
    for at, unit in numbers.units.items():
        beside[at // count].add(unit)
    units = [_unit(frame, field, written, options, remarks) for field, written in zip(fields, beside, strict=True)]
    return numbers.values.reshape(-1, count).T, units


def _named(frame: Frame, setting: str | tuple[str, ...] | None, name: str) -> list[Field]:
    names = as_tuple(setting)
    if len(names) == 1 and "," in names[0] and not frame.matching(names[0]):
        names = tuple(part.strip() for part in names[0].split(","))
    return list(dict.fromkeys(frame.named(heading, name) for heading in names))


def _may_be_quantity(field: Field, frame: Frame, quantity: str) -> bool:
    if is_calendar(field) or _is_something_else(field, frame):
        return False
    if _is_about(field, quantity):
        return _is_numeric(field)
    return field.kind is Kind.NUMBER and power_unit(field.unit or "MW") is not None


def _may_be_plant(field: Field, frame: Frame) -> bool:
    is_time = is_calendar(field) and len(field.heading) > 2  # a plant may be called H
    return not is_time and not _is_something_else(field, frame) and field.is_named and _is_numeric(field)


def _is_something_else(field: Field, frame: Frame) -> bool:
    """A row number, a price, a remark, or a note in the margin of a sheet."""
    if field is frame.fields[0] and (key(field.heading) in _COUNTERS or not field.is_named):
        return True
    is_in_margin = not field.is_named and any(other.is_named and other.kind is Kind.NUMBER for other in frame.fields)
    return is_in_margin or (mentions(field.heading, NOT_POWER) and not power_unit(split_unit(field.heading)[1]))


def _is_numeric(field: Field) -> bool:
    """Also a column of faulty numbers, which must be refused and not passed over."""
    if field.kind is Kind.TEXT and not mentions(field.heading, PLANT):
        return any(re.search(r"^[#=]|(?<![\w-])\d", text) for text in field.cells.sample())
    return field.kind in (Kind.NUMBER, Kind.BLANK)


def _is_about(field: Field, quantity: str | None) -> bool:
    return quantity in QUANTITY and bool(QUANTITY[quantity].search(plain(field.heading)))


def _is_general(field: Field) -> bool:
    """A heading that names no area and no plant."""
    said = [word for word in words(field.label) if not any(pattern.search(word) for pattern in QUANTITY.values())]
    return field.heading == VALUES_ACROSS or set(said) <= _GENERAL | _OUTPUT


def _names_plants(field: Field) -> bool:
    if field.kind is Kind.NUMBER:
        return key(field.heading).removesuffix("id") in PLANT
    return field.kind is not Kind.BLANK and not all(map(power_unit, field.cells.sample()))


def _the_one(frame: Frame, candidates: list[Field], quantity: str, remarks: Remarks) -> Field:
    about = [field for field in candidates if _is_about(field, quantity)]
    general = [field for field in candidates if not field.label or key(field.label) in ("value", "values")]
    best = about or general or candidates
    if len(best) == 1:
        rivals = [field for field in candidates if field is not best[0] and _is_same_size(field, best[0])]
        other_quantity = not about and any(_is_about(best[0], other) for other in QUANTITY)
        if not other_quantity and (not rivals or _is_general(best[0])):
            return best[0]
        best += rivals
    if not best:
        raise InputError(
            f"{frame.source} has no column of {quantity} in MW. Its columns are "
            f"{listed(field.heading for field in frame.fields)}. Add one, or set {remarks.setting('column')}."
        )
    best += [field for field in candidates if field not in best]
    advice = remarks.setting('column = "HEADING"')
    raise InputError(
        f"{frame.source}: which column is the {quantity}? It could be {listed(field.heading for field in best)}. "
        f"Set {advice}, or a list of headings to add up."
    )


def _is_same_size(field: Field, other: Field) -> bool:
    sizes = [np.abs(parse_numbers(Cells.of(each.cells.sample())).values) for each in (field, other)]
    first, second = (np.median(size[size >= 0]) if (size >= 0).any() else 0.0 for size in sizes)
    return bool(first > second / 3)


def _unit(frame: Frame, field: Field, beside: set[str], options: SeriesOptions, remarks: Remarks) -> Unit:
    """From the setting, else from the heading, the cells themselves or a column of units, which must agree."""
    written = beside | ({field.unit} - {""})
    for other in frame.fields[:50]:
        if other.kind is Kind.TEXT and all(len(text) > 1 and power_unit(text) for text in other.cells.sample()):
            written |= set(other.cells.distinct()[0]) - {""}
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

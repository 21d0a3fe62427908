"""Which columns hold the values: one quantity, or one plant each."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.reading.candidates import (
    holds_labels,
    is_about,
    is_general,
    is_name_heading,
    is_numeric,
    may_be_plant,
    may_be_quantity,
)
from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.layouts.reshape import VALUES_ACROSS
from ed_engine.inputs.reading.numbers import parse_numbers
from ed_engine.inputs.reading.options import SeriesOptions, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, listed
from ed_engine.inputs.reading.times.columns import is_calendar
from ed_engine.inputs.reading.words import (
    NOT_POWER,
    QUANTITY,
    TOTALS,
    fits,
    is_pattern,
    key,
    mentions,
)
from ed_engine.model import InputError


@dataclass(frozen=True)
class ValueColumns:
    """Columns that are added up, or else one for each plant. With `areas`, rows are added up or name the plant."""

    fields: tuple[Field, ...]
    areas: tuple[Field, ...]
    is_summed: bool


def choose_values(
    frame: Frame,
    taken: Sequence[Field],
    options: SeriesOptions,
    quantity: str | None,
    known: Collection[str],
    remarks: Remarks,
) -> ValueColumns:
    """A heading among `known` is a column of values, whatever it looks like."""
    untaken = frame.without(field for field in frame.fields if any(field.cells is other.cells for other in taken))
    named = _named(_without_text_namesakes(frame), untaken, options.column, remarks.setting("column"))
    summed = _named(frame, untaken, options.sum_over, remarks.setting("sum_over"))
    if len(summed) > 1 and not named and all(field.kind is Kind.NUMBER for field in summed):
        named, summed = summed, []
    free = untaken.without(summed).fields
    named = named or [field for field in free if field.heading == VALUES_ACROSS]
    if quantity in QUANTITY:
        candidates = [field for field in free if may_be_quantity(field, frame, quantity)]
        candidates = candidates or [field for field in free if is_about(field, quantity)]  # to name its faulty rows
        fields = named or [_the_one(frame, candidates, quantity, remarks)]
        return ValueColumns(tuple(fields), tuple(summed), is_summed=True)
    if summed:
        raise InputError(f"{frame.source} has a value for each plant, so {remarks.setting('sum_over')} does not apply.")
    return _per_plant(frame, free, named, quantity == "number", {key(name) for name in known}, remarks)


def _per_plant(
    frame: Frame, free: list[Field], named: list[Field], is_any_number: bool, known: set[str], remarks: Remarks
) -> ValueColumns:
    """A column for each plant; or a column of names beside one of outputs."""
    candidates = [field for field in free if key(field.label) in known or may_be_plant(field, frame, is_any_number)]
    labels = [field for field in free if field not in named and holds_labels(field)]
    plants = [field for field in labels if is_name_heading(field)]
    outputs = named or [field for field in candidates if field not in plants]
    general = [field for field in outputs if key(field.label) == "output"]
    general = general or [field for field in outputs if is_general(field, ())]
    if len(general) == 1 and (plants or (labels and len(outputs) == 1)):
        return ValueColumns(tuple(general), ((plants or labels)[0],), is_summed=False)
    if len(outputs) == 1 and plants and plants[0].kind is not Kind.NUMBER:
        return ValueColumns(tuple(outputs), (plants[0],), is_summed=False)
    fields = named or [field for field in candidates if len(candidates) < 2 or key(field.label) not in ("total", "sum")]
    if not fields:
        raise InputError(f"{frame.source} has no column of values. Give each plant a column of MW, under its name.")
    used = set(fields)
    unused = [field for field in free if field not in used and field.kind is Kind.NUMBER and not is_calendar(field)]
    if unused and not named:
        sentence = f"Not taken for plants: {listed(field.heading for field in unused)}."
        remarks.note(sentence)
        if remarks.section and any(mentions(field.heading, NOT_POWER) for field in unused):
            remarks.warnings.append(f"{frame.source}: {sentence} To choose, list them as {remarks.setting('column')}.")
    return ValueColumns(tuple(fields), (), is_summed=False)


def _named(frame: Frame, untaken: Frame, setting: str | tuple[str, ...] | None, name: str) -> list[Field]:
    names = as_tuple(setting)
    if len(names) == 1 and "," in names[0] and not frame.matching(names[0]):
        names = tuple(part.strip() for part in names[0].split(","))
    barred = [each[1:] for each in names if each.startswith("!") and not any(f.heading == each for f in frame.fields)]
    fields: list[Field] = []
    for heading in [each for each in names if each[1:] not in barred or each[0] != "!"] or ["*"] * bool(barred):
        is_literal = not is_pattern(heading) or any(field.heading == heading for field in frame.fields)
        fields += [frame.named(heading, name)] if is_literal else _fitting(frame, untaken, heading, name)
    kept = [
        f for f in dict.fromkeys(fields) if not any(fits(f.heading, each) or fits(f.label, each) for each in barred)
    ]
    if fields and not kept:
        raise InputError(f"{frame.source}: {name} leaves out every column. Keep one.")
    return kept


def _fitting(frame: Frame, untaken: Frame, pattern: str, setting: str) -> list[Field]:
    """The columns of values that a pattern takes. It never takes their total beside them."""
    found = [field for field in untaken.fields if fits(field.heading, pattern) or fits(field.label, pattern)]
    found = [field for field in found if may_be_plant(field, frame)]
    if not found:
        raise InputError(
            f"{frame.source} has no column of values that fits {listed([pattern])}, which {setting} asks for. "
            f"Its columns are {listed((field.heading for field in frame.fields), 30)}."
        )
    return [field for field in found if key(field.label) not in TOTALS] or found


def _without_text_namesakes(frame: Frame) -> Frame:
    """A report may repeat its own name down a column, under the very heading that its values have."""
    numbered = {field.heading for field in frame.fields if field.kind is Kind.NUMBER}
    return frame.without(field for field in frame.fields if field.heading in numbered and not is_numeric(field))


def _the_one(frame: Frame, candidates: list[Field], quantity: str, remarks: Remarks) -> Field:
    about = [field for field in candidates if is_about(field, quantity)]
    general = [field for field in candidates if not field.label or key(field.label) in ("value", "values")]
    best = about or general or candidates
    if len(best) == 1:
        rivals = [field for field in candidates if field is not best[0] and _is_same_size(field, best[0])]
        other_quantity = not about and any(is_about(best[0], other) for other in QUANTITY)
        if not other_quantity and (not rivals or is_general(best[0], QUANTITY.values())):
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

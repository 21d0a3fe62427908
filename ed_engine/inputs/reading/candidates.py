"""What a column of a time series could be, judged by its heading and its cells."""

import re
from collections.abc import Collection

from ed_engine.inputs.reading import words as vocabulary
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.layouts.reshape import VALUES_ACROSS
from ed_engine.inputs.reading.times.columns import is_calendar
from ed_engine.inputs.reading.units import power_unit, split_unit
from ed_engine.inputs.reading.words import (
    COUNTERS,
    NOT_POWER,
    PLANT,
    QUANTITY,
    key,
    mentions,
    plain,
    words,
)

_GENERAL = vocabulary.vocabulary("value values val power output total totale system actual national grid electricity")
_OUTPUT = vocabulary.vocabulary("output value generation power dispatch p energy budget")


def may_be_quantity(field: Field, frame: Frame, quantity: str) -> bool:
    if is_calendar(field) or _is_something_else(field, frame):
        return False
    if is_about(field, quantity):
        return is_numeric(field)
    return field.kind is Kind.NUMBER and power_unit(field.unit or "MW") is not None


def may_be_plant(field: Field, frame: Frame, is_any_number: bool = False) -> bool:
    is_time = is_calendar(field) and len(field.heading) > 2  # a plant may be called H
    is_other = key(field.heading) in COUNTERS | vocabulary.REMARK if is_any_number else _is_something_else(field, frame)
    return not is_time and (bool(field.written) or not is_other) and field.is_named and is_numeric(field)


def _is_something_else(field: Field, frame: Frame) -> bool:
    """A row number, a price, a remark, or a note in the margin of a sheet."""
    if field is frame.fields[0] and (key(field.heading) in COUNTERS or not field.is_named):
        return True
    is_in_margin = not field.is_named and any(other.is_named and other.kind is Kind.NUMBER for other in frame.fields)
    return is_in_margin or (mentions(field.heading, NOT_POWER) and not power_unit(split_unit(field.heading)[1]))


def is_numeric(field: Field) -> bool:
    """Also a column of faulty numbers, which must be refused and not passed over."""
    if field.kind is Kind.TEXT and not is_name_heading(field):
        return any(re.search(r"^[#=]|(?<![\w-])\d", text) for text in field.cells.sample())
    return field.kind in (Kind.NUMBER, Kind.BLANK)


def is_about(field: Field, quantity: str | None) -> bool:
    return quantity in QUANTITY and bool(QUANTITY[quantity].search(plain(field.heading)))


def is_general(field: Field, quantities: Collection[re.Pattern[str]]) -> bool:
    """A heading that names no area and no plant, and no quantity but these."""
    said = [word for word in words(field.label) if not any(pattern.search(word) for pattern in quantities)]
    return field.heading == VALUES_ACROSS or set(said) <= _GENERAL | _OUTPUT


def is_name_heading(field: Field) -> bool:
    return mentions(field.heading, PLANT) and set(words(field.heading)) <= PLANT | {
        "id",
        "code",
        "no",
        "hydro",
        "power",
    }


def holds_labels(field: Field) -> bool:
    if field.kind is Kind.NUMBER:
        return is_name_heading(field)
    is_unit = all(len(text) > 1 and power_unit(text) for text in field.cells.sample())
    return not is_unit and not mentions(field.heading, vocabulary.REMARK)

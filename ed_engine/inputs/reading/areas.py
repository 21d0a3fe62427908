"""Rows of several areas or plants: choosing among them, setting them side by side and adding them up."""

from collections.abc import Sequence

import numpy as np

from ed_engine.inputs.reading.advice import toml_value
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.options import Names, SeriesOptions, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.times.columns import is_calendar
from ed_engine.inputs.reading.words import is_pattern
from ed_engine.model import InputError, Ints


def asking_for(areas: Names, frame: Frame, options: SeriesOptions) -> SeriesOptions:
    """The settings that take these areas: each has a column, or one column names the area of each row."""
    names = as_tuple(areas)
    is_listed = not any(map(is_pattern, names))
    labels = [field for heading in as_tuple(options.sum_over) for field in frame.matching(heading)]
    if not labels and is_listed and not frame.matching(names[0]):
        labels = [field for field in frame.fields if names[0] in field.cells.distinct()[0]]
    elif not labels and not is_listed:
        values = [field for field in frame.fields if field.kind is Kind.NUMBER and not is_calendar(field)]
        texts = [field for field in frame.fields if field.kind is Kind.TEXT and len(field.cells.distinct()[0]) > 1]
        labels = texts if (len(values) == 1 or options.column) and len(texts) == 1 else []
    if not labels:
        return options.model_copy(update={"column": names})
    where = (options.where or {}) | ({labels[0].heading: names} if names != ("*",) else {})
    return options.model_copy(update={"sum_over": options.sum_over or labels[0].heading, "where": where})


def area_of_rows(fields: Sequence[Field], count: int) -> tuple[list[str], Ints]:
    """The areas' names in order of appearance, and which of them each row is of."""
    names, area = [""], np.zeros(count, np.int64)
    for field in fields:
        texts, which = field.cells.distinct()
        pairs, area = np.unique(area * len(texts) + which, return_inverse=True)
        names = [f"{names[pair // len(texts)]} {texts[pair % len(texts)]}".strip() for pair in pairs.tolist()]
    return names, area


def refuse_disagreement(
    frame: Frame, rows: tuple[int, int], when: str, used: Sequence[Field], is_common: bool, remarks: Remarks
) -> None:
    """Two rows give different values for one time. Say what tells them apart, if anything does.

    A column of numbers can name areas only if they are whole, and it `is_common` for rows to share a time.
    """
    upper, lower = rows
    places = f"{frame.origins.place(upper)} and {frame.origins.place(lower).removeprefix(frame.source + ', ')}"
    differing = [
        field
        for field in frame.fields
        if field.cells[upper] != field.cells[lower]
        and all(field.cells is not other.cells for other in used)
        and not is_calendar(field)
        and 2 * len(field.cells.distinct()[0]) <= max(len(frame), 4)
        and (field.kind is not Kind.NUMBER or (is_common and not field.cells.matches(r"[.,]\d*[1-9]").any()))
    ]
    if not differing:
        raise InputError(
            f"{places} give different values for {when}. Remove one of these duplicates. If the clocks go back then, "
            f"set {remarks.setting('timezone')} to the zone of the file's clock."
        )
    field = min(differing, key=lambda field: (field.kind is Kind.NUMBER, len(field.cells.distinct()[0])))
    one = remarks.setting(f"where = {{ {toml_value(field.heading)} = {toml_value(field.cells[upper])} }}")
    raise InputError(
        f"{places} give different values for {when}. {shown(field.heading)} tells these duplicates apart, with "
        f'{listed(field.cells.distinct()[0], 25)}. Choose with {one}, or add them up with sum_over = "{field.heading}".'
    )

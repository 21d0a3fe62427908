"""Rows of several areas or plants: choosing among them, setting them side by side and adding them up."""

from collections.abc import Sequence

import numpy as np

from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.kinds import Kind
from ed_engine.inputs.reading.options import Names, SeriesOptions, as_tuple
from ed_engine.inputs.reading.remarks import Remarks, listed, shown
from ed_engine.inputs.reading.times.columns import is_calendar
from ed_engine.inputs.reading.words import TOTALS, is_pattern, key
from ed_engine.model import Floats, InputError, Ints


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
    frame: Frame, rows: tuple[int, int], when: str, used: Sequence[Field], remarks: Remarks
) -> None:
    """Two rows give different values for one time. Say what tells them apart, if anything does."""
    upper, lower = rows
    places = f"{frame.origins.place(upper)} and {frame.origins.place(lower).removeprefix(frame.source + ', ')}"
    differing = [
        field
        for field in frame.fields
        if field.cells[upper] != field.cells[lower]
        and all(field.cells is not other.cells for other in used)
        and not is_calendar(field)
        and 2 * len(field.cells.distinct()[0]) <= max(len(frame), 4)
    ]
    if not differing:
        raise InputError(
            f"{places} give different values for {when}. Remove one of these duplicates. If the clocks go back then, "
            f"set {remarks.setting('timezone')} to the zone of the file's clock."
        )
    field = min(differing, key=lambda field: (field.kind is Kind.NUMBER, len(field.cells.distinct()[0])))
    one = remarks.setting(f'where = {{ "{field.heading}" = {field.cells.quoted(upper)} }}')
    raise InputError(
        f"{places} give different values for {when}. {shown(field.heading)} tells these duplicates apart, with "
        f'{listed(field.cells.distinct()[0], 25)}. Choose with {one}, or add them up with sum_over = "{field.heading}".'
    )


def added_up(source: str, values: Floats, names: Sequence[str], remarks: Remarks) -> Floats:
    """[time, 1]. A time at which one area is blank has no sum, and an area that is itself the total is refused."""
    total: Floats = values.sum(axis=1, keepdims=True)
    if len(names) < 2:
        return total
    complete = values[~np.isnan(total[:, 0])]
    if not len(complete):
        raise InputError(
            f"{source} has no time at which {listed(names)} all have a value, so they have no sum. "
            f"Check {remarks.setting('sum_over')}: it names the column of areas, or several columns of values."
        )
    largest = int(complete.sum(axis=0).argmax())
    is_sum = np.allclose(2 * complete[:, largest], complete.sum(axis=1), rtol=1e-3)
    varies = len(np.unique(complete[:, largest])) > 3
    is_total = key(names[largest]) in TOTALS or (is_sum and varies and len(names) > 2)
    if is_total:
        raise InputError(
            f"{source}: {shown(names[largest])} is already the total of the others, and adding it to them would count "
            f"everything twice. Choose it alone, with {remarks.setting('where or column')}."
        )
    remarks.note(f"{len(names):,} are added up: {listed(names)}.")
    return total

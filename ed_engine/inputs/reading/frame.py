"""The records of a time series under their headings."""

import difflib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Origins
from ed_engine.inputs.reading.kinds import Kind, kind_of_column
from ed_engine.inputs.reading.remarks import listed, shown
from ed_engine.inputs.reading.units import split_unit
from ed_engine.inputs.reading.words import key
from ed_engine.model import InputError, Ints


@dataclass(frozen=True, eq=False)
class Field:
    """`context` is what titles and other heading rows say of time, and `unit` is as written, wherever it was found."""

    heading: str
    cells: Cells
    unit: str = ""
    context: str = ""
    is_named: bool = True
    place: int = 0  # counted from 1
    written: str = ""  # the file's own heading, where a setting gave it another
    factor: float | None = None  # by which that setting multiplies it
    is_filter: bool = False  # `where` has chosen rows by it

    @cached_property
    def kind(self) -> Kind:
        return kind_of_column(self.cells)

    @cached_property
    def label(self) -> str:
        """The heading without its unit."""
        return split_unit(self.heading)[0]

    @property
    def title(self) -> str:
        return f"{self.context} {self.heading}".strip()


@dataclass(frozen=True, eq=False)
class Frame:
    source: str
    fields: list[Field]
    origins: Origins
    separator: str = ""

    def __len__(self) -> int:
        return len(self.origins)

    def take(self, chosen: Ints) -> "Frame":
        fields = [replace(field, cells=field.cells.take(chosen)) for field in self.fields]
        return replace(self, fields=fields, origins=self.origins.take(chosen))

    def without(self, fields: Iterable[Field]) -> "Frame":
        dropped = set(fields)
        return replace(self, fields=[field for field in self.fields if field not in dropped])

    @cached_property
    def _indexes(self) -> list[dict[str, list[Field]]]:
        indexes: list[dict[str, list[Field]]] = [{}, {}, {}]
        for field in self.fields:
            for index, name in zip(indexes, (field.heading, key(field.heading), key(field.label)), strict=True):
                index.setdefault(name, []).append(field)
        return indexes

    def matching(self, name: str) -> list[Field]:
        """By the heading as it is written; failing that, in any case and spacing; failing that, without its unit."""
        as_written, by_heading, by_label = self._indexes
        found = as_written.get(name) or (key(name) and (by_heading.get(key(name)) or by_label.get(key(name))))
        return found or [field for field in self.fields if name == f"column {field.place}"]

    def named(self, name: str, setting: str) -> Field:
        found = self.matching(name)
        if len(found) > 1:
            raise InputError(
                f"{self.source}: {setting} is {shown(name)}, which fits {listed(field.heading for field in found)}. "
                f'Give one heading in full, or its place, as in "column {found[0].place}".'
            )
        if not found:
            headings = [field.heading for field in self.fields]
            near = [heading for heading in headings if key(name) in key(heading)]
            near = near or difflib.get_close_matches(name, headings, 1)
            hint = f"Did you mean {listed(near)}?" if near else f"Its columns are {listed(headings, 30)}."
            raise InputError(f"{self.source} has no column {shown(name)}, which {setting} names. {hint}")
        return found[0]


def joined(source: str, frames: Sequence[Frame]) -> Frame:
    """One below another, column by heading and unit. A column that some lack is blank there."""
    if len(frames) == 1:
        return frames[0]
    columns: dict[tuple[str, str, int], dict[int, Field]] = {}
    for number, frame in enumerate(frames):
        seen: Counter[str] = Counter()
        for field in frame.fields:
            seen[name := key(field.heading)] += 1
            columns.setdefault((name, key(field.unit), seen[name]), {})[number] = field
    blank = Cells.of([""])
    fields = []
    for parts in columns.values():
        cells = [
            parts[number].cells if number in parts else blank.take(np.zeros(len(frame), np.int64))
            for number, frame in enumerate(frames)
        ]
        fields.append(replace(next(iter(parts.values())), cells=Cells.joined(cells)))
    separators = {frame.separator for frame in frames}
    origins = Origins.joined([frame.origins for frame in frames])
    return Frame(source, fields, origins, separators.pop() if len(separators) == 1 else "")

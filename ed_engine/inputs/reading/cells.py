"""Cells as text, whatever held them, each knowing where it came from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ed_engine.inputs.reading.remarks import shown
from ed_engine.model import Flags, InputError, Ints

TEXT = pa.large_string()
_PADDING = " \t\r\n\xa0\u2007\u202f\u3000\u200b\ufeff"
_MOST_PROBLEMS = 8
_LONGEST_HEADING = 250


@dataclass(frozen=True, eq=False)
class Origins:
    """For each row, which of `sources` it is in, and its number there as an editor shows it."""

    sources: tuple[str, ...]
    source: Ints
    row: Ints

    @classmethod
    def of(cls, source: str, row: Ints) -> "Origins":
        return cls((source,), np.zeros(len(row), np.int64), row)

    @classmethod
    def joined(cls, parts: Sequence["Origins"]) -> "Origins":
        firsts = np.cumsum([0, *(len(part.sources) for part in parts[:-1])])
        return cls(
            tuple(source for part in parts for source in part.sources),
            np.concatenate([part.source + first for part, first in zip(parts, firsts, strict=True)]),
            np.concatenate([part.row for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.row)

    def take(self, chosen: Ints | slice) -> "Origins":
        return Origins(self.sources, self.source[chosen], self.row[chosen])

    def place(self, index: int) -> str:
        return f"{self.sources[self.source[index]]}, row {self.row[index]}"

    def refuse(self, is_faulty: Flags, fault: Callable[[int], str]) -> None:
        """Raise for the first few faulty rows, and count the rest."""
        faulty = np.flatnonzero(is_faulty)
        problems = [f"{self.place(index)}: {fault(index)}" for index in faulty[:_MOST_PROBLEMS].tolist()]
        if len(faulty) > _MOST_PROBLEMS:
            problems.append(f"The same goes for {len(faulty) - _MOST_PROBLEMS:,} more rows.")
        if problems:
            raise InputError(*dict.fromkeys(problems))


@dataclass(frozen=True, eq=False)
class Cells:
    """A column. `is_typed` marks numbers that were stored as numbers, whose decimal mark is never in doubt."""

    text: Any  # an Arrow array of trimmed text, without nulls
    is_typed: Flags

    @classmethod
    def of(cls, texts: Any, is_typed: Flags | bool = False) -> "Cells":
        text = pa.array(texts, TEXT) if isinstance(texts, list) else texts
        if isinstance(text, pa.ChunkedArray):
            text = text.chunk(0) if text.num_chunks == 1 else text.combine_chunks()
        text = pc.utf8_trim(text, _PADDING)
        return cls(text.fill_null("") if text.null_count else text, np.broadcast_to(is_typed, len(text)))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> "Cells":
        if len(parts) == 1:
            return parts[0]
        return cls(pa.concat_arrays([part.text for part in parts]), np.concatenate([part.is_typed for part in parts]))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, index: int) -> str:
        return str(self.text[int(index)].as_py())

    def take(self, chosen: Ints | slice) -> "Cells":
        return Cells(self.text[chosen] if isinstance(chosen, slice) else self.text.take(chosen), self.is_typed[chosen])

    def carried_down(self) -> "Cells":
        """Each blank takes the cell above it, as where cells were merged."""
        return self.take(np.maximum.accumulate(np.where(self.is_blank, 0, np.arange(len(self)))))

    def tolist(self) -> list[str]:
        return list(self.text.to_pylist())

    def quoted(self, index: int) -> str:
        return shown(self[index])

    @cached_property
    def is_blank(self) -> Flags:
        return np.asarray(pc.binary_length(self.text).to_numpy() == 0)

    def matches(self, pattern: str) -> Flags:
        return np.asarray(pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False))

    def equals(self, text: str) -> Flags:
        return np.asarray(pc.equal(self.text, pa.scalar(text, TEXT)).to_numpy(zero_copy_only=False))

    def starts_with_digit(self) -> Flags:
        first = pc.binary_slice(self.text.cast(pa.large_binary()), 0, 1)
        return np.array(pc.ascii_is_decimal(first.view(TEXT)).to_numpy(zero_copy_only=False))

    def distinct(self) -> tuple[list[str], Ints]:
        """The different texts in order of appearance, and which of them each cell holds."""
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)

    def sample(self, count: int = 40) -> list[str]:
        """Filled cells from all along the column."""
        filled = np.flatnonzero(~self.is_blank)
        return list(self.text.take(filled[spread(len(filled), count)]).to_pylist())


@dataclass(frozen=True, eq=False)
class Sheet:
    """A grid, before anything is known of its layout. `form` says what held it."""

    source: str
    columns: list[Cells]
    origins: Origins
    form: str
    name: str = ""
    separator: str = ""
    is_hidden: bool = False

    def __len__(self) -> int:
        return len(self.origins)

    @property
    def file(self) -> str:
        return self.source.partition(', sheet "')[0]

    def take(self, chosen: Ints | slice) -> "Sheet":
        return replace(self, columns=[cells.take(chosen) for cells in self.columns], origins=self.origins.take(chosen))

    def rows(self, chosen: Ints) -> list[tuple[str, ...]]:
        """For judging a layout, which the first words of each cell are enough for."""
        if not len(chosen):
            return []
        indices = pa.array(chosen, pa.int64())
        columns = ([text[:_LONGEST_HEADING] for text in cells.text.take(indices).to_pylist()] for cells in self.columns)
        return list(zip(*columns, strict=True))

    def compact(self) -> "Sheet":
        """Without empty rows and columns."""
        columns = [column for column in self.columns if not column.is_blank.all()]
        sheet = replace(self, columns=columns)
        is_empty = np.ones(len(self), bool)
        for column in columns:
            is_empty &= column.is_blank
        return sheet.take(np.flatnonzero(~is_empty)) if is_empty.any() else sheet


def spread(length: int, count: int) -> Ints:
    """Up to `count` indices, from the first to the last."""
    return np.arange(length) if length <= count else np.arange(count) * (length - 1) // max(count - 1, 1)

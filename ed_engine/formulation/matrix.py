"""A sparse matrix as a bare list of entries. At the size of a day, SciPy's checks take longer than its arithmetic."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ed_engine.model import Flags, Floats, Ints

if TYPE_CHECKING:
    from scipy import sparse


class Matrix(NamedTuple):
    """Entries in the same place add up."""

    row: Ints
    column: Ints
    value: Floats
    shape: tuple[int, int]

    @classmethod
    def diagonal(cls, value: Floats) -> "Matrix":
        place = np.flatnonzero(value)
        return cls(place, place, value[place], (len(value), len(value)))

    @classmethod
    def sum_of(cls, parts: list["Matrix"], shape: tuple[int, int]) -> "Matrix":
        row, column, value, _ = zip(*parts, strict=True)
        return cls(np.concatenate(row), np.concatenate(column), np.concatenate(value), shape)

    def __matmul__(self, vector: Floats) -> Floats:
        return np.asarray(np.bincount(self.row, self.value * vector[self.column], self.shape[0]), dtype=np.float64)

    def __abs__(self) -> "Matrix":
        return self._replace(value=np.abs(self.value))

    def transposed(self) -> "Matrix":
        return Matrix(self.column, self.row, self.value, self.shape[::-1])

    def part(self, rows: Flags, columns: Flags | None = None) -> "Matrix":
        if columns is None:
            columns = np.ones(self.shape[1], dtype=bool)
        kept = np.flatnonzero(rows[self.row] & columns[self.column])
        shape = int(np.count_nonzero(rows)), int(np.count_nonzero(columns))
        return Matrix(
            rows.cumsum()[self.row[kept]] - 1, columns.cumsum()[self.column[kept]] - 1, self.value[kept], shape
        )

    def compressed(self) -> "sparse.csc_matrix":
        from scipy import sparse

        order = np.argsort(self.column * self.shape[0] + self.row)
        starts = np.zeros(self.shape[1] + 1, dtype=np.int32)
        starts[1:] = np.bincount(self.column, minlength=self.shape[1]).cumsum()
        matrix = sparse.csc_matrix((self.value[order], self.row[order].astype(np.int32), starts), shape=self.shape)
        matrix.sum_duplicates()
        return matrix

"""A pandas DataFrame or Series in the place of a file."""

import sys
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
import pyarrow as pa

from ed_engine.inputs.reading.cells import Cells, Origins, Sheet
from ed_engine.inputs.reading.containers.limits import check_cells
from ed_engine.inputs.reading.containers.parquet import typed_cells

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class InMemory:
    """A copy of a frame's cells. It stands where a path would: `folder / frame` is the frame."""

    columns: list[Cells]
    name: str = "DataFrame"

    @classmethod
    def of(cls, data: "pd.DataFrame | pd.Series[Any]") -> Self:
        import pandas as pd

        frame = data.to_frame("value" if data.name is None else data.name) if isinstance(data, pd.Series) else data
        check_cells("The DataFrame", *frame.shape)
        index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        # An index of whole numbers that has no name only counts the rows.
        named = [(level.name, level) for level in levels if level.name is not None or level.dtype.kind not in "iu"]
        return cls([_column(heading, values) for heading, values in (*named, *frame.items())])

    def __rtruediv__(self, folder: PurePath) -> Self:
        return self

    def __str__(self) -> str:
        return self.name

    def sheet(self) -> Sheet:
        rows = np.arange(len(self.columns[0]) if self.columns else 0)
        return Sheet(self.name, self.columns, Origins.of(self.name, rows), "a table in memory")


Source: TypeAlias = Path | InMemory


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")  # nobody holds a frame without it
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def as_source(file: "Source | pd.DataFrame | pd.Series[Any]", section: str | None) -> Source:
    """A frame has no name of its own, so messages call it after its section of the case."""
    source = file if isinstance(file, Path | InMemory) else InMemory.of(file)
    return replace(source, name=f"the {section} DataFrame") if isinstance(source, InMemory) and section else source


def _column(heading: object, values: Any) -> Cells:
    if heading is None:
        heading = "start" if values.dtype.kind == "M" else ""
    text = " ".join(map(str, heading)) if isinstance(heading, tuple) else str(heading)
    return Cells.joined([Cells.of([text]), _cells(values)])


def _cells(values: Any) -> Cells:
    import pandas as pd

    if isinstance(values.dtype, pd.PeriodDtype):
        values = pd.PeriodIndex(values).to_timestamp()
    if values.dtype.kind == "m":
        return Cells.of([f"{hours:.15g} h" if hours == hours else "" for hours in values / pd.Timedelta(hours=1)])
    try:
        array = pa.array(values, from_pandas=True)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        return typed_cells(array.dictionary_decode() if pa.types.is_dictionary(array.type) else array)
    except (pa.ArrowException, ValueError, OverflowError):  # a column of mixed types
        texts = ["" if is_blank else str(value) for value, is_blank in zip(values, pd.isna(values), strict=True)]
        printable = [text.encode(errors="replace").decode() for text in texts]
        return Cells.of(printable, np.array([isinstance(value, float) for value in values], bool))

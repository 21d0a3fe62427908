"""Text with any separator."""

import csv
import io
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ed_engine.inputs.reading.cells import TEXT, Cells, Origins, Sheet
from ed_engine.inputs.reading.containers.limits import check_cells
from ed_engine.model import InputError, Ints

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE_CHARACTERS = 6000
_NUMBER_WITH_COMMA = re.compile(r"\W*\d[\d.,'\s]*(?:e[-+]?\d+)?", re.IGNORECASE)


def read_delimited(text: str, source: str, encoding: str) -> Sheet:
    declared = re.match(r'"?sep=([!-~\t])"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared and declared[1] != '"' else _sniff(text)
    form = f"{encoding} text, separated by {_SEPARATORS.get(separator, repr(separator)) if separator else 'spaces'}"
    if not separator:
        text, separator = _spaces_to_tabs(text), "\t"
    if '"' in text and "#" in text:  # a quotation mark in a comment opens nothing
        text = re.sub(r"(?m)^#(?!\d).*", lambda comment: comment[0].replace('"', "'"), text)

    lines = pc.split_pattern(pa.array([text], TEXT), "\n").flatten()
    width = pc.max(pc.count_substring(lines, separator)).as_py() + 1
    check_cells(source, len(lines), width)
    try:
        columns = _split(text, separator, width)
    except ValueError as error:
        row = re.search(r"(?:row|line) (\d+)", str(error))
        place = f"{source}, near row {int(row[1]) + 1}" if row else source
        raise InputError(f'{place}: a quotation mark (") is never closed. Remove it, or close it.') from None
    rows = np.arange(1, len(columns[0]) + 1)
    if len(rows) < len(lines) - text.endswith("\n"):
        rows = _line_numbers(columns, source, separator)
    return Sheet(source, [Cells.of(column) for column in columns], Origins.of(source, rows), form, "", separator)


def _sniff(text: str) -> str:
    """The separator that leaves the most cells which hold no other separator."""
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if not line.startswith("#")]
    scores = dict.fromkeys((mark for mark in _SEPARATORS if any(mark in line for line in lines)), 0)
    for mark in scores if len(scores) > 1 else ():
        rows = [next(csv.reader([line], delimiter=mark, skipinitialspace=True), []) for line in lines]
        scores[mark] = sum(_is_whole(cell.strip(), mark) for row in rows if len(row) > 1 for cell in row)
    return max(scores, key=scores.__getitem__, default="")


def _is_whole(cell: str, separator: str) -> bool:
    if any(mark in cell for mark in "\t;|" if mark != separator):
        return False
    return separator == "," or "," not in cell.replace(", ", "") or bool(_NUMBER_WITH_COMMA.fullmatch(cell))


def _spaces_to_tabs(text: str) -> str:
    """Columns are set off by runs of spaces, or failing that by each space that is not inside a time stamp."""
    text = re.sub(r"(?m)^ +", "", text)
    if re.search(r"\S  +\S", text[:_SAMPLE_CHARACTERS]):
        return re.sub(r"  +", "\t", text)
    has_time_heading = re.search(r"(?i)\bdate time\b", text[:_SAMPLE_CHARACTERS])
    return re.sub(r" " if has_time_heading else r"(?<!\d) | (?!\d\d?:\d\d)", "\t", text)


def _split(text: str, separator: str, width: int) -> list[pa.Array]:
    """Arrow is the faster, but takes only rows of one length and no space before a quotation mark."""
    content = text.encode()
    if '"' not in text:
        names = [str(index) for index in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(content),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
                pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
            )
            return list(table.columns)
        except pa.ArrowInvalid:
            pass
    frame = (
        pd.read_csv(
            io.BytesIO(separator.encode() * (width - 1) + b"\n" + content),  # a first row of full width sets the width
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
        if width > 1
        else pd.DataFrame({0: ["", *text.split("\n")]})
    )
    return [pa.array(column, TEXT)[1:] for column in frame.to_numpy().T]


def _line_numbers(columns: list[pa.Array], source: str, separator: str) -> Ints:
    """The first line of each record, where some cells hold line breaks."""
    breaks = np.array([pc.count_substring(column, "\n").to_numpy() for column in columns])
    marks = np.array([pc.count_substring(column, separator).to_numpy() for column in columns])
    rows: Ints = np.cumsum(breaks.sum(axis=0) + 1) - breaks.sum(axis=0)
    Origins.of(source, rows).refuse(
        np.asarray(((breaks > 0) & (marks >= max(2, len(columns) // 2))).any(axis=0)),
        lambda _: 'a quotation mark (") runs on into the rows below. Remove it, or close it.',
    )
    return rows

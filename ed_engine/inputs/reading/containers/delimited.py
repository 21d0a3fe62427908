"""Text with any separator."""

import csv
import io
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ed_engine.inputs.reading.cells import TEXT, Cells, Origins, Sheet
from ed_engine.inputs.reading.containers.limits import check_cells
from ed_engine.model import InputError, Ints

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_SAMPLE_CHARACTERS = 6000
_SAMPLE_LINES = 60
_ALIGNED_LINES = 400
_MARGIN_CHARACTERS = 2000
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER_WITH_COMMA = re.compile(r"\W*\d[\d.,'\s]*(?:e[-+]?\d+)?", re.IGNORECASE)


def read_delimited(text: str, source: str, encoding: str) -> Sheet:
    declared = re.match(r'"?sep=([!-~\t])"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared and declared[1] != '"' else _sniff(text)
    form = f"{encoding} text, separated by {_SEPARATORS.get(separator, repr(separator)) if separator else 'spaces'}"
    if not separator:
        text, separator = _spaces_to_tabs(text), "\t"
    elif separator == "\t" and "\t\t" in text[:_SAMPLE_CHARACTERS]:
        text = _headings_over_their_values(text)
    if '"' in text and "#" in text:  # a quotation mark in a comment opens nothing
        text = re.sub(r"(?m)^#(?!\d).*", lambda comment: comment[0].replace('"', "'"), text)

    line_count = text.count("\n") + (not text.endswith("\n"))
    columns = _split_regular(text, separator, source, line_count) or _split_ragged(text, separator, source)
    rows = np.arange(1, line_count + 1) if len(columns[0]) == line_count else _line_numbers(columns, source, separator)
    return Sheet(source, [Cells.of(column) for column in columns], Origins.of(source, rows), form, "", separator)


def _sniff(text: str) -> str:
    """The separator that leaves the most cells which hold no other separator."""
    lines = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if not line.startswith("#")]
    del lines[_SAMPLE_LINES // 2 : -_SAMPLE_LINES // 2]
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


def _headings_over_their_values(text: str) -> str:
    """Where tabs line text up for the eye, a long heading is followed by fewer of them than a short number is."""
    *lines, rest = text.split("\n", _ALIGNED_LINES)
    cells = [line.split("\t") for line in lines]
    filled = [[place for place, cell in enumerate(row) if cell.strip()] for row in cells]
    for at in range(len(lines) - 3):
        own, below = filled[at], filled[at + 1]
        is_heading = len(own) > 1 and not any(_NUMBER_WITH_COMMA.fullmatch(cells[at][place]) for place in own[1:])
        is_spaced = len(below) > 1 and bool((np.diff(below) > 1).all()) and below == filled[at + 2] == filled[at + 3]
        if is_heading and is_spaced and len(own) == len(below) and own[0] == below[0]:
            heading_at = dict(zip(below, (cells[at][place] for place in own), strict=True))
            lines[at] = "\t".join(heading_at.get(place, "") for place in range(len(cells[at + 1])))
    return "\n".join([*lines, rest])


def _split_regular(text: str, separator: str, source: str, line_count: int) -> list[pa.Array]:
    """Arrow is fast, but takes only rows of one length, so titles and footers are padded. Empty if that fails."""
    head_stop = text.find("\n", _MARGIN_CHARACTERS) + 1 or len(text)
    foot_first = max(head_stop, text.rfind("\n", 0, -_MARGIN_CHARACTERS) + 1)
    head, foot = (re.findall(r".*\n|.+", part) for part in (text[:head_stop], text[foot_first:]))
    if any(line.count('"') % 2 for line in head + foot) or ('"' in text and f'{separator} "' in text):
        return []
    widths = {line: (_QUOTED.sub("", line) if '"' in line else line).count(separator) + 1 for line in head + foot}
    check_cells(source, line_count, width := max(widths.values()))
    if min(widths.values()) < width:
        padded = {line: line.rstrip("\n") + separator * (width - own) + "\n" for line, own in widths.items()}
        text = "".join([*(padded[line] for line in head), text[head_stop:foot_first], *(padded[line] for line in foot)])
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content := text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(content) + 1),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return []
    return list(table.columns) if len(table) == line_count else []


def _split_ragged(text: str, separator: str, source: str) -> list[pa.Array]:
    import pandas as pd

    lines = pc.split_pattern(pa.array([text], TEXT), "\n").flatten()
    width = pc.max(pc.count_substring(lines, separator)).as_py() + 2
    check_cells(source, len(lines), width)
    content = io.BytesIO(f"{separator * (width - 1)}\n{text}".encode())  # the first row sets the width
    try:
        frame = pd.read_csv(
            content,
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError as error:
        row = re.search(r"(?:row|line) (\d+)", str(error))
        place = f"{source}, near row {row[1]}" if row else source
        raise InputError(f'{place}: a quotation mark (") is never closed. Remove it, or close it.') from None
    return [pa.array(column, TEXT)[1:] for column in frame.to_numpy().T]


def _line_numbers(columns: list[pa.Array], source: str, separator: str) -> Ints:
    """The first line of each record, where some cells hold line breaks."""
    breaks = np.array([pc.count_substring(column, "\n").to_numpy() for column in columns])
    marks = np.array([pc.count_substring(column, separator).to_numpy() for column in columns])
    rows: Ints = np.cumsum(breaks.sum(axis=0) + 1) - breaks.sum(axis=0)
    Origins.of(source, rows).refuse(
        np.asarray(((breaks > 0) & (marks >= max(2, (len(columns) - 1) // 2))).any(axis=0)),
        lambda _: 'a quotation mark (") runs on into the rows below. Remove it, or close it.',
    )
    return rows

"""Numbers, with whichever decimal and thousands marks the file uses."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ed_engine.inputs.reading.cells import Cells
from ed_engine.model import Flags, Floats

DASHES = frozenset(("-", "--", "---", "–", "—"))
NOT_AVAILABLE = DASHES | {"n/a", "#n/a", "na", "n.a.", "nan", "null", "none", "n/e", "nd", "n/d", "missing", "<na>"}
_MARKS = {".": ",", ",": "."}  # a decimal mark, and the thousands mark that goes with it


def _pattern(decimal: str) -> str:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{_MARKS[decimal]}][0-9]{{3}})+"
    lakhs = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if decimal == "." else ""
    return rf"^[-+]?(?:(?:{whole}{lakhs})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][-+]?[0-9]+)?$"


_BOTH = _WITH_POINT, _WITH_COMMA = _pattern("."), _pattern(",")
_EITHER = re.compile(f"{_WITH_POINT}|{_WITH_COMMA}")
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?P<money>[$€£¥₦₹])? ?(?P<digits>[-+]?[\d.,][\d.,' ]*?)(?P<minus>-)?(?(open)\))"
    r" ?(?P<unit>(?:[kmg]w|[$€£¥₦₹])[a-z/]*|h|hrs?|hours?|min|days?|weeks?|%)?",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN where a cell is blank or faulty. `is_doubtful` marks such as 1.234 where nothing shows the decimal mark."""

    values: Floats
    is_faulty: Flags
    is_doubtful: Flags
    decimal: str
    units: dict[int, str]  # by cell, a unit written beside the number

    def fault(self, cells: Cells, index: int) -> str:
        text = cells[index]
        if text.startswith("="):
            return f"{cells.quoted(index)} is a formula without its result. Open the file in a spreadsheet and save it."
        if looks_like_number(text) and np.isnan(self.values[index]):
            return f'{cells.quoted(index)} is not a number where the decimal mark is "{self.decimal}".'
        return f"{cells.quoted(index)} is not a number."

    def doubt(self, cells: Cells, index: int) -> str:
        return (
            f"the mark in {cells.quoted(index)} may be for decimals or for thousands, and no other number settles it."
        )


def looks_like_number(text: str) -> bool:
    return bool(_EITHER.match(text) or _EITHER.match(_undressed(text)[0]))


def parse_numbers(
    cells: Cells,
    *,
    decimal: str | None = None,
    separator: str = "",
    neighbours: Sequence[str] = (),
    blanks: frozenset[str] = NOT_AVAILABLE,
) -> Numbers:
    """The decimal mark is `decimal`, else what the cells show, else what their `neighbours` show, else a point."""
    if plain := _plain_numbers(cells, decimal):
        return plain
    has_point, has_comma = cells.matches(_WITH_POINT), cells.matches(_WITH_COMMA)
    units: dict[int, str] = {}
    odd = np.flatnonzero(~(has_point | has_comma | cells.is_blank))
    if len(odd):
        texts, which = cells.take(odd).distinct()
        undressed = [("", "") if text.lower() in blanks else _undressed(text) for text in texts]
        units = {at: undressed[i][1] for at, i in zip(odd.tolist(), which.tolist(), strict=True) if undressed[i][1]}
        source = np.arange(len(cells))
        source[odd] = len(cells) + which
        cells = Cells.joined([cells, Cells.of([number for number, _ in undressed])]).take(source)
        has_point, has_comma = cells.matches(_WITH_POINT), cells.matches(_WITH_COMMA)

    is_written = ~cells.is_typed
    shown = _shown_mark(has_point[is_written], has_comma[is_written])
    if not (decimal or shown) and neighbours:
        others = Cells.of(list(neighbours))
        shown = _shown_mark(others.matches(_WITH_POINT), others.matches(_WITH_COMMA))
    mark = decimal or shown
    # Those who write points between thousands do not separate by commas.
    doubtful_marks = "," if separator == "," else "[.,]"
    is_doubtful = np.zeros(len(cells), bool) if mark else has_point & is_written & cells.matches(doubtful_marks)

    text, is_number = cells.text, has_point
    if mark == ",":
        text = pc.if_else(cells.is_typed, text, pc.replace_substring(pc.replace_substring(text, ".", ""), ",", "."))
        is_number = np.where(cells.is_typed, has_point, has_comma)
    text = pc.if_else(is_number, pc.replace_substring(text, ",", ""), None)
    values = np.array(text.cast(pa.float64()).to_numpy(zero_copy_only=False))
    return Numbers(values, ~np.isfinite(values) & ~cells.is_blank, is_doubtful, mark or ".", units)


def _plain_numbers(cells: Cells, decimal: str | None) -> Numbers | None:
    """The quick way, for cells that are all plain numbers whose one mark cannot be for thousands."""
    sample = cells.sample()
    has_point, has_comma = (np.array([bool(re.match(mark, text)) for text in sample], bool) for mark in _BOTH)
    mark = "." if cells.is_typed.all() else decimal or _shown_mark(has_point, has_comma)
    text = pc.if_else(cells.is_blank, None, cells.text) if cells.is_blank.any() else cells.text
    if mark != "." and (cells.is_typed.any() or pc.any(pc.match_substring(text, ".")).as_py()):
        return None
    try:
        pointed = pc.replace_substring(text, ",", ".") if mark == "," else text
        values = np.array(pointed.cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None
    nowhere = np.zeros(len(cells), bool)
    return Numbers(values, nowhere, nowhere, mark or ".", {}) if (np.isfinite(values) | cells.is_blank).all() else None


def _shown_mark(has_point: Flags, has_comma: Flags) -> str | None:
    points, commas = (has_point & ~has_comma).sum(), (has_comma & ~has_point).sum()
    return None if not points + commas else "." if points >= commas else ","


def _undressed(text: str) -> tuple[str, str]:
    """A number without typographic signs, spaces between its thousands or a unit; and that unit."""
    normal = unicodedata.normalize("NFKC", re.sub("[²³¹⁰-⁹]", "?", text)).translate(str.maketrans("−–’", "--'"))
    found = _DRESSED.fullmatch(normal) if len(normal) < 60 else None
    if found is None:
        return normal, ""
    digits = found["digits"]
    if re.fullmatch(r"[-+]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?", digits):
        digits = re.sub("[ ']", "", digits)
    sign = "-" * bool(found["open"]) + "-" * bool(found["minus"]) + (found["sign"] or "")
    return sign + digits, found["unit"] or found["money"] or ""

"""How much a heading, its unit and its values resemble a column."""

import difflib
from functools import lru_cache

import numpy as np

from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.frame import Field
from ed_engine.inputs.reading.kinds import DAYS, Kind
from ed_engine.inputs.reading.numbers import parse_numbers
from ed_engine.inputs.reading.tables.headings import converts, label_and_unit
from ed_engine.inputs.reading.tables.table import OWN_UNIT, Column
from ed_engine.inputs.reading.tables.values import FLAGS
from ed_engine.inputs.reading.units import parse_unit
from ed_engine.inputs.reading.words import key, vocabulary, words

_SAME = {"maximum": "max", "minimum": "min", "cap": "capacity", "dn": "down", "costs": "cost", "var": "variable"}
_FILLERS = vocabulary("the of in p pg power net unit gen generator plant level limit rate existing total mw")
LIKELY = 4  # of 10
_SLIP = 0.88  # how alike a heading must be to a name to be a slip of the pen for it


def likeness(field: Field, column: Column) -> float:
    label, unit = label_and_unit(field.heading)
    if not field.is_named or not _could_hold(field, column) or not converts(column, likely_unit(field, column)):
        return 0
    is_in_own_unit = column.required and (own := column.unit) is not None and own.text == unit.upper()
    said, best = bag_of_words(label), 0.1 * is_in_own_unit
    for phrase in (OWN_UNIT.sub("", column.name), *column.spellings, *column.guesses, *column.parts):
        wanted = bag_of_words(phrase)
        if wanted == said or key(phrase) == key(label):
            return 10
        if wanted and wanted <= said and len(phrase) > 2:
            others = said - wanted - _FILLERS
            best = max(best, min(len(wanted) / len(others), 3) if others else 5 + len(wanted) / 10)
        elif len(phrase) > 5 and is_slip(label, phrase):
            best = max(best, LIKELY)
    return best


def likely_unit(field: Field, column: Column) -> str:
    """The written one; but a "percentage" of at most 1 is a share, and a rate that names no time is per hour."""
    written = label_and_unit(field.written or field.heading)[1] or field.unit
    if not ((unit := parse_unit(written)) and unit.is_share and not unit.hours):
        return written
    written = "share" if unit.factor < 1 and 0 < usual_size(field) <= 1 else written
    return f"{written}/h" if column.unit and column.unit.hours == -1 else written


def is_slip(heading: str, name: str) -> bool:
    written, meant = key(heading)[:80], key(name)
    return written[:3] == meant[:3] and difflib.SequenceMatcher(None, written, meant).ratio() >= _SLIP


@lru_cache(maxsize=1 << 10)
def bag_of_words(text: str) -> frozenset[str]:
    return frozenset(_SAME.get(word, word) for word in words(text))


def _could_hold(field: Field, column: Column) -> bool:
    if column.kind == "flag":
        return all(text.lower() in FLAGS for text in field.cells.sample())
    if column.kind == "time":
        return field.kind in (*DAYS, Kind.CLOCK, Kind.BLANK)
    return field.kind in (Kind.NUMBER, Kind.BLANK) if column.is_numeric else field.kind not in DAYS


def usual_size(field: Field) -> float:
    sizes = np.abs(parse_numbers(Cells.of(field.cells.sample())).values) if field.kind is Kind.NUMBER else np.zeros(0)
    return float(np.median(sizes[sizes >= 0])) if (sizes >= 0).any() else 0.0

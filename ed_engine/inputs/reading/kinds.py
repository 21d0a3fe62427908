"""What sort of thing a cell, or most of a column, holds."""

import re
from collections import Counter
from enum import Enum, auto
from functools import lru_cache

from ed_engine.inputs.reading.cells import Cells
from ed_engine.inputs.reading.numbers import NOT_AVAILABLE, looks_like_number
from ed_engine.inputs.reading.times.grammar import Form, parse_stamp
from ed_engine.inputs.reading.times.stamps import split_dated_range
from ed_engine.inputs.reading.words import HOUR, PERIOD, plain

_COUNT = re.compile(r"(?P<word>[^\W\d_]*(?: ending)?)[ _.#-]*(?P<number>\d{1,4})(?:\.0)? ?(?:[abx*]|dst|\(2\))?")


class Kind(Enum):
    BLANK = auto()
    NUMBER = auto()
    DATE = auto()  # with or without a time
    WEEKDAY = auto()  # likewise
    CLOCK = auto()  # a time of day, or a range of them
    COUNT = auto()  # HE07, Block 3
    TEXT = auto()


DAYS = (Kind.DATE, Kind.WEEKDAY)
TIMES = (*DAYS, Kind.CLOCK, Kind.COUNT)


@lru_cache(maxsize=1 << 12)
def kind_of(text: str) -> Kind:
    if not text or text.lower() in NOT_AVAILABLE:
        return Kind.BLANK
    if (looks_like_number(text) and not text.lower().endswith(("h", "hr", "hrs"))) or re.search(
        r"(?i)^[\d., ]+[kmg]wh$", text
    ):
        return Kind.NUMBER
    if count := parse_count(text):
        return Kind.COUNT if count[0] else Kind.NUMBER
    stamp = parse_stamp((split_dated_range(text) or (text,))[0])
    if stamp is None:
        return Kind.TEXT
    return {Form.NONE: Kind.CLOCK, Form.WEEKDAY: Kind.WEEKDAY}.get(stamp.form, Kind.DATE)


def kind_of_column(cells: Cells) -> Kind:
    kinds = Counter(kind for text in cells.sample() if (kind := kind_of(text)) is not Kind.BLANK)
    return max(kinds, key=lambda kind: (kinds[kind], kind is not Kind.TEXT), default=Kind.BLANK)


def parse_count(text: str) -> tuple[str, int] | None:
    """The word and the number of "HE07", "Block 3" or "2". A mark for a repeated hour is dropped: order tells."""
    found = _COUNT.fullmatch(plain(text))
    word = found["word"].replace("hour ending", "he") if found else ""
    return (word, int(found["number"])) if found and (not word or word in HOUR or word in PERIOD) else None

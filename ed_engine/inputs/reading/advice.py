"""Settings written out as TOML, for the user to paste into the case file."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_WIDEST_ALIGNED = 60


class Line(NamedTuple):
    """`doubt` says what the user should check. A line without one is sure."""

    key: str
    value: str | bool | Sequence[str]
    doubt: str = ""


def toml_table(name: str, lines: Iterable[Line]) -> str:
    settings = {line.key: (f"{_key(line.key)} = {toml_value(line.value)}", line.doubt) for line in lines}.values()
    width = min(max((len(text) for text, _ in settings), default=0), _WIDEST_ALIGNED)
    rows = (f"{text:<{width}}  # check: {_printable(doubt)}" if doubt else text for text, doubt in settings)
    return "\n".join([f"[{name}]", *rows])


def toml_value(value: str | bool | Sequence[str]) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return f"[{', '.join(map(toml_value, value))}]"
    escaped = re.sub(r'["\\]', r"\\\g<0>", value)
    return '"' + "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in escaped) + '"'


def _key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_]+", text) else toml_value(text)


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)

"""The case file as TOML, within limits that keep a hostile or damaged file cheap to refuse."""

import re
import tomllib
from itertools import accumulate
from pathlib import Path
from typing import Any

from ed_engine.inputs.reading import read_text
from ed_engine.model import InputError

MOST_BYTES = 2**20
DEEPEST = 8

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^\\]|\\.)*?(?:"{3,5}|\Z)' r"|'''.*?(?:'{3,5}|\Z)" r'|"(?:[^"\\\n]|\\.)*+"?' r"|'[^'\n]*'?|#[^\n]*",
    re.DOTALL,
)


def read_toml(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in _TABLE_SUFFIXES:
        raise InputError(
            f"{path.name} is a table, but the case file is the TOML file that names the tables. Write one with: "
            "ed-engine init DIR. To try a demand file alone, use: ed-engine demand FILE"
        )
    if (size := path.stat().st_size) > MOST_BYTES:
        raise InputError(
            f"{path.name} is {size / 2**20:,.1f} MB, too large for a case file: the limit is {MOST_BYTES // 2**20} MB. "
            "Check that it is the case file, and not one of its tables."
        )
    text = "\n".join(read_text(path).splitlines())
    _refuse_deep_nesting(path.name, text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {str(error)[:300]}. {_advice(text)}") from None
    except ValueError:
        raise InputError(f"{path.name} has a number with thousands of digits. Check it.") from None


def _refuse_deep_nesting(name: str, text: str) -> None:
    """The parser's memory grows with the square of a dotted key's length, and its stack with the brackets."""
    bare = _TEXT_OR_COMMENT.sub("", text)
    brackets = max(accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[\[\]{}]", bare)), default=0)
    dots = max(piece.count(".") for piece in re.split(r"[=,\n\[\]{}]", bare))
    if max(brackets, dots + 1) > DEEPEST:
        raise InputError(
            f"{name} nests its keys or brackets {max(brackets, dots + 1):,} deep, and the limit is {DEEPEST}. "
            'Check for a bracket that is not closed, or for text that lacks its "quotes".'
        )


def _advice(text: str) -> str:
    if "“" in text or "”" in text:
        return 'Use straight quotes (") in place of curly ones.'
    if "\N{NO-BREAK SPACE}" in text:
        return "The file has a no-break space, as pasted text often does. Type a plain space in its place."
    if "\\" in text:
        return "Write paths with / or in 'single quotes'."
    return 'Each line is key = value, with text in "quotes".'

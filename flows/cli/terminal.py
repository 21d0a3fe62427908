"""What commands print. Users' text is never read as markup, and its control characters never reach the terminal."""

import io
import logging
import re
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ed_engine.pipeline.summary import Summary

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_FIGURE = re.compile(r"|[-–]|unproven|\W*\d[\d.,e+-]* ?(%|s|ms|MW|MWh)?")


def prepare() -> None:
    """Send the library's log to stderr, and never fail on a name that the console cannot encode."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log = logging.getLogger("ed_engine")
    log.setLevel(logging.INFO)
    log.propagate = False
    log.addHandler(_HANDLER)


def show(text: str) -> None:
    """A result, on stdout."""
    print(_inert(text), flush=True)


def say(text: str) -> None:
    print(_inert(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"Warning: {text}")


def fail(text: str) -> None:
    say(f"Error: {text}")


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Columns of numbers align right. No cell is ever cut short or wrapped, whatever the terminal's width."""
    from rich.cells import cell_len

    cells = [[_inert(str(cell)).replace("\n", " ") for cell in row] for row in (headings, *rows)]
    columns: list[list[str]] = []
    for heading, *values in zip(*cells, strict=True):
        width = max(map(cell_len, (heading, *values)))
        is_numeric = bool(columns) and all(_FIGURE.fullmatch(value) for value in values)
        pads = ((text, " " * (width - cell_len(text))) for text in (heading, "-" * width, *values))
        columns.append([pad + text if is_numeric else text + pad for text, pad in pads])
    show("\n".join([title, "", *("  ".join(row).rstrip() for row in zip(*columns, strict=True)), ""]))


def print_summary(summary: "Summary") -> None:
    print_table(summary.title, summary.headings, summary.rows)
    show("\n".join(summary.totals))
    for sentence in summary.notes:
        say(f"Note: {sentence}")
    for sentence in summary.attention:
        warn(sentence)
    width = max((len(label) for label, _ in summary.files), default=0)
    for label, path in summary.files:
        show(f"{f'{label}:':<{width + 1}} {path}")


def _inert(text: str) -> str:
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        (warn if record.levelno >= logging.WARNING else say)(record.getMessage())


_HANDLER = _ToStderr()

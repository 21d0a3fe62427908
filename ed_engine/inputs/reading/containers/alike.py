"""Many small text files with the same headings, parsed in one go. Parsing each costs many times what its cells do."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ed_engine.inputs.reading.cells import Origins, Sheet
from ed_engine.inputs.reading.containers import limits, open_files
from ed_engine.inputs.reading.containers.delimited import read_delimited

# A line of headings, and then only lines that open with a whole date and hold no quotation marks.
_DATED_ROWS = re.compile(r'([^\n"]+\n)((?:(?:\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4})[^\n"]*\n)+)')


def open_alike(paths: Sequence[Path], encoding: str | None) -> list[list[Sheet]]:
    """As `open_files` gives for each path, but with one sheet for all the plain files that share their headings."""
    alike: dict[str, list[tuple[str, str]]] = {}
    files, size = [], 0
    for path in paths:
        content = limits.read_bytes(path)
        limits.check_bytes(f"{path.name}, with the files before it,", size := size + len(content), "comes to")
        text = content.removeprefix(b"\xef\xbb\xbf").decode(errors="replace").replace("\r\n", "\n").rstrip("\n") + "\n"
        parts = _DATED_ROWS.fullmatch(text)
        if parts and not encoding and not parts[1][0].isdigit() and not re.search("[\r\0\ufffd]|^sep=", text):
            alike.setdefault(parts[1], []).append((path.name, parts[2]))
        else:
            files += open_files(path, encoding)
    return files + [[_one_sheet(headings, bodies)] for headings, bodies in alike.items()]


def _one_sheet(headings: str, bodies: list[tuple[str, str]]) -> Sheet:
    names, texts = zip(*bodies, strict=True)
    sheet = read_delimited("".join([headings, *texts]), names[0], "UTF-8")
    counts = [text.count("\n") for text in texts]
    source = np.append(0, np.repeat(np.arange(len(names)), counts))
    row = np.concatenate([[1], *(np.arange(2, count + 2) for count in counts)])
    return replace(sheet, origins=Origins(names, source, row)).compact()

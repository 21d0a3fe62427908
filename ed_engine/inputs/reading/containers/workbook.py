"""Workbooks. Their size is checked before they are opened, because the reader keeps every sheet as a full grid."""

import json
import posixpath
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Origins, Sheet
from ed_engine.inputs.reading.containers import spreadsheet
from ed_engine.inputs.reading.containers.limits import check_cells
from ed_engine.model import InputError

_CHUNK_BYTES = 1 << 22
_PATIENCE_S = 120
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]+)(\d+)[^>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)')
_UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]* t="str")[^>]*>(?:<f[^>]*/>|<f[^>]*>([^<]*)</f>)(?:<v ?/>|<v></v>)?</c>'
)


@dataclass
class _Survey:
    height: int = 0
    width: int = 0
    faults: spreadsheet.Faults = field(default_factory=dict)


def read_xlsx(content: bytes, archive: ZipFile, source: str) -> list[Sheet]:
    surveys = {name: _survey(archive, part) for name, part in _parts(archive)}
    for survey in surveys.values():
        check_cells(source, survey.height, survey.width)
    check_cells(source, sum(survey.height * survey.width for survey in surveys.values()), 1)
    return _sheets(spreadsheet.grids(content, {name: survey.faults for name, survey in surveys.items()}), source)


def read_other_workbook(content: bytes, source: str) -> list[Sheet]:
    """xls, xlsb and ods cannot be surveyed first, and damage to one can abort the process that opens it."""
    try:
        command = [sys.executable, "-P", spreadsheet.__file__]
        done = subprocess.run(command, input=content, capture_output=True, timeout=_PATIENCE_S, check=True)
    except subprocess.SubprocessError:
        raise InputError(
            f"{source} cannot be opened as a workbook: it is damaged, too large or protected by a password. "
            "Save it again as xlsx or CSV."
        ) from None
    return _sheets(json.loads(done.stdout), source)


def _sheets(grids: list[spreadsheet.Grid], source: str) -> list[Sheet]:
    sheets = []
    for name, is_visible, columns in grids:
        height = len(columns[0][0]) if columns else 0
        place = f'{source}, sheet "{name}"' if len(grids) > 1 else source
        check_cells(place, height, len(columns))
        cells = [Cells.of(texts, np.array(is_typed, bool)) for texts, is_typed in columns]
        origins = Origins.of(place, np.arange(1, height + 1))
        sheets.append(Sheet(place, cells, origins, f'workbook, sheet "{name}"', name, is_hidden=not is_visible))
    return sheets


def _parts(archive: ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and the member of the archive that holds it."""
    members = {name.lower(): name for name in archive.namelist()}
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in ElementTree.fromstring(archive.read(members["xl/workbook.xml"])).iterfind(".//{*}sheet"):
        target = targets[next(value for name, value in sheet.attrib.items() if name.endswith("}id"))]
        path = target if target.startswith(("/", "xl/")) else f"xl/{target}"
        if member := members.get(posixpath.normpath(path).lstrip("/").lower()):
            yield sheet.get("name", ""), member


def _survey(archive: ZipFile, part: str) -> _Survey:
    survey, overlap = _Survey(), b""
    with archive.open(part) as file:
        while chunk := file.read(_CHUNK_BYTES):
            xml, overlap = overlap + chunk, chunk[-10_000:]
            if filled := _FILLED_CELL.findall(xml):
                letters, rows = map(set, zip(*filled, strict=True))
                survey.height = max(survey.height, *map(int, rows))
                survey.width = max(survey.width, *map(_column_number, letters))
            for mark, pattern, prefix in ((b't="e"', _ERROR_CELL, ""), (b"<f", _UNCALCULATED_CELL, "=")):
                for letter, row, text in pattern.findall(xml) if mark in xml else ():
                    survey.faults[int(row) - 1, _column_number(letter) - 1] = prefix + text.decode()
    return survey


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))

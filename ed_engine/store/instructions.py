"""A sheet of set-points for each station, with nobody's costs and no other station's units."""

import csv
import hashlib
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import product

from ed_engine.store.run import Run
from ed_engine.store.set_points import ACTIONS, SetPoints

_HEADINGS = ("start", "hours", "station", "unit", "output_mw", "action", "revision")
_LONGEST_NAME_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\w|lpt\w) *(\..*)?", re.IGNORECASE)


def instruction_files(run: Run, revision: int) -> dict[str, bytes]:
    """By file name. `revision` counts the times that the day has been issued."""
    points = SetPoints.of(run)
    times = [
        (start.isoformat(" ", "minutes"), f"{hours:g}")
        for start, hours in zip(points.starts, points.hours, strict=True)
    ]
    names = file_names(points.units_of)
    return {names[station]: _sheet(points, times, station, revision) for station in points.units_of}


def file_names(stations: Iterable[str]) -> dict[str, str]:
    """A name that had to be changed, or that only its case tells from another, ends in a digest of itself."""
    stems = {station: _plain(station) for station in stations}
    uses = Counter(stem.casefold() for stem in stems.values())
    return {
        station: f"{stem}.csv"
        if stem == station and uses[stem.casefold()] == 1
        else f"{stem}~{hashlib.sha256(station.encode()).hexdigest()[:8]}.csv"
        for station, stem in stems.items()
    }


def _sheet(points: SetPoints, times: list[tuple[str, str]], station: str, revision: int) -> bytes:
    own = points.units_of[station]
    names = [(_as_text(station), _as_text(points.units[unit])) for unit in own]
    outputs_mw = (points.output_mw[:, own].round(3) + 0.0).ravel().tolist()
    cells = zip(product(times, names), outputs_mw, points.action[:, own].ravel().tolist(), strict=True)
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(_HEADINGS)
    rows.writerows((*time, *name, mw, ACTIONS[action], revision) for (time, name), mw, action in cells)
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8


def _as_text(name: str) -> str:
    """A spreadsheet would take it for a formula, also after a semicolon where that is the separator."""
    return re.sub(r"(^|[;\t\r\n])(?=\s*[=+\-@])", r"\1'", name)


def _plain(name: str) -> str:
    stem = re.sub(r"[^\w .()&,'#+-]", "_", unicodedata.normalize("NFC", name))
    stem = stem.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").lstrip(" .+-").rstrip(" .") or "station"
    return f"_{stem}" if _WINDOWS_DEVICE.fullmatch(stem) else stem

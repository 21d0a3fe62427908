"""A sheet of set-points for each station, with nobody's costs and no other station's units."""

import csv
import hashlib
import io
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ed_engine.store.run import Run

_HEADINGS = ("start", "hours", "station", "unit", "output_mw", "action", "revision")
_LONGEST_NAME_BYTES = 100
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\w|lpt\w) *(\..*)?", re.IGNORECASE)


class SetPoint(NamedTuple):
    start: Any  # a datetime in the case's zone
    hours: float
    unit: str
    output_mw: float
    action: str  # start, stop, or ""


def set_points(run: Run) -> dict[str, list[SetPoint]]:
    """By station, in time order. A unit with no station is its own."""
    schedule = run.schedule
    station_of = dict(zip(schedule["unit"].to_pylist(), schedule["station"].to_pylist(), strict=True))
    by_station = defaultdict(list)
    for point in _set_points(run):
        by_station[station_of[point.unit] or point.unit].append(point)
    return dict(by_station)


def instruction_files(run: Run, revision: int) -> dict[str, bytes]:
    """By file name. `revision` counts the times that the day has been issued."""
    by_station = set_points(run)
    names = file_names(by_station)
    return {names[station]: _sheet(station, points, revision) for station, points in by_station.items()}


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


def _set_points(run: Run) -> Iterator[SetPoint]:
    record, intervals, schedule = run.record, run.intervals, run.schedule
    restarts = {0: record.starting_state} | {each.interval: each.starting_state for each in record.redispatches}
    starts_us = intervals["start"].cast("int64").to_pylist()
    interval_of = {start_us: interval for interval, start_us in enumerate(starts_us)}
    starts, off = intervals["start"].to_pylist(), set[str]()
    columns = [schedule["start"].cast("int64"), *(schedule[name] for name in ("hours", "unit", "output_mw", "online"))]
    for start_us, hours, unit, output_mw, is_on in zip(*(column.to_pylist() for column in columns), strict=True):
        if state := restarts.pop(interval := interval_of[start_us], None):
            off = set(state.off)
        action = "" if is_on == (unit not in off) else "start" if is_on else "stop"
        (off.discard if is_on else off.add)(unit)
        yield SetPoint(starts[interval], hours, unit, output_mw, action)


def _sheet(station: str, points: list[SetPoint], revision: int) -> bytes:
    text = io.StringIO()
    rows = csv.writer(text)
    rows.writerow(_HEADINGS)
    for start, hours, unit, output_mw, action in points:
        figures = f"{hours:g}", _as_text(station), _as_text(unit), round(output_mw, 3) + 0.0
        rows.writerow([start.isoformat(" ", "minutes"), *figures, action, revision])
    content = text.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8


def _as_text(name: str) -> str:
    """A spreadsheet would take it for a formula, also after a semicolon where that is the separator."""
    return re.sub(r"(^|[;\t\r\n])(?=\s*[=+\-@])", r"\1'", name)


def _plain(name: str) -> str:
    stem = re.sub(r"[^\w .()&,'#+-]", "_", unicodedata.normalize("NFC", name))
    stem = stem.encode()[:_LONGEST_NAME_BYTES].decode(errors="ignore").lstrip(" .+-").rstrip(" .") or "station"
    return f"_{stem}" if _WINDOWS_DEVICE.fullmatch(stem) else stem

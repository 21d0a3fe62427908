"""What `status` found before, so that a long store is not judged anew, day by day, each time.

A verdict stands while its key does. The key covers the day's files by size and time, and its inputs by a digest of
some weeks at once, which is far quicker to make than one for each day.
"""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from importlib.metadata import version
from itertools import groupby
from typing import Any

from ed_engine.inputs.case.loaded import Case
from ed_engine.model import Horizon, InputError
from ed_engine.model.horizon import DAY_S, ONE_DAY
from ed_engine.pipeline.ingest import Ingested, assemble
from ed_engine.store import TABLES, Store, StoreError
from ed_engine.store.disk import names_in, write_files
from ed_engine.store.record import digest
from ed_engine.store.tables import LAYOUT

WORTH_KEEPING_DAYS = 100
_FILE = "status.cache"
_LONGEST_SPAN_DAYS = 64
_SHORTEST_SPAN_DAYS = 4
_ENTRIES_PER_SPAN = 2_000_000


class Verdicts:
    """Deleting its file loses nothing but time."""

    def __init__(self, case: Case, store: Store, days: Sequence[date]) -> None:
        self._store = store
        self._keys = _keys(case, store, days) if len(days) >= WORTH_KEEPING_DAYS else {}
        self._kept: dict[str, list[Any]] = {}
        with suppress(OSError, ValueError):
            checksum, _, content = (store.root / _FILE).read_bytes().partition(b"\n") if self._keys else (b"",) * 3
            self._kept = json.loads(content) if checksum.decode() == digest(content) else {}

    def of(self, day: date) -> dict[str, Any] | None:
        key, verdict = self._kept.get(day.isoformat(), (None, None))
        return verdict if key == self._keys.get(day) else None

    def keep(self, verdicts: Mapping[date, dict[str, Any]]) -> None:
        if new := {day.isoformat(): [self._keys[day], own] for day, own in verdicts.items() if day in self._keys}:
            content = json.dumps(self._kept | new).encode()
            with suppress(StoreError):  # a store that cannot be written to is only slower
                write_files(self._store.root, {_FILE: digest(content).encode() + b"\n" + content})


def _keys(case: Case, store: Store, days: Sequence[date]) -> dict[date, str]:
    stamps = _stamps(store, days[0] - ONE_DAY, days[-1])
    of_the_case = digest(repr((version("ed-engine"), LAYOUT, case.settings)).encode())
    span_days = _LONGEST_SPAN_DAYS
    while span_days > 1 and span_days * (DAY_S // case.interval_s) * case.sources.width > _ENTRIES_PER_SPAN:
        span_days //= 2
    keys = {}
    for span, _ in groupby(day.toordinal() // span_days for day in days if day in stamps):
        for day, inputs in _input_digests(case, date.fromordinal(span * span_days), span_days):
            if day in stamps:
                keys[day] = digest(f"{of_the_case} {inputs} {stamps.get(day - ONE_DAY)} {stamps[day]}".encode())[:16]
    return keys


def _input_digests(case: Case, first: date, count: int) -> Iterator[tuple[date, str]]:
    """With the day before, and the lookahead. A span that cannot be read whole, as at the data's end, is halved."""
    if count < _SHORTEST_SPAN_DAYS:
        return
    last = first + timedelta(days=count - 1 + math.ceil(case.settings.dispatch.lookahead / DAY_S))
    try:
        profiles = case.profiles_on(Horizon.of_days(first - ONE_DAY, last, case.interval_s, case.timezone))
        job = assemble(Ingested(case, None, profiles))
    except InputError:
        yield from _input_digests(case, first, count // 2)
        yield from _input_digests(case, first + timedelta(days=count // 2), count // 2)
        return
    inputs = digest(f"{job.fingerprint} {job.starting_state}".encode())
    yield from ((first + timedelta(days=offset), inputs) for offset in range(count))


def _stamps(store: Store, first: date, last: date) -> dict[date, str]:
    """Paths are plain text here, since pathlib would take most of the time."""
    root, stamps = str(store.root), {}
    tables, issued = [name for name in names_in(root) if name in TABLES], set(names_in(f"{root}/issued"))
    for day, run_id in store.run_ids().items():
        if first <= day <= last:
            revision = f"{root}/runs/{day}/{run_id}"
            paths = [f"{revision}/{name}" for name in names_in(revision)]
            paths += [f"{root}/{table}/date={day}/part-0.parquet" for table in tables]
            paths += [f"{root}/issued/{day}/{run_id}"] if str(day) in issued else []
            stamps[day] = f"{run_id} {sorted(filter(None, map(_stamp, paths)))}"
    return stamps


def _stamp(path: str) -> tuple[int, int] | None:
    try:
        found = os.stat(path)  # noqa: PTH116
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns

"""Columns of time stamps. Each different date and time of day is parsed once, which keeps long files fast."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ed_engine.inputs.reading.cells import TEXT, Cells, Origins
from ed_engine.inputs.reading.numbers import parse_numbers
from ed_engine.inputs.reading.remarks import Remarks
from ed_engine.inputs.reading.times.dates import TYPICAL_MONDAY, DateOrder, resolve_dates
from ed_engine.inputs.reading.times.grammar import Form, Stamp, parse_clock, parse_stamp
from ed_engine.inputs.reading.times.zones import PREVAILING, abbreviations, offset_of
from ed_engine.model import Floats, Ints
from ed_engine.model.horizon import DAY_S

_EXCEL_DAYS_TO_1970 = 25569
_DRIFT_S = 5
_FEW_CELLS = 600
_COMPACT = r"^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([T _]?[0-2]\d([0-5]\d){0,2}(Z|[-+]\d+)?)?$"
_SERIAL = r"^(\d{5}|\d{9,19})([.,]\d+)?$|^\d[.,]\d+[eE]\+?\d+$"
_RANGE = r"(\s+(?:[-–—/]|to|bis)\s+|/(?=\d{4}-))"
_FORM, _CLOCK, _UNTIL, _ZONE = (Stamp._fields.index(name) for name in ("form", "clock_s", "until_s", "zone"))


@dataclass(frozen=True, eq=False)
class Stamps:
    """NaN for whatever a cell leaves unsaid. `day` counts from 1970, and `clock_s` and `until_s` from its midnight."""

    day: Floats
    clock_s: Floats
    until_s: Floats
    offset_s: Floats
    is_weekly: bool = False

    @property
    def moment_s(self) -> Floats:
        return self.day * DAY_S + np.nan_to_num(self.clock_s)


def is_numeric_stamp(text: str) -> bool:
    return bool(re.match(_COMPACT, text) or re.match(_SERIAL, text))


def split_dated_range(text: str) -> tuple[str, str, str] | None:
    """The start, the mark and the end of a range from one dated time to another."""
    parts = re.split(_RANGE, text) if len(text) < 150 else []
    is_range = len(parts) == 3 and all((stamp := parse_stamp(part)) and stamp.form for part in parts[::2])
    return (parts[0], parts[1], parts[2]) if is_range else None


def split_range(cells: Cells) -> list[Cells]:
    """Two columns where the cells are such ranges; else the one."""
    mark = next((parts[1] for text in cells.sample(5) if (parts := split_dated_range(text))), None)
    if mark is None:
        return [cells]
    padded = pc.binary_join_element_wise(cells.text, pa.scalar("", TEXT), pa.scalar(mark, TEXT))
    parts = pc.split_pattern(padded, mark, max_splits=2)
    return [Cells.of(pc.list_element(parts, index)) for index in (0, 1)]


def steadied(moment_s: Floats) -> Ints:
    """Spreadsheets keep times as fractions of a day, which drift."""
    minute_s = np.round(moment_s / 60) * 60
    return (minute_s if (np.abs(moment_s - minute_s) <= _DRIFT_S).all() else np.round(moment_s)).astype(np.int64)


def read_stamps(
    columns: Sequence[Cells],
    origins: Origins,
    timezone: str,
    order: DateOrder,
    remarks: Remarks,
    *,
    may_be_ranges: bool = True,
) -> list[Stamps]:
    """Columns of the same rows, which share one order of day and month."""
    cells = Cells.joined(columns)
    if len(columns) > 1:
        origins = Origins.joined([origins] * len(columns))
    fields, zones = _fields(cells)
    example = "Write it like 2025-01-06 14:00."
    origins.refuse(np.isnan(fields[_FORM]), lambda at: f"{cells.quoted(at)} is not a date or a time. {example}")
    order = replace(order, is_within_days=order.is_within_days or bool((fields[_CLOCK] > 0).any()))
    day = resolve_dates(fields[:_CLOCK], order, cells, origins, remarks)
    _settle_ranges(fields, cells, may_be_ranges)
    offset_s = zone_offsets(zones, fields[_ZONE].astype(np.int64), day, timezone, origins, remarks)
    is_weekly = bool((fields[_FORM] == Form.WEEKDAY).any())
    origins.refuse(
        is_weekly & (fields[_FORM] != Form.WEEKDAY) & ~np.isnan(day),
        lambda at: f"{cells.quoted(at)} is a date, but other rows give only a weekday. Use one or the other.",
    )
    parts = (np.split(part, len(columns)) for part in (day, fields[_CLOCK], fields[_UNTIL], offset_s))
    return [
        Stamps(day, clock_s, until_s, offset_s, is_weekly)
        for day, clock_s, until_s, offset_s in zip(*parts, strict=True)
    ]


def zone_offsets(labels: list[str], which: Ints, day: Floats, zone: str, origins: Origins, remarks: Remarks) -> Floats:
    """The offset that each row's label stands for; NaN for none, and for a name of the local clock."""
    known = day[~np.isnan(day)]
    year = 1970 + int((known[0] if len(known) else TYPICAL_MONDAY) / 365.25)
    offsets_s = np.array([offset_of(label, zone, year) if label else None for label in labels], float)
    is_local = np.array([not label or PREVAILING.get(label) in abbreviations(zone, year) for label in labels])
    advice = remarks.setting("Set timezone, to the zone of the file's clock,")
    origins.refuse(
        (np.isnan(offsets_s) & ~is_local)[which],
        lambda at: f'"{labels[which[at]].upper()}" is no offset from UTC, and names no clock of {zone}. {advice}.',
    )
    return offsets_s[which]


def _fields(cells: Cells) -> tuple[Floats, list[str]]:
    """[field, cell] as in Stamp, with the form NaN for a faulty cell and the zone as an index into the list."""
    zones = {"": 0, "z": 1}

    def tabulate(stamps: Sequence[Stamp | None]) -> Floats:
        rows = [(*s[:_ZONE], zones.setdefault(s.zone, len(zones))) if s else (None,) * 6 + (0,) for s in stamps]
        return np.array(rows, float).reshape(-1, 7).T

    if len(cells) > _FEW_CELLS and len(set(cells.text[:_FEW_CELLS].to_pylist())) <= _FEW_CELLS // 2:
        texts, which = cells.distinct()  # dates or times alone, or one stamp for many areas
        distinct, labels = _fields(Cells.of(texts))
        return distinct.take(which, axis=1), labels
    fields = np.empty((7, len(cells)))
    cut = _first_colons(cells) - 2
    is_serial = np.zeros(len(cells), bool)
    if (cut < -2).any():
        is_compact, is_serial = cells.matches(_COMPACT), cells.matches(_SERIAL)
        if (is_serial & ~is_compact).sum() < is_compact.sum():  # seconds since 1970 can look like a compact date
            is_serial &= ~is_compact
            cut = np.where(is_compact, 8, cut)
    cut[cut < 6] = 0
    is_whole = (cut == 0) & ~is_serial
    for at in np.flatnonzero(np.bincount(cut)[1:]) + 1:
        rows = np.flatnonzero(cut == at)
        stamps = cells.text if len(rows) == len(cells) else cells.text.take(rows)
        (dates, date), (clocks, clock) = (_distinct_bytes(stamps, *span) for span in ((0, at), (at, 1 << 20)))
        days = tabulate([s if (s := parse_stamp(text)) and s.form and s.clock_s is None else None for text in dates])
        times = tabulate([parse_clock(text) for text in clocks])
        span = slice(None) if len(rows) == len(cells) else rows
        for field in range(len(fields)):
            table, which = (days[field], date) if field < _CLOCK else (times[field], clock)
            fields[field, span] = table[0] if (table == table[0]).all() else table[which]
        is_whole[span] = np.isnan(days[_FORM])[date] | np.isnan(times[_FORM])[clock]
    if is_whole.any():
        texts, which = cells.take(np.flatnonzero(is_whole)).distinct()
        fields[:, is_whole] = tabulate([parse_stamp(text) if text else Stamp() for text in texts])[:, which]
    if is_serial.any():
        fields[:, is_serial] = _serial_fields(parse_numbers(cells.take(np.flatnonzero(is_serial))).values)
    return fields, list(zones)


def _first_colons(cells: Cells) -> Ints:
    """The place of a colon in each cell, or -1. Where it is that of the first cell throughout, nothing is searched."""
    at, binary = cells[0].encode().find(b":"), cells.text.cast(pa.large_binary())
    if at > 0 and pc.all(pc.equal(pc.binary_slice(binary, at, at + 1), pa.scalar(b":", binary.type))).as_py():
        return np.full(len(cells), at)
    return np.asarray(pc.find_substring(cells.text, ":").to_numpy())


def _distinct_bytes(text: pa.Array, first: int, stop: int) -> tuple[list[str], Ints]:
    parts = pc.binary_slice(text.cast(pa.large_binary()), int(first), int(stop))
    runs = pc.run_end_encode(parts) if first == 0 else None  # dates come in runs, which saves hashing each
    encoded = (parts if runs is None else runs.values).dictionary_encode()
    which = encoded.indices.to_numpy().astype(np.int64)
    texts = [part.decode(errors="replace") for part in encoded.dictionary.to_pylist()]
    return texts, which if runs is None else np.repeat(which, np.diff(runs.run_ends.to_numpy(), prepend=0))


def _serial_fields(serial: Floats) -> Floats:
    """A spreadsheet's days on the local clock, or seconds since 1970 in UTC, or thousandths of those, and so on."""
    is_epoch = serial >= 1e8
    is_valid = np.where(is_epoch, serial < 5e18, (serial >= 1e4) & (serial < 1e5))
    serial = np.where(is_valid, serial, 1e4)
    per_second = 1000.0 ** np.searchsorted([5e9, 5e12, 5e15], serial)
    day, clock_s = np.divmod(np.where(is_epoch, serial / per_second, (serial - _EXCEL_DAYS_TO_1970) * DAY_S), DAY_S)
    date = day.astype(np.int64).astype("datetime64[D]")
    month = date.astype("datetime64[M]")
    year, month_of_year = np.divmod(month.astype(np.int64), 12)
    form, no_end = np.where(is_valid, Form.YEAR_MONTH_DAY, np.nan), np.full(len(serial), np.nan)
    return np.array([form, year + 1970, month_of_year + 1, (date - month).astype(int) + 1, clock_s, no_end, is_epoch])


def _settle_ranges(fields: Floats, cells: Cells, may_be_ranges: bool) -> None:
    """In "00:00-01:00" the tail is an offset, unless such tails move with the clock and lead from row to row."""
    has_tail = ~np.isnan(fields[_UNTIL])
    if not has_tail.any():
        return
    clocks_s, tails_s = np.unique(fields[_CLOCK, has_tail] % DAY_S), np.unique(fields[_UNTIL, has_tail] % DAY_S)
    moves = len(tails_s) >= len(clocks_s) - 1 and len(tails_s) >= 2
    if len(tails_s) == 2:
        # So do the two offsets of a clock change, but those meet the same time of day.
        pairs = np.unique(fields[_CLOCK, has_tail] * DAY_S + fields[_UNTIL, has_tail] % DAY_S)
        moves = len(pairs) == len(clocks_s) == 2
    moves &= may_be_ranges and not re.search(r"\dT\d", cells[int(has_tail.argmax())])
    is_dated = (fields[_FORM] != Form.NONE).any()
    leads_on = np.isin(tails_s, clocks_s).sum() >= len(tails_s) - 1
    if (fields[_ZONE, has_tail] == 0).any() or (moves and leads_on) or (not is_dated and len(tails_s) >= len(clocks_s)):
        fields[_ZONE, has_tail] = 0
    else:
        fields[_UNTIL] = np.nan

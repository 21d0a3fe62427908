"""Small files written on the spot, and what is read from them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from ed_engine.inputs.reading import SeriesOptions, read_series
from ed_engine.model import InputError


def write(folder, content, name="demand.csv", encoding="utf-8"):
    """`content` is bytes, text, or lines."""
    if not isinstance(content, str | bytes):
        content = "\n".join(content) + "\n"
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def read(path, zone="UTC", *, quantity="demand", step_s=None, hold=False, **options):
    section = "demand" if quantity else "hydro"
    return read_series(
        path,
        SeriesOptions(**options),
        timezone=zone,
        section=section,
        quantity=quantity,
        default_step_s=step_s,
        hold=hold,
    )


def refusal(path, zone="UTC", **options):
    with pytest.raises(InputError) as caught:
        read(path, zone, **options)
    return str(caught.value)


def at(text, zone="UTC"):
    moment = datetime.fromisoformat(text)
    return int((moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))).timestamp())


def moments(first, count, minutes=60, zone="UTC"):
    """Local times, evenly spaced in elapsed time."""
    start = datetime.fromtimestamp(at(first, zone), UTC)
    return [(start + timedelta(minutes=minutes * step)).astimezone(ZoneInfo(zone)) for step in range(count)]


def rows_of(series):
    """Start, minutes and first value of each row."""
    minutes = (series.end_s - series.start_s) // 60
    return list(zip(series.start_s.tolist(), minutes.tolist(), series.values[:, 0].tolist(), strict=True))


def regular(first, values, minutes=60, zone="UTC"):
    """What `rows_of` should give for back-to-back rows."""
    return [(at(first, zone) + 60 * minutes * step, minutes, value) for step, value in enumerate(values)]

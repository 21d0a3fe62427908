"""The day of a file whose rows have no dates: from a setting, its title, its sheet's name or its own."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import PurePath

from ed_engine.inputs.reading.cells import Cells, Sheet
from ed_engine.inputs.reading.frame import Field, Frame
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.remarks import Remarks
from ed_engine.inputs.reading.times.columns import has_days, is_calendar
from ed_engine.inputs.reading.times.grammar import Form, date_in, month_number, parse_stamp
from ed_engine.inputs.reading.words import DATE, ISSUED, MONTH, PERIOD, START, YEAR, mentions, words
from ed_engine.model import InputError

_DATE_OF_REPORT = re.compile(r"(?i)date of report|report(ing)?[ _]date|reported")


def day_of(sheet: Sheet, titles: Sequence[str], options: SeriesOptions, remarks: Remarks) -> str | None:
    """As it is written, since only the other files may tell which number is the month."""
    title = " ; ".join(title for title in titles if not mentions(title, ISSUED))
    found = {"title": date_in(title), "sheet name": date_in(sheet.name), "file name": date_in_name(sheet.file)}
    if options.date and options.date != "rows":
        if options.date in found and not found[options.date]:
            raise InputError(
                f"{sheet.source} has no date in its {options.date}, where {remarks.setting('date')} looks."
            )
        return found.get(options.date, options.date)
    place, text = next(((place, text) for place, text in found.items() if text), ("", None))
    if text is None:
        return None
    remarks.note(f"The rows have no dates, so the date is taken from the {place}.")
    if place == "file name" or not (named := days_meant(found["file name"])):
        return text
    if agreed := days_meant(text, options.date_order) & named:
        return min(agreed).isoformat() if len(agreed) == 1 else text
    setting = remarks.setting(f'date = "{place}" or "file name"')
    sentence = f"{sheet.source}: its {place} says {text}, but the file's name says {found['file name']}."
    if _DATE_OF_REPORT.search(title):
        raise InputError(f"{sentence} A report is often dated after its day. Set {setting}.")
    remarks.warnings.append(f"{sentence} The {place} is followed. To say which holds, set {setting}.")
    return text


def months_as_days(frame: Frame) -> Frame:
    """Where rows are of months or years, such as "2025-01" or "Jan 2025", each starts on the first day of its own."""
    timely = [field for field in frame.fields if mentions(field.heading, YEAR | MONTH | DATE | PERIOD | START)]
    if has_days(frame) or not (timely := [field for field in timely if is_calendar(field)][:2]):
        return frame
    texts = [" ".join(cells) for cells in zip(*(field.cells.tolist() for field in timely), strict=True)]
    days = Cells.of([_first_day(text) for text in texts])
    return replace(frame, fields=[Field(timely[0].heading, days), *frame.without(timely).fields])


def _first_day(text: str) -> str:
    """The text itself, if it is no month or year."""
    parts = sorted(words(text), key=lambda part: not (part.isdecimal() and len(part) == 4))
    if not 0 < len(parts) < 3 or not (parts[0].isdecimal() and len(parts[0]) == 4):
        return text
    month = parts[1] if len(parts) == 2 else "1"
    return f"{parts[0]}-{month_number(month) or month}-01"


def date_in_name(file: str) -> str | None:
    return date_in(re.sub(r"(\.[a-zA-Z]\w*)+$", "", PurePath(file).name).replace("_", " ")) or date_in(
        PurePath(file).stem
    )


def days_meant(text: str | None, order: str | None = None) -> set[date]:
    """Both readings of such as 05/06/2025, unless `order` settles it."""
    stamp = parse_stamp(text) if text else None
    if stamp is None or stamp.form in (Form.NONE, Form.WEEKDAY):
        return set()
    usual = {Form.YEAR_LAST: ("dmy", "mdy"), Form.DOTTED: ("dmy",)}.get(stamp.form)
    days = set()
    for each in ("ymd",) if usual is None else (order,) if order else usual:
        year, month, day = (stamp[1:4][each.index(part)] for part in "ymd")
        with suppress(ValueError):
            days.add(date(year + (2000 if year < 70 else 1900 if year < 100 else 0), month, day))
    return {day for day in days if 1900 < day.year < 2200}

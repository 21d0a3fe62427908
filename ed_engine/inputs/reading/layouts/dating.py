"""The day of a file whose rows have no dates: from a setting, its title, its sheet's name or its own."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import PurePath

from ed_engine.inputs.reading.cells import Sheet
from ed_engine.inputs.reading.options import SeriesOptions
from ed_engine.inputs.reading.remarks import Remarks
from ed_engine.inputs.reading.times.grammar import Form, date_in, parse_stamp
from ed_engine.inputs.reading.words import ISSUED, mentions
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

"""From a date's three numbers to a day, once it is known which of them is the month."""

import re
from dataclasses import dataclass

import numpy as np

from ed_engine.inputs.reading.cells import Cells, Origins
from ed_engine.inputs.reading.remarks import Remarks
from ed_engine.inputs.reading.times.grammar import Form
from ed_engine.model import Flags, Floats, InputError

TYPICAL_MONDAY = 19723  # 2024-01-01, in days: where a week without dates is placed
_FIRST_YEAR, _LAST_YEAR = 1901, 2199
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class DateOrder:
    """What is known beside the dates themselves. The days of a series follow each other; those of outages need not."""

    setting: str | None = None
    heading: str = ""
    is_series: bool = False
    is_within_days: bool = False

    @property
    def stated(self) -> str | None:
        """By the setting, or by a heading such as "Date (dd/mm/yyyy)"."""
        in_heading = (order for order in ("dmy", "mdy") if re.search(r"(?i)\b" + r"+\W".join(order), self.heading))
        return self.setting or next(in_heading, None)


def days_of(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970; NaN where there is no such date."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    is_valid = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(is_valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    earliest = months.min(initial=0)
    firsts = np.arange(earliest, months.max(initial=0) + 2).astype("datetime64[M]").astype("datetime64[D]").astype(int)
    days = firsts[months - earliest] + day - 1
    return np.where(is_valid & (days < firsts[months - earliest + 1]), days, np.nan)


def resolve_dates(written: Floats, known: DateOrder, cells: Cells, origins: Origins, remarks: Remarks) -> Floats:
    """`written` is each cell's form and its three numbers. Gives days since 1970, NaN for a cell without a date."""
    # The rows of a day stand together, so each run of them is worked out once.
    is_new = np.append(True, (written[:, 1:] != written[:, :-1]).any(axis=0))
    firsts = np.flatnonzero(is_new)
    days = _resolve(written[:, firsts], known, cells.take(firsts), origins.take(firsts), remarks)
    return np.repeat(days, np.diff(firsts, append=len(is_new)))


def _resolve(written: Floats, known: DateOrder, cells: Cells, origins: Origins, remarks: Remarks) -> Floats:
    form = written[0]
    days = np.where(form == Form.WEEKDAY, TYPICAL_MONDAY + written[1], _read(written, "ymd"))
    is_open, how = (form == Form.YEAR_LAST) | (form == Form.DOTTED), ""
    if is_open.any():
        order = known.stated or _evident_order(written[:, is_open], known) or _ask(written, cells, origins, remarks)
        days = np.where(is_open, _read(written, order), days)
        remarks.note(f"Dates are read {_ORDERS[order]}.")
        how = f" when read {_ORDERS[order]}. Correct it, or set {remarks.setting('date_order')}"
    origins.refuse(
        np.isnan(days) & (form != Form.NONE),
        lambda at: f"{cells.quoted(at)} is not a date from {_FIRST_YEAR} to {_LAST_YEAR}{how if is_open[at] else ''}.",
    )
    return days


def _read(written: Floats, order: str) -> Floats:
    return days_of(*(written[1 + order.index(part)] for part in "ymd"))


def _evident_order(written: Floats, known: DateOrder) -> str | None:
    _, first, second, _ = written
    day_first, month_first = (first > 12).sum(), (second > 12).sum()
    if day_first or month_first:
        return "dmy" if day_first >= month_first else "mdy"
    could_be_monthly = not known.is_within_days and ((first == 1).all() or (second == 1).all())
    if known.is_series and not could_be_monthly:
        follows = {order: np.diff(np.unique(_read(written, order))) == 1 for order in ("dmy", "mdy")}
        for order, other in (("dmy", "mdy"), ("mdy", "dmy")):
            if 2 * follows[order].sum() > len(follows[order]) and not follows[other].any():
                return order
    return None if _is_in_doubt(written).any() else "dmy"


def _is_in_doubt(written: Floats) -> Flags:
    is_in_doubt: Flags = (written[0] == Form.YEAR_LAST) & (written[1] != written[2])
    return is_in_doubt


def _ask(written: Floats, cells: Cells, origins: Origins, remarks: Remarks) -> str:
    at = int(_is_in_doubt(written).argmax())
    advice = remarks.setting('date_order = "dmy" or "mdy"')
    raise InputError(
        f"{origins.place(at)}: {cells.quoted(at)} may have the day or the month first, and the other dates do not "
        f"settle it. Set {advice}."
    )

"""The time that a redispatch starts from, as an operator types it."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from ed_engine.model import InputError

_TYPED = re.compile(r"(?:(\d{4}-\d\d-\d\d)[ T]+)?(\d\d?:\d\d\S*)")


def moment_of(at: str | datetime, timezone: str, day: date | None = None) -> datetime:
    """In the case's zone. A time with no date is on `day`, by default today."""
    zone = ZoneInfo(timezone)
    moment = _parsed(at.strip(), day or datetime.now(zone).date()) if isinstance(at, str) else at
    if not 1900 <= moment.year < 2200:
        raise InputError(f"--at is {at}. Check the year.")
    local = datetime.fromtimestamp((moment if moment.tzinfo else _on_the_clock(moment, zone)).timestamp(), zone)
    if day and local.date() != day:
        raise InputError(f"{local:%Y-%m-%d %H:%M} is outside {day}. Give a time within that day.")
    return local


def _parsed(text: str, day: date) -> datetime:
    if typed := _TYPED.fullmatch(text):
        try:
            day = date.fromisoformat(typed[1]) if typed[1] else day
        except ValueError:
            raise InputError(
                f'--at is "{text}", but the calendar has no {typed[1]}. Check the day and the month.'
            ) from None
        with suppress(ValueError):
            return datetime.fromisoformat(f"{day} {'0' * (typed[2][1] == ':')}{typed[2]}")
    raise InputError(f'--at is "{text}", which is not a time. Write it as "{day} 14:00", or as 14:00 for {day}.')


def _on_the_clock(moment: datetime, zone: ZoneInfo) -> datetime:
    early, late = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if early.utcoffset() == late.utcoffset():
        return early
    if early.astimezone(UTC) > late.astimezone(UTC):
        raise InputError(f"The clocks in {zone} skip {moment:%Y-%m-%d %H:%M}. Give a time before or after the change.")
    either = " or ".join(f'"{each.isoformat(" ", "minutes")}"' for each in (early, late))
    raise InputError(f"The clocks in {zone} show {moment:%Y-%m-%d %H:%M} twice. Say which: {either}.")

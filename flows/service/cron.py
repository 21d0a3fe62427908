"""A case's cron, which is Debian's dialect, in terms that Prefect reads the same way."""

import re
from datetime import UTC, datetime
from typing import Any

from cronsim import CronSim
from prefect.schedules import Cron, Schedule

_SAME_IN_BOTH = re.compile(r"\*(/\d+)?|\d+(,\d+)*")


def prefect_schedule(cron: str, timezone: str, **options: Any) -> Schedule | None:
    """None where Prefect has no way to say it, such as a month's last weekday. The watch then starts each run.

    To Prefect, 22-22 is every hour, 23/2 every second hour, and `*/2 * 1` is odd days or Mondays, not odd Mondays.
    """
    parsed = CronSim(cron, datetime.now(UTC))
    written = cron.upper().split()
    weekdays = {day % 7 if isinstance(day, int) else day for day in parsed.weekdays}
    meant: list[set[Any]] = [parsed.minutes, parsed.hours, parsed.days, parsed.months, weekdays]
    fields = [_field(text, values) for text, values in zip(written, meant, strict=True)]
    names_both_days = written[2] != "*" and written[4] != "*"
    if None in fields or (names_both_days and not _are_plain_days(parsed)):
        return None
    return Cron(
        " ".join(map(str, fields)), timezone=timezone, day_or=not (names_both_days and parsed.day_and), **options
    )


def _field(text: str, values: set[Any]) -> str | None:
    if _SAME_IN_BOTH.fullmatch(text) or re.fullmatch(r"L|[0-6]#\d", text):
        return text
    if all(isinstance(value, int) and value >= 0 for value in values):
        return ",".join(map(str, sorted(values)))
    return None


def _are_plain_days(parsed: CronSim) -> bool:
    """Prefect fails on 30 February even where a weekday would do in its place."""
    return 0 < min(parsed.days) <= 28 and all(isinstance(day, int) for day in parsed.weekdays)

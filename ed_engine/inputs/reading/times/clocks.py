"""Which clock a file keeps, where a heading or a column names one."""

import re
from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np

from ed_engine.inputs.reading.remarks import Remarks, shown
from ed_engine.inputs.reading.times.zones import PREVAILING, ZONE_NAMES, abbreviations, first_instant_of, offset_of
from ed_engine.inputs.reading.words import plain, words
from ed_engine.model import InputError, Ints


def offset_in_heading(heading: str, clock_s: Ints, zone: str, is_stated: bool, source: str, remarks: Remarks) -> float:
    """The fixed offset that a heading gives to the times below it, or NaN where they follow the clock of `zone`.

    "CET" or "EST" is written both for a clock that follows daylight saving and for one that does not, so where that
    matters the zone must be stated.
    """
    names = {word for word in words(heading) if word in ZONE_NAMES and len(word) > 2}
    if not len(clock_s) or not (names or re.search("(?i)utc|gmt", heading)):
        return np.nan
    year = 1970 + int(clock_s[0] / (365.25 * 86400))
    universal = re.search(r"(?:utc|gmt)(?: ?[-+]\d\d?(?::?\d\d)?)?", plain(heading))
    if universal and names <= {"utc", "gmt"} and (offset_s := offset_of(universal[0], zone, year)) is not None:
        return offset_s
    own = abbreviations(zone, year)
    offsets_s = {offset_of(name, zone, year) for name in names}
    in_use_s = set(np.unique(clock_s - first_instant_of(clock_s, zone)).tolist())
    if (
        is_stated
        or (names <= own.keys() and in_use_s <= offsets_s)
        or any(PREVAILING.get(name) in own for name in names)
    ):
        return np.nan
    advice = remarks.setting(f'timezone = "{zone}"')
    raise InputError(
        f"{source}: the heading {shown(heading)} names a clock that may not be that of {zone}. If it is, set {advice}. "
        'If not, set the file\'s own zone there; one without daylight saving is written like "Etc/GMT+5" for UTC-5.'
    )


def zone_in_cells(labels: Sequence[str], source: str) -> str | None:
    """The zone that a column gives by its full name, such as Europe/Paris."""
    if not any("/" in label for label in labels):
        return None
    try:
        (name,) = set(labels) - {""}
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise InputError(f"{source}: the column of time zones must name one known zone, like Europe/Paris.") from None

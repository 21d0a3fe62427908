"""Lengths of time as people write them."""

import re

_SECONDS = {"s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hr": 3600, "hour": 3600}
_SECONDS |= {"d": 86400, "day": 86400}
_PART = r"(\d+(?:\.\d+)?)\s*([a-z]+?)s?(?![a-z])\s*"
_ADVICE = 'write a length of time with its unit, in quotes, such as "30s", "15min" or "8h"'
_LONGEST_TEXT = 60
_LONGEST_S = 100 * 365.25 * 86400


def parse_duration_s(text: object) -> float:
    """Reads "15min", "8h" or "1h 30min". A bare number other than 0 has no unit, and is refused."""
    written = str(text).strip().lower()
    if len(written) > _LONGEST_TEXT:
        raise ValueError(_ADVICE)
    if written == "0":
        return 0.0
    parts = re.findall(_PART, written)
    if not re.fullmatch(f"(?:{_PART})+", written) or any(unit not in _SECONDS for _, unit in parts) or "ms" in written:
        raise ValueError(_ADVICE)
    if (seconds := sum(float(number) * _SECONDS[unit] for number, unit in parts)) > _LONGEST_S:
        raise ValueError("that is out of range, since the limit is 100 years. Check the number")
    return seconds


def format_duration(seconds: float) -> str:
    for unit, size_s in (("h", 3600), ("min", 60)):
        if seconds >= size_s and seconds % size_s == 0:
            return f"{seconds / size_s:g}{unit}"
    return f"{seconds:g}s"

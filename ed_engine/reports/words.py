"""Numbers, days and lists as they read in a sentence."""

import math
from collections.abc import Sequence
from datetime import date
from itertools import groupby


def amount(value: float, unit: str = "") -> str:
    """In full, with no more decimals than its size calls for. What is not zero never reads as zero."""
    size = abs(value)
    decimals = 0 if size >= 1000 or not size else 1 if size >= 100 else min(max(2, -math.floor(math.log10(size))), 7)
    text = f"{value:z,.{decimals}f}"
    return f"{text.rstrip('0').rstrip('.') if decimals else text} {unit}".strip()


def between(lowest: float, highest: float) -> str:
    return " to ".join(dict.fromkeys([amount(lowest), amount(highest)]))


def money(value: float, currency: str) -> str:
    return f"{value:z,.{0 if abs(value) >= 1000 else 2}f} {currency}".strip()


def per_mwh(currency: str) -> str:
    return f"{currency}/MWh" if currency else "per MWh"


def share(part: float, whole: float) -> str:
    fraction = part / whole if whole else 0.0
    return "under 0.1%" if 0 < fraction < 0.0005 else f"{fraction:z.1%}"


def gap_text(gap: float) -> str:
    """Rounded up, so that it never claims more than was proven."""
    decimals = 4 if gap < 1e-4 else 3 if gap < 1e-3 else 2
    return f"{max(math.ceil(gap * 10 ** (decimals + 2) - 1e-6), 1) / 10**decimals:,.{decimals}f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 5, joiner: str = "and") -> str:
    shown = list(items) if len(items) <= most else [*items[: most - 1], f"{len(items) - most + 1:,} more"]
    return f" {joiner} ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def span(first: date, last: date) -> str:
    return str(first) if first == last else f"{first} to {last}"


def day_spans(days: Sequence[date], most: int = 6) -> str:
    """Days that follow each other are joined."""
    runs = [[day for _, day in run] for _, run in groupby(enumerate(days), lambda pair: pair[1].toordinal() - pair[0])]
    spans = [span(run[0], run[-1]) for run in runs]
    if len(runs) > most:
        spans[most - 1 :] = [f"{sum(map(len, runs[most - 1 :])):,} more days"]
    return listed(spans, most)


def duration(seconds: float) -> str:
    return counted(int(seconds // 3600), "hour") if seconds % 3600 == 0 else counted(int(seconds // 60), "minute")


def heading(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name

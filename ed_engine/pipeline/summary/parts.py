"""What a summary is made of."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

MOST_ROWS = 25
_MOST_SENTENCES = 8


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]


class Summary(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    totals: list[str]
    attention: list[str]
    needs_attention: bool = False  # someone should be told of `attention`
    is_short: bool = False  # of something that the case does not expect to lack
    notes: tuple[str, ...] = ()  # worth knowing, and no cause for alarm
    files: tuple[tuple[str, Path], ...] = ()  # what each is, and where
    details: tuple[Table, ...] = ()  # too long for a terminal


def shortened(sentences: Sequence[str], most: int = _MOST_SENTENCES) -> list[str]:
    more = len(sentences) - most
    return [*sentences[:most], f"... and {more:,} more."] if more > 1 else list(sentences)


def format_gap(gap: float | None) -> str:
    if gap is None:
        return "unproven"
    return "< 1e-9" if gap < 1e-9 else f"{gap:.0e}".replace("e-0", "e-") if gap < 1e-4 else f"{gap:.3%}"


def cost_lines(cost: float, currency: str, demand_mwh: float, unserved_mwh: float, *, is_routine: bool) -> list[str]:
    lines = [f"Cost {f'{cost:,.2f} {currency}'.strip()} for {demand_mwh:,.1f} MWh of demand."]
    if unserved_mwh:
        lines.append(f"{unserved_mwh:,.1f} MWh is unserved{', which is routine for this case' * is_routine}.")
    return lines

"""The options and exit codes that commands share."""

import re
from calendar import month_name, monthrange
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter, Token

from ed_engine.model import InputError

DONE, FAILED, BAD_INPUT, UNBALANCED = 0, 1, 2, 3
CASE_HERE = Path("case.toml")


def _day(_: Any, tokens: Sequence[Token]) -> date:
    written = re.fullmatch(r"(\d{4})-(\d\d?)-(\d\d?)", tokens[0].value)
    try:
        return date(*map(int, written.groups())) if written else date.fromisoformat(tokens[0].value)
    except ValueError:
        if not written:
            raise ValueError("write a day as YYYY-MM-DD, such as 2025-01-31.") from None
    year, month, _ = map(int, written.groups())
    if not (year and 1 <= month <= 12):
        raise ValueError(f"there is no {f'month {month}' if year else 'year 0'}. Write a day as YYYY-MM-DD.")
    raise ValueError(f"{month_name[month]} {year} has days 1 to {monthrange(year, month)[1]}.")


def _not_a_day(_: Any, path: Path) -> None:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", str(path)) and not path.exists():
        raise InputError(f"{path} is a day, not a case file. Put it after its option, such as --date or --start.")


Day = Annotated[date | None, Parameter(converter=_day)]
CaseFile = Annotated[Path, Parameter(name=("--case", "-c"), validator=_not_a_day, help="The case file, or its folder.")]
FirstDay = Annotated[Day, Parameter(help="The first day, as YYYY-MM-DD.")]
LastDay = Annotated[Day, Parameter(help="The last day, included.")]
StoreFolder = Annotated[Path | None, Parameter(help="The store. By default out/ beside the case file.")]
Force = Annotated[bool, Parameter(negative=(), help="Write a new revision even of a day that is current or issued.")]
Workers = Annotated[int, Parameter(help="How many processes solve side by side.")]
DaskAddress = Annotated[
    str | None, Parameter(help="The address of a Dask scheduler to solve on instead, such as tcp://127.0.0.1:8786.")
]
UsePrefect = Annotated[
    bool | None, Parameter(help="Run as a Prefect flow. By default only when a Prefect API is configured.")
]
Method = Annotated[
    str | None, Parameter(help="exact, lcp, ncp, de, pso, pso-constriction or ga. By default the case's.")
]
Metered = Annotated[
    Path | None, Parameter(help="A table of readings to start from: unit, output_mw, and stored_mwh for storage.")
]


def text_of(path: Path | None) -> str | None:
    """A flow's parameters go to Prefect as JSON."""
    return str(path) if path else None

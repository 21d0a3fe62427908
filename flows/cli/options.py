"""The options and exit codes that commands share."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter, Token

DONE, FAILED, BAD_INPUT, UNBALANCED = 0, 1, 2, 3


def _day(_: Any, tokens: Sequence[Token]) -> date:
    try:
        return date.fromisoformat(tokens[0].value)
    except ValueError:
        raise ValueError("write a day as YYYY-MM-DD.") from None


Day = Annotated[date | None, Parameter(converter=_day)]
CaseFile = Annotated[Path, Parameter(name=("--case", "-c"), help="The case file.")]
FirstDay = Annotated[Day, Parameter(help="The first day, as YYYY-MM-DD.")]
LastDay = Annotated[Day, Parameter(help="The last day, included.")]
StoreFolder = Annotated[Path | None, Parameter(help="The store. By default out/ beside the case file.")]
Force = Annotated[bool, Parameter(negative=(), help="Write a new revision even of a day that is current.")]
UsePrefect = Annotated[
    bool | None, Parameter(help="Run as a Prefect flow. By default only when a Prefect API is configured.")
]
Method = Annotated[
    str | None, Parameter(help="exact, lcp, ncp, de, pso, pso-constriction or ga. By default the case's.")
]

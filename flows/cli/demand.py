"""`ed-engine demand`."""

import re
import sys
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ed_engine.model import InputError
from flows.cli.terminal import say, warn

Several = Annotated[list[str] | None, Parameter(negative=())]


def demand(
    file: Path,
    /,
    *,
    timezone: str | None = None,
    column: Several = None,
    time_column: Several = None,
    stamp: Literal["start", "end"] | None = None,
    unit: str | None = None,
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, Parameter(alias="--date_order")] = None,
    decimal: Literal[".", ","] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    date: str | None = None,
    where: Several = None,
    sum_over: Annotated[Several, Parameter(alias="--sum_over")] = None,
    missing: Literal["refuse", "interpolate", "zero"] = "refuse",
    repeat: Literal["weekly"] | None = None,
    interval: str | None = None,
    aggregate: Literal["peak", "mean"] = "peak",
) -> None:
    """Print a demand file as CSV: start, hours, demand_mw. How it was read, and its gaps, go to stderr.

    Parameters
    ----------
    file
        A file, or a glob in quotes.
    timezone
        The zone of the file's clock and of the output, such as Africa/Lagos. By default UTC.
    column
        The heading of the demand. Give it again, or a pattern such as "*", to add up several columns.
    time_column
        The heading of the time. Give it again for a date and an hour, or a start and an end.
    stamp
        Which end of its interval a time marks.
    unit
        kW, MW or GW; or kWh, MWh or GWh in each row.
    date_order
        Whether the day, the month or the year comes first.
    decimal
        The decimal mark.
    sheet
        A workbook's sheet, or a pattern such as "*" to join several.
    encoding
        That of a text file which does not show its own, such as cp1250.
    date
        The day of a file whose rows have none: 2025-01-06, title, "sheet name" or "file name".
    where
        Keep only the rows with COLUMN=VALUE. May be given again.
    sum_over
        Add up the rows of all the areas that this column names.
    missing
        Whether to fill short gaps by a line, or every gap with 0.
    repeat
        Check that the file can serve as a typical week.
    interval
        Print intervals of this length, such as 8h, in place of the file's own.
    aggregate
        How finer rows fill such an interval.
    """
    keys = {name: value for name, value in locals().items() if name not in ("file", "interval", "aggregate")}
    from pydantic import ValidationError

    from ed_engine.inputs.durations import parse_duration_s
    from ed_engine.inputs.reading import SeriesOptions, list_series, read_series
    from ed_engine.inputs.settings import check_interval

    try:
        options = SeriesOptions(**keys)
        interval_s = None if interval is None else int(check_interval(parse_duration_s(interval)))
    except ValidationError as error:
        faults = (
            (_option(str(fault["loc"][0])), fault["msg"].removeprefix("Value error, ")) for fault in error.errors()
        )
        raise InputError(*(f"{option}: {why}." for option, why in faults)) from None
    except ValueError as error:
        raise InputError(f"--interval: {error}.") from None
    try:
        series = read_series(
            file, options, timezone=timezone or "UTC", section="demand", quantity="demand", default_step_s=interval_s
        )
    except InputError as error:
        named = [name for name in keys if re.search(rf"\b{name} (?:=|under \[demand)", str(error))]
        if not named:
            raise
        *earlier, last = error.problems
        raise InputError(*earlier, f"{last} With this command, use {' or '.join(map(_option, named))}.") from None

    listing = list_series(series, interval_s, aggregate)
    say("\n  ".join(series.understood))
    if timezone is None:
        say("  Times are printed in UTC. For local time, give --timezone.")
    for sentence in (*series.warnings, *listing.gaps):
        warn(sentence)
    sys.stdout.write(listing.csv)
    sys.stdout.flush()


def _option(key: str) -> str:
    return f"--{key.replace('_', '-')}"

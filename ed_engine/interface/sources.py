"""Where a result comes from."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from ed_engine.inputs.case.loaded import Case, as_day, check_days, load_case
from ed_engine.interface.result import Result
from ed_engine.model import InputError
from ed_engine.pipeline.in_memory import dispatch_days
from ed_engine.reports.words import span
from ed_engine.store import Run, Store


def dispatch(
    case: Case | Path | str | Mapping[str, Any],
    start: date | str | None = None,
    end: date | str | None = None,
    *,
    method: str | None = None,
) -> Result:
    """Dispatch day by day from `start` to `end`, both included, and audit each day. Nothing is written.

    `start` alone is that one day. With neither, it is every day of the demand.
    """
    loaded = (case if isinstance(case, Case) else load_case(case)).with_method(method)
    first, last = loaded.days(*_days(start, start if end is None else end))
    return Result(list(dispatch_days(loaded, first, last)), loaded)


def open_store(
    folder: Path | str, start: date | str | None = None, end: date | str | None = None, *, issued: bool = False
) -> Result:
    """The current revision of each stored day from `start` to `end`, or with `issued` the last that was issued.

    An end that is left open is the store's own. The folder that `solve` wrote is taken too, whole.
    """
    store = Store(Path(folder).expanduser())
    if (store.root / "run.json").is_file():
        if start or end or issued:
            raise InputError(f"{store.root} is one run, and not a store of days. Open it with no other argument.")
        return Result([Run.read(store.root)])
    if not (stored := store.days()):
        raise InputError(f"{store.root} holds no days. Name the folder that run or backfill wrote, by default out.")
    first, last = _days(start, end)
    read = store.last_issued if issued else store.read
    runs = [run for day in stored if (first or day) <= day <= (last or day) and (run := read(day))]
    if not runs:
        raise InputError(
            f"{store.root} holds no {'issued ' if issued else ''}day from {first or 'its start'} to "
            f"{last or 'its end'}. Its days are {span(stored[0], stored[-1])}."
        )
    return Result(runs, plans=list(filter(None, map(store.plan_behind, runs))))


def _days(start: date | str | None, end: date | str | None) -> tuple[date | None, date | None]:
    first, last = (None if day is None else as_day(day) for day in (start, end))
    if first and last:
        check_days(first, last)
    return first, last

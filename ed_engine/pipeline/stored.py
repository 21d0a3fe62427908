"""What a writer may rely on in the store."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from ed_engine.inputs.case.loaded import Case
from ed_engine.model import InputError
from ed_engine.model.horizon import ONE_DAY
from ed_engine.pipeline.ingest import job_for
from ed_engine.store import DamagedError, Run, RunRecord, Store, StoreWriter

log = logging.getLogger(__name__)


@contextmanager
def writer_for(case: Case, store: Store, days: Iterable[date], *, force: bool = False) -> Iterator[StoreWriter]:
    """A case file that is not the store's own may add days, with a warning. It replaces them only by force."""
    store.check_owner(case.name, case.timezone)
    if other := other_case_file(case, store):
        whose = f"The store {store.root} belongs to the case file {other}, and this is {case.path}."
        if not force and (day := next((day for day in days if _would_replace(case, store, day)), None)):
            raise InputError(
                f"{whose} It would replace {day} with another schedule. Give it a store of its own with --out, "
                "or take this one over with --force."
            )
    with StoreWriter.open(store, case.name, case.timezone) as writer:
        if other:
            writer.warnings.append(
                f"{whose} {'It takes the store over.' if force else 'To keep them apart, use --out.'}"
            )
        if case.path.is_file() and (force or not other):
            writer.belong_to(case.path)
        yield writer


def other_case_file(case: Case, store: Store) -> Path | None:
    owner = store.owner()
    return owner.other_file(store.root, case.path) if owner else None


def start_of(writer: StoreWriter, day: date, *, unattended: bool = False) -> tuple[RunRecord | None, tuple[str, ...]]:
    """The day before, or a word on why there is none. With nobody to ask, the night goes ahead."""
    untied = f"so {day} starts from the case's own state, and nothing is carried over midnight."
    try:
        before = _day_before(writer, day)
    except DamagedError:
        if not unattended:
            raise
        return None, (f"{writer.store.latest(day - ONE_DAY)} is damaged, {untied}",)
    follows_a_hole = before is None and any(stored < day for stored in writer.store.days())
    return before, (f"{day - ONE_DAY} is not stored, {untied}",) if follows_a_hole else ()


def _day_before(writer: StoreWriter, day: date) -> RunRecord | None:
    """None if that day is not stored. A damaged one is refused: a guessed start could break a midnight ramp."""
    before = day - ONE_DAY
    try:
        run = writer.store.read(before)
    except DamagedError as damage:
        raise DamagedError(
            f"{damage} {day} cannot start from it. Restore the file, or dispatch {before} again with run or backfill."
        ) from None
    if run is None:
        return None
    writer.mend_copies(before, run)
    return run.record


def whole_run(writer: StoreWriter, day: date) -> Run | None:
    """The day's current revision, unless it is damaged and has to be solved again."""
    try:
        run = writer.store.read(day)
    except DamagedError as damage:
        log.warning(f"{damage} {day} is dispatched again.")
        return None
    if run:
        writer.mend_copies(day, run)
    return run


def _would_replace(case: Case, store: Store, day: date) -> bool:
    with suppress(DamagedError):
        if run := store.read(day):
            return not job_for(case, day).has_inputs_of(run.record)
    return False

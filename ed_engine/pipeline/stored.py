"""What a writer may rely on in the store."""

import logging
from datetime import date

from ed_engine.model.horizon import ONE_DAY
from ed_engine.store import DamagedError, Run, StoredState, StoreWriter

log = logging.getLogger(__name__)


def end_of_day_before(writer: StoreWriter, day: date) -> StoredState | None:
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
    return run.record.end_state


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

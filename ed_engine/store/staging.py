"""The folder in which a day's files are written before they count. One that is left over names a day to finish."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path

from ed_engine.store.disk import names_in
from ed_engine.store.reader import Store

IN_EVERY_RUN = ("schedule", "intervals")


@contextmanager
def staged(store: Store, day: date) -> Iterator[Path]:
    """After a failure the folder is removed, unless it was there to say that the day is unfinished."""
    folder = store.staging / day.isoformat()
    was_unfinished = folder.exists()
    folder.mkdir(exist_ok=True)
    shutil.rmtree(folder / "run", ignore_errors=True)
    try:
        yield folder
    except OSError:
        shutil.rmtree(folder / "run" if was_unfinished else folder, ignore_errors=True)
        raise


def unfinished_days(store: Store) -> list[date]:
    """Those with a staging folder, and those whose copy is gone, as after a power cut."""
    root, names, days = store.root, set(names_in(store.staging)), []
    for name in names_in(root / "runs"):
        is_copied = all(os.access(f"{root}/{table}/date={name}/part-0.parquet", os.F_OK) for table in IN_EVERY_RUN)
        if not is_copied and names_in(root / "runs" / name):
            names.add(name)
    for name in sorted(names):
        with suppress(ValueError):
            days.append(date.fromisoformat(name))
    return days

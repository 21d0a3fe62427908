"""A case held in memory, and how it reaches the disk whole or not at all."""

import os
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np
import pandas as pd
import tomli_w

from ed_engine.inputs.case.loaded import load_case
from ed_engine.model import InputError

CASE_FILE = "case.toml"


@dataclass(frozen=True, eq=False)
class ImportedCase:
    settings: Mapping[str, Any]  # the case file, as nested tables
    tables: Mapping[str, pd.DataFrame | bytes]  # by file name; a frame becomes CSV without its index
    notes: tuple[str, ...] = ()  # what was left out or assumed, in sentences

    def __add__(self, part: "ImportedCase") -> "ImportedCase":
        """Join two parts that have no table in common. A section that both have gets the keys of both."""
        shared = {name: self.settings[name] | keys for name, keys in part.settings.items() if name in self.settings}
        settings = {**self.settings, **part.settings, **shared}
        return ImportedCase(settings, {**self.tables, **part.tables}, self.notes + part.notes)


def write_case(case: ImportedCase, folder: Path) -> Path:
    """Write the case into `folder`, and return its case file. No file that is already there is touched."""
    files = {name: _as_bytes(table) for name, table in case.tables.items()}
    files[CASE_FILE] = tomli_w.dumps({**case.settings, "notes": list(case.notes)}).encode()
    if taken := [name for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{folder} already has {', '.join(taken)}. Choose another folder, or move those away.")
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. Name a folder for the case.")
    try:
        with ExitStack() as afterwards:
            # On Windows, files made in a TemporaryDirectory would stay closed to every other user.
            (draft := nearest / f".import-{uuid4().hex}").mkdir()
            afterwards.callback(shutil.rmtree, draft, ignore_errors=True)
            for name, content in files.items():
                (draft / name).write_bytes(content)
            _refuse_if_unusable(draft / CASE_FILE)
            if folder.exists():
                _add_files([draft / name for name in files], folder)
            else:
                folder.parent.mkdir(parents=True, exist_ok=True)
                draft.rename(folder)
    except OSError as error:
        raise InputError(f"Cannot write the case to {folder}: {error.strerror}. Choose another folder.") from error
    return folder / CASE_FILE


def _refuse_if_unusable(case_file: Path) -> None:
    try:
        load_case(case_file).check_inputs()
    except InputError as error:
        heading = "The source gives a case with these faults, so nothing was written. Correct them in the source."
        raise InputError(heading, *error.problems) from error


def _add_files(drafts: list[Path], folder: Path) -> None:
    """The case file comes last, so even a crash leaves no case that lacks a table."""
    with ExitStack() as undo:
        for draft in drafts:
            (folder / draft.name).touch(exist_ok=False)
            undo.callback((folder / draft.name).unlink)
            draft.replace(folder / draft.name)
        undo.pop_all()


def _as_bytes(table: pd.DataFrame | bytes) -> bytes:
    if isinstance(table, bytes):
        return table
    is_text = [not pd.api.types.is_numeric_dtype(kind) for kind in table.dtypes]
    table = table.rename(columns=_as_text)
    for place in np.flatnonzero(is_text).tolist():
        table.isetitem(place, table.iloc[:, place].map(_as_text).to_numpy())
    return table.to_csv(index=False, lineterminator="\n").encode()


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run a name such as =1+1 as a formula. Our reader drops the apostrophe again."""
    if not isinstance(cell, str):
        return cell
    return f"'{cell.strip()}" if cell.strip().startswith(("=", "+", "-", "@")) else cell

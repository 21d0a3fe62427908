"""Finding and reading a case file, and the files that it extends."""

import os
from collections.abc import Mapping
from datetime import timedelta, tzinfo
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pydantic import ValidationError

from ed_engine.inputs.case_keys import fields_at, names_a_file, sentences
from ed_engine.inputs.case_toml import DEEPEST, read_toml
from ed_engine.inputs.problems import Problems
from ed_engine.inputs.settings import CaseSettings
from ed_engine.model import InputError

_MOST_BASES = 20
_ESCAPES = {"\t": r"\t", "\n": r"\n", "\r": r"\r", "\b": r"\b", "\f": r"\f", "\x1b": r"\e", "\0": r"\u0000"}

Written = dict[str, Any]


def find_case_file(path: Path | str) -> Path:
    """A folder stands for the case.toml in it."""
    path = Path(path).expanduser()
    if path.is_dir():
        path /= "case.toml"
    if not path.is_file():
        raise InputError(f"There is no case file {path}. Check the path, or write one with: ed-engine init DIR")
    return path


def read_settings(path: Path) -> CaseSettings:
    """A case is called after its folder, and a scenario after its file."""
    written = _tidied(read_toml(path), (), path.name)
    name = path.stem if "extends" in written and path.name != "case.toml" else path.resolve().parent.name
    return _validated(_extended({"name": name} | written, path.parent, path.name, [path.resolve()]), path.name)


def settings_from(mapping: Mapping[str, Any], folder: Path) -> CaseSettings:
    source = "The case"
    return _validated(_extended({"name": "case"} | _tidied(mapping, (), source), folder, source, []), source)


def _validated(written: Written, source: str) -> CaseSettings:
    try:
        return CaseSettings.model_validate(written)
    except ValidationError as error:
        problems = Problems()
        for sentence in sentences(error):
            problems.add(f"{source}: {sentence}")
    problems.raise_if_any()
    raise AssertionError("a failed validation has a sentence")


def _tidied(value: Any, keys: tuple[str, ...], source: str) -> Any:
    """Python's values as TOML would give them, and a file on its own as the table that names it."""
    if isinstance(value, Mapping):
        if len(keys) > DEEPEST:
            raise InputError(f"{source} nests its keys more than {DEEPEST} deep, under {'.'.join(keys[:3])}.")
        return {str(key): _tidied(member, (*keys, str(key)), source) for key, member in value.items()}
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, PurePath | tzinfo):
        value = str(value)
    is_file = names_a_file(keys)
    if (is_file or keys == ("extends",)) and isinstance(value, str) and (hidden := _ESCAPES.keys() & set(value)):
        as_typed = value.translate(str.maketrans(_ESCAPES))
        raise InputError(
            f'{source}: in {".".join(keys)} = "{as_typed}", {_ESCAPES[min(hidden)]} stands for a control character, '
            "not for a folder. Write paths with / or in 'single quotes'."
        )
    is_for_a_table = is_file and "file" in fields_at(keys) and not isinstance(value, bool | int | float | list | None)
    return {"file": value} if is_for_a_table else value


def _extended(written: Written, folder: Path, source: str, seen: list[Path]) -> Written:
    """With the keys of its base under its own."""
    if (named := written.get("extends")) is None:
        return written
    if not isinstance(named, str):
        raise InputError(f'{source}: extends must name one case file, such as "case.toml".')
    try:
        path = find_case_file(folder / named)
    except InputError:
        raise InputError(
            f"{source} extends {named}, but there is no case file {folder / named}. Check the path."
        ) from None
    if path.resolve() in seen:
        circle = " extends ".join(each.name for each in [*seen[seen.index(path.resolve()) :], path])
        raise InputError(
            f"{source}: a scenario cannot extend itself, but {circle}. Have one of them extend the base case."
        )
    if len(seen) > _MOST_BASES:
        raise InputError(f"{source} is one of over {_MOST_BASES} files that extend each other. Shorten the chain.")
    base = _extended(_tidied(read_toml(path), (), path.name), path.parent, path.name, [*seen, path.resolve()])
    way = path.parent if Path(named).is_absolute() else Path(os.path.relpath(path.parent.resolve(), folder.resolve()))
    return _merged(_rebased(base, (), way), written, ())


def _rebased(value: Any, keys: tuple[str, ...], way: Path) -> Any:
    """The base's files stay where they are, whichever folder the scenario is in."""
    if isinstance(value, dict):
        return {key: _rebased(member, (*keys, key), way) for key, member in value.items()}
    return (way / value).as_posix() if value and isinstance(value, str) and names_a_file(keys) else value


def _merged(base: Written, own: Written, keys: tuple[str, ...]) -> Written:
    """Tables merge key by key, and `false` in the place of a table takes it away."""
    if own.get("model", base.get("model")) != base.get("model") and "model" in fields_at(keys):
        base = {}  # another model has other keys
    merged = dict(base)
    for key, value in own.items():
        if value is False and fields_at((*keys, key)) and key in base:
            del merged[key]
        elif isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = _merged(base[key], value, (*keys, key))
        else:
            merged[key] = value
    return merged

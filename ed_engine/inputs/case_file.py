"""Reading the case file, and saying what is wrong with it."""

import dataclasses
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ed_engine.inputs.problems import did_you_mean
from ed_engine.inputs.reading import read_text
from ed_engine.inputs.settings import CaseSettings
from ed_engine.model import InputError


def find_case_file(path: Path | str) -> Path:
    """A folder stands for the case.toml in it."""
    path = Path(path).expanduser()
    if path.is_dir():
        path /= "case.toml"
    if not path.is_file():
        raise InputError(f"There is no case file {path}. Check the path, or write one with: ed-engine init DIR")
    return path


def read_settings(path: Path) -> CaseSettings:
    text = read_text(path)
    try:
        written = tomllib.loads("\n".join(text.splitlines()))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}. {_toml_advice(text)}") from None
    try:
        return CaseSettings.model_validate({"name": path.resolve().parent.name} | written)
    except ValidationError as error:
        by_place = {_keys(fault): fault for fault in reversed(error.errors())}  # a union fails once per member
        raise InputError(*(f"{path.name}: {_sentence(fault)}" for fault in reversed(by_place.values()))) from None


def _toml_advice(text: str) -> str:
    if "“" in text or "”" in text:
        return 'Use straight quotes (") in place of curly ones.'
    if "\N{NO-BREAK SPACE}" in text:
        return "The file has a no-break space, as pasted text often does. Type a plain space in its place."
    if "\\" in text:
        return "Write paths with / or in 'single quotes'."
    return 'Each line is key = value, with text in "quotes".'


def _keys(fault: ErrorDetails) -> tuple[str, ...]:
    """The place in the file, without the names that pydantic gives to the members of a union."""
    return tuple(key for key in fault["loc"] if isinstance(key, str) and "[" not in key and key not in ("str", "bool"))


def _sentence(fault: ErrorDetails) -> str:
    *tables, key = keys = _keys(fault)
    place = f"{key} under [{'.'.join(tables)}]" if tables else key
    is_table = bool(_fields_at(keys))
    if fault["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        homes = [f"[{name}]" for name in CaseSettings.model_fields if key in _fields_at((name,))]
        if key in CaseSettings.model_fields and tables:
            return f"unknown key {place}. It belongs at the top of the file, before any [table]."
        advice = f"It belongs under {homes[0]}." if len(homes) == 1 else did_you_mean(key, _fields_at(tuple(tables)))
        return f"unknown key {place}. {advice}"
    if fault["type"] == "missing":
        return f"the table [{key}] is missing. Add it." if is_table else f"the key {place} is missing. Add it."
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    if is_table:
        return f"[{'.'.join(keys)}]: {reason if isinstance(fault['input'], dict) else 'it should be a table of keys'}."
    return f"{place} is {fault['input']!r}: {reason}."


def _fields_at(keys: tuple[str, ...]) -> dict[str, Any]:
    fields = _fields_of(CaseSettings)
    for key in keys:
        fields = _fields_of(fields.get(key, fields.get("*")))
    return fields


def _fields_of(annotation: Any) -> dict[str, Any]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {name: field.annotation for name, field in annotation.model_fields.items()}
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        return {field.name: field.type for field in dataclasses.fields(annotation)}
    members = get_args(annotation)
    if getattr(annotation, "__origin__", None) is dict:
        return {"*": members[1]} if _fields_of(members[1]) else {}
    return next((fields for member in members if (fields := _fields_of(member))), {})

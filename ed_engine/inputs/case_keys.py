"""What belongs at each place in a case file, and what to say when something else is there."""

import dataclasses
import reprlib
from functools import lru_cache
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ed_engine.inputs.problems import did_you_mean
from ed_engine.inputs.reading import DeclarationOptions
from ed_engine.inputs.reading.containers.dataframe import InMemory
from ed_engine.inputs.settings import CaseSettings

_MEMBERS_OF_UNIONS = ("str", "bool", "float", "int")
_ALSO: dict[tuple[str, ...], str] = {("prices",): " A fuel's fixed price is price under [fuels.NAME]."}
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


def sentences(error: ValidationError) -> list[str]:
    """A union fails once for each of its members, and the one that got furthest says most."""
    by_place = {_keys(fault): fault for fault in reversed(error.errors()[:200])}
    outer = {keys[:-1] for keys in by_place}
    return [_sentence(fault) for keys, fault in reversed(by_place.items()) if keys not in outer]


def _keys(fault: ErrorDetails) -> tuple[str, ...]:
    """The place in the file, without the names that pydantic gives to the members of a union."""
    return tuple(
        key for key in fault["loc"] if isinstance(key, str) and "[" not in key and key not in _MEMBERS_OF_UNIONS
    )


def _sentence(fault: ErrorDetails) -> str:
    keys = _keys(fault)
    tables, key = keys[:-1], keys[-1]
    place = f"{key} under [{'.'.join(tables)}]" if tables else key
    is_table, has_keys = bool(fields_at(keys)), isinstance(fault["input"], dict)
    if fault["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return f"unknown key {place}. {_where_it_belongs(tables, key, has_keys=has_keys)}"
    if fault["type"] == "missing":
        return f"the table [{key}] is missing. Add it." if is_table else f"the key {place} is missing. Add it."
    if not has_keys and ("*" in fields_at(tables) or "*" in fields_at(keys)):
        home = ".".join(keys if "*" in fields_at(keys) else tables)
        return f"{place} must be written as tables with names of their own, such as [{home}.NAME]."
    reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    reason = reason.replace("a valid tuple", "a list in [brackets]").replace("a valid dictionary", "a table of keys")
    reason = reason.replace("String should have at least 1 character", "it should not be empty")
    if is_table:
        return f"[{'.'.join(keys)}]: {reason if has_keys else 'it should be a table of keys'}."
    return f"{place} is {_SHORT.repr(fault['input'])}: {reason}."


def _where_it_belongs(tables: tuple[str, ...], key: str, *, has_keys: bool) -> str:
    if key in CaseSettings.model_fields and tables:
        return "It belongs at the top of the file, before any [table]."
    if has_keys and len(tables) == 1 and "*" in fields_at((f"{tables[0]}s",)):
        return f"Did you mean [{tables[0]}s.{key}]?"
    homes = [name for name in CaseSettings.model_fields if key in fields_at((name,))]
    if len(homes) == 1:
        return f"It belongs under [{homes[0]}]."
    own_first = sorted(fields_at(tables), key=lambda name: name in DeclarationOptions.model_fields)
    return did_you_mean(key, own_first) + _ALSO.get(tables, "")


@lru_cache(maxsize=256)
def fields_at(keys: tuple[str, ...]) -> dict[str, Any]:
    fields = _fields_of(CaseSettings)
    for key in keys:
        fields = _fields_of(fields.get(key, fields.get("*")))
    return fields


def _fields_of(annotation: Any) -> dict[str, Any]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {name: field.annotation for name, field in annotation.model_fields.items()}
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation) and annotation is not InMemory:
        return {field.name: field.type for field in dataclasses.fields(annotation)}
    members = get_args(annotation)
    if getattr(annotation, "__origin__", None) is dict:
        return {"*": members[1]} if _fields_of(members[1]) else {}
    return next((fields for member in members if (fields := _fields_of(member))), {})


def names_a_file(keys: tuple[str, ...]) -> bool:
    """Whether text at this place is a path: under `file`, or in the place of a table that has that key."""
    fields = fields_at(keys[:-1])
    return keys[-1] in fields and (keys[-1] in ("file", "minimum") or "file" in fields_at(keys))

"""The settings that decide between readings of a file."""

import codecs
import re
from pathlib import PurePath
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer, PlainValidator, field_validator

from ed_engine.inputs.reading.containers.dataframe import InMemory, is_frame
from ed_engine.inputs.reading.units import power_unit

Names = str | tuple[str, ...]


def _file(value: Any) -> str | InMemory:
    if is_frame(value):
        return InMemory.of(value)
    if not isinstance(value, str | PurePath | InMemory) or value == "":
        raise ValueError('it should be the name of a file, such as "units.csv"')
    return value if isinstance(value, InMemory) else str(value)


File = Annotated[str | InMemory, PlainValidator(_file), PlainSerializer(str)]


class FileOptions(BaseModel):
    """What tables and series share. All are optional: a file that can be read in only one way needs none."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True)

    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    timezone: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    columns: dict[str, str | Literal[False]] | None = None  # what each heading means; false passes it over
    where: dict[str, Names] | None = None
    replace: dict[str, str] | None = None  # whole cells

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            codec = codecs.lookup(name or "utf-8").name
        except (LookupError, ValueError):
            codec = ""
        if not re.match(r"utf-(8|16|32)|cp\d|iso8859|ascii|mac|koi|gb|big5|euc|shift|tis", codec):
            raise ValueError(f'{name!r} is not an encoding. Use a name such as "cp1250" or "shift_jis"')
        return name

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if name is None else name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone. Use a name such as Africa/Lagos or UTC") from None
        return name

    @field_validator("where", mode="before")
    @classmethod
    def _from_pairs(cls, where: object) -> object:
        """Takes "zone=21", or a list of such, as well as a table."""
        if not isinstance(where, str | list | tuple):
            return where
        wanted: dict[str, list[str]] = {}
        for pair in [where] if isinstance(where, str) else where:
            heading, equals, value = str(pair).partition("=")
            if not equals:
                raise ValueError(f"{pair!r} is not of the form COLUMN=VALUE")
            wanted.setdefault(heading.strip(), []).append(value.strip())
        return wanted


class SeriesOptions(FileOptions):
    column: Names | None = None
    time_column: Names | None = None
    stamp: Literal["start", "end"] | None = None
    unit: str | None = None
    sum_over: Names | None = None
    date: Annotated[str, BeforeValidator(str)] | None = None  # of a file of one day, or where to find it
    missing: Literal["refuse", "interpolate", "zero", "forecast"] = "refuse"
    repeat: Literal["weekly"] | None = None

    @field_validator("date")
    @classmethod
    def _is_a_day(cls, date: str | None) -> str | None:
        if date not in (None, "title", "sheet name", "file name", "rows") and not re.fullmatch(
            r"\d{4}-\d\d-\d\d", date or ""
        ):
            raise ValueError('write a date such as 2025-01-06, or "title", "sheet name", "file name" or "rows"')
        return date

    @field_validator("unit")
    @classmethod
    def _is_a_unit(cls, unit: str | None) -> str | None:
        if unit is not None and power_unit(unit) is None:
            raise ValueError(f"{unit!r} is not a unit of power or energy. Use kW, MW, GW, kWh, MWh or GWh")
        return unit


class TableOptions(FileOptions):
    defaults: dict[str, str] | None = None  # for blank cells and absent columns

    @field_validator("defaults", mode="before")
    @classmethod
    def _as_cells(cls, defaults: object) -> object:
        """TOML has dates and flags of its own."""
        return {name: str(value) for name, value in defaults.items()} if isinstance(defaults, dict) else defaults


class OutageOptions(TableOptions):
    unknown: Literal["refuse", "ignore"] = "refuse"  # what becomes of names that are not the case's


class DeclarationOptions(SeriesOptions, OutageOptions):
    """A declaration may be a series or a table."""


class FileAndOptions(TableOptions):
    file: File


def _as_table_file(value: Any) -> Any:
    return value if isinstance(value, dict | FileAndOptions) else {"file": value}


# For a second table in one section: its name alone, or { file = "...", sheet = "..." }.
TableFile = Annotated[FileAndOptions, BeforeValidator(_as_table_file)]


def as_tuple(setting: Names | None) -> tuple[str, ...]:
    return (setting,) if isinstance(setting, str) else setting or ()

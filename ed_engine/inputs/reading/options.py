"""The settings that decide between readings of a file."""

from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, field_validator

from ed_engine.inputs.reading.units import power_unit


class SeriesOptions(BaseModel):
    """All optional: a file that can be read in only one way needs none."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    column: str | tuple[str, ...] | None = None
    time_column: str | tuple[str, ...] | None = None
    timezone: str | None = None
    stamp: Literal["start", "end"] | None = None
    unit: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    where: dict[str, str | tuple[str, ...]] | None = None
    sum_over: str | tuple[str, ...] | None = None
    missing: Literal["refuse", "interpolate", "forecast"] = "refuse"
    repeat: Literal["weekly"] | None = None

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo("UTC" if name is None else name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone. Use a name such as Africa/Lagos or UTC") from None
        return name

    @field_validator("unit")
    @classmethod
    def _is_a_unit(cls, unit: str | None) -> str | None:
        if unit is not None and power_unit(unit) is None:
            raise ValueError(f"{unit!r} is not a unit of power or energy. Use kW, MW, GW, kWh, MWh or GWh")
        return unit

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


def as_tuple(setting: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (setting,) if isinstance(setting, str) else setting or ()

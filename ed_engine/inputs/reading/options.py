"""The settings that decide between readings of a time series."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

DateOrder = Literal["dmy", "mdy", "ymd"]


class SeriesOptions(BaseModel):
    """All optional: a file that can be read in only one way needs none."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, defer_build=True)

    column: str | tuple[str, ...] | None = None
    timezone: str | None = None
    stamp: Literal["start", "end"] | None = None
    unit: str | None = None
    date_order: DateOrder | None = None
    sheet: str | None = None
    where: dict[str, str | tuple[str, ...]] | None = None
    sum_over: str | tuple[str, ...] | None = None
    missing: Literal["refuse", "interpolate", "forecast"] = "refuse"
    repeat: Literal["weekly"] | None = None

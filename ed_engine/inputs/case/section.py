"""What the tables of the case file are made of."""

from collections.abc import Iterable
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, GetPydanticSchema
from pydantic_core import core_schema

from ed_engine.inputs.durations import parse_duration_s
from ed_engine.inputs.reading import File, SeriesOptions, TableOptions

Options = TypeVar("Options", bound=BaseModel)

LARGEST_NUMBER = 1e15
LARGEST_MW = 1e9


def _at_most(largest: float) -> AfterValidator:
    def in_range(value: float) -> float:
        if abs(value) > largest:
            raise ValueError(f"that is out of range, since the limit is {largest:g}. Check the number")
        return value

    return AfterValidator(in_range)


Seconds = Annotated[float, BeforeValidator(parse_duration_s)]
PositiveSeconds = Annotated[Seconds, Field(gt=0)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False), _at_most(LARGEST_NUMBER)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, lt=1)]
Weight = Annotated[Number, _at_most(1e6)]
Megawatts = Annotated[Amount, _at_most(LARGEST_MW)]
# Building the validator of every table would cost each command a tenth of a second, so one is built when it is needed.
WhenGiven = Annotated[
    Options, GetPydanticSchema(lambda table, _: core_schema.no_info_plain_validator_function(table.model_validate))
]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, coerce_numbers_to_str=True)


class TableSection(TableOptions):
    file: File


class SeriesSection(SeriesOptions):
    missing: Literal["refuse", "interpolate", "zero"] = "refuse"  # only demand can be forecast


class PlantsSection(SeriesSection):
    buses: dict[str, str] = Field(default_factory=dict)


def sharing(second_file: Options, section: BaseModel, keys: Iterable[str]) -> Options:
    """A table's second file is read with these keys of the table, unless it sets them itself."""
    shared = section.model_fields_set.intersection(keys) - second_file.model_fields_set
    return second_file.model_copy(update={key: getattr(section, key) for key in shared})

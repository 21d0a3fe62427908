"""The keys of the case file."""

from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ed_engine.inputs.durations import parse_duration_s
from ed_engine.inputs.reading import SeriesOptions
from ed_engine.model.horizon import DAY_S, HOUR_S
from ed_engine.model.tuning import ConstrictedSwarm, DifferentialEvolution, GeneticAlgorithm, InertiaSwarm

SHORTEST_INTERVAL_S = 300
LONGEST_LOOKAHEAD_S = 14 * DAY_S


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('this is not a time zone; use an IANA name such as "Africa/Lagos" or "UTC"') from None
    return name


def check_interval(interval_s: float) -> float:
    if interval_s < SHORTEST_INTERVAL_S or interval_s % 60 or DAY_S % interval_s:
        raise ValueError('use whole minutes from 5min to 24h that divide a day, such as "15min", "1h" or "8h"')
    return interval_s


def _check_lookahead(lookahead_s: float) -> float:
    if lookahead_s > LONGEST_LOOKAHEAD_S:
        raise ValueError('the longest lookahead is "14d"')
    return lookahead_s


def _check_cron(cron: str) -> str:
    with suppress(CronSimError):
        if len(cron.split()) == 5 and next(CronSim(cron, datetime.now(UTC)), None):
            return cron
    raise ValueError('write minute, hour, day, month and weekday, such as "0 22 * * *" for 22:00')


Seconds = Annotated[float, BeforeValidator(parse_duration_s)]
PositiveSeconds = Annotated[Seconds, Field(gt=0)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Amount = Annotated[Number, Field(ge=0)]
Price = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, lt=1)]
FileName = Annotated[str, Field(min_length=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class TableSection(Section):
    file: FileName
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None


class UnitsSection(TableSection):
    cost_curves: FileName | None = None


class OutagesSection(TableSection):
    timezone: Annotated[str, AfterValidator(_known_zone)] | None = None
    date_order: Literal["dmy", "mdy"] | None = None


class DemandSection(SeriesOptions):
    file: FileName
    aggregate: Literal["peak", "mean"] = "peak"


class SeriesSection(SeriesOptions):
    missing: Literal["refuse", "interpolate"] = "refuse"  # only demand can be forecast


class PlantsSection(SeriesSection):
    buses: dict[str, int] = Field(default_factory=dict)


class HydroSection(PlantsSection):
    file: FileName


class RenewablesSection(PlantsSection):
    file: FileName
    minimum: FileName | None = None
    must_take: bool | list[str] = False


class WaterPlant(Section):
    p_min_mw: Amount = 0.0
    p_max_mw: Price
    energy_mwh: Amount | None = None

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.p_min_mw > self.p_max_mw:
            raise ValueError(f"p_min_mw {self.p_min_mw:g} is above p_max_mw {self.p_max_mw:g}")
        return self


class WaterSection(PlantsSection):
    file: FileName | None = None
    plants: Annotated[dict[str, WaterPlant], Field(min_length=1)]


class LossesSection(SeriesSection):
    model: Literal["none", "fraction", "series", "kron", "network"]
    file: FileName | None = None
    fraction: Share | None = None

    @model_validator(mode="after")
    def _keys_fit_the_model(self) -> Self:
        needed = {"none": set(), "fraction": {"fraction"}}.get(self.model, {"file"})
        allowed = {"model"} | needed | (set(SeriesOptions.model_fields) if self.model == "series" else set())
        if absent := needed - self.model_fields_set:
            raise ValueError(f'model = "{self.model}" needs the key {absent.pop()}')
        if unused := self.model_fields_set - allowed:
            raise ValueError(
                f'model = "{self.model}" does not use {", ".join(sorted(unused))}; remove one or the other'
            )
        return self


class ReserveSection(SeriesSection):
    mw: Amount = 0.0
    fraction: Share = 0.0
    file: FileName | None = None
    largest_unit: bool = False
    shortfall_cost: Price | None = None

    @model_validator(mode="after")
    def _asks_for_something(self) -> Self:
        if not self.model_fields_set & {"mw", "fraction", "file", "largest_unit"}:
            raise ValueError("give mw, fraction, file or largest_unit = true")
        return self


class CommitmentSection(Section):
    gap: Share | None = None
    time_limit: PositiveSeconds | None = None
    start_costs: FileName | None = None


class DispatchSection(Section):
    method: Literal["exact", "lcp", "ncp", "de", "pso", "pso-constriction", "ga"] = "exact"
    lookahead: Annotated[Seconds, AfterValidator(_check_lookahead)] = DAY_S
    gap: Share | None = None
    time_limit: PositiveSeconds | None = None
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**32)] = 0
    lost_load_cost: Price | None = None
    de: DifferentialEvolution = DifferentialEvolution()
    pso: InertiaSwarm = InertiaSwarm()
    pso_constriction: ConstrictedSwarm = ConstrictedSwarm()
    ga: GeneticAlgorithm = GeneticAlgorithm()


class ScheduleSection(Section):
    cron: Annotated[str, AfterValidator(_check_cron)] = "0 22 * * *"
    retry_for: Seconds | None = None
    retry_every: PositiveSeconds = HOUR_S / 60
    catch_up_days: Annotated[int, Field(strict=True, ge=0)] = 31
    notify: Annotated[str, Field(pattern=r"^[a-z0-9-]+/[a-z0-9-]+$")] | None = None


class CaseSettings(Section):
    name: Annotated[str, Field(min_length=1, max_length=200)]
    timezone: Annotated[str, AfterValidator(_known_zone)]
    currency: str = ""
    notes: tuple[str, ...] = ()  # assumptions for the report to state
    interval: Annotated[Seconds, AfterValidator(check_interval)] | None = None
    units: UnitsSection
    demand: DemandSection
    hydro: HydroSection | None = None
    outages: OutagesSection | None = None
    losses: LossesSection | None = None
    renewables: RenewablesSection | None = None
    reserve: ReserveSection | None = None
    water: WaterSection | None = None
    commitment: CommitmentSection | None = None
    dispatch: DispatchSection = Field(default_factory=DispatchSection)
    schedule: ScheduleSection = Field(default_factory=ScheduleSection)

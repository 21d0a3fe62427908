"""The keys at the top of the case file, and its tables. Each table's own keys are in its module under case/."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from ed_engine.inputs.case.availability import AvailabilitySection
from ed_engine.inputs.case.changes import ChangesSection
from ed_engine.inputs.case.demand import DemandSection
from ed_engine.inputs.case.dispatch import DispatchSection, ScheduleSection
from ed_engine.inputs.case.grid import GridSection
from ed_engine.inputs.case.hydro import HydroSection
from ed_engine.inputs.case.limits import LimitSection
from ed_engine.inputs.case.losses import LossesSection
from ed_engine.inputs.case.outages import OutagesSection
from ed_engine.inputs.case.prices import FuelSection, PricesSection
from ed_engine.inputs.case.renewables import RenewablesSection
from ed_engine.inputs.case.reserves import ProductSection, SpinningSection
from ed_engine.inputs.case.section import Seconds, Section, WhenGiven
from ed_engine.inputs.case.shortage import ShortageSection
from ed_engine.inputs.case.storage import StorageSection
from ed_engine.inputs.case.units import CommitmentSection, UnitsSection
from ed_engine.inputs.case.water import WaterSection
from ed_engine.model.horizon import DAY_S

SHORTEST_INTERVAL_S = 300
MOST_RULES = 5000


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


class CaseSettings(Section):
    name: Annotated[str, Field(min_length=1, max_length=200)]
    timezone: Annotated[str, AfterValidator(_known_zone)]
    currency: str = ""
    notes: tuple[str, ...] = ()  # assumptions for the report to state
    interval: Annotated[Seconds, AfterValidator(check_interval)] | None = None
    extends: str | None = None  # its keys are already merged into these
    units: UnitsSection
    demand: DemandSection
    hydro: WhenGiven[HydroSection] | None = None
    water: WhenGiven[WaterSection] | None = None
    renewables: WhenGiven[RenewablesSection] | None = None
    storage: WhenGiven[StorageSection] | None = None
    fuels: dict[str, WhenGiven[FuelSection]] = Field(default_factory=dict)
    prices: WhenGiven[PricesSection] = Field(default_factory=PricesSection.model_construct)
    losses: WhenGiven[LossesSection] | None = None
    reserve: WhenGiven[SpinningSection] | None = None
    reserves: dict[str, WhenGiven[ProductSection]] = Field(default_factory=dict, max_length=100)
    limits: dict[str, WhenGiven[LimitSection]] = Field(default_factory=dict, max_length=MOST_RULES)
    shortage: WhenGiven[ShortageSection] = Field(default_factory=ShortageSection.model_construct)
    grid: WhenGiven[GridSection] | None = None
    outages: WhenGiven[OutagesSection] | None = None
    availability: WhenGiven[AvailabilitySection] | None = None
    changes: WhenGiven[ChangesSection] = Field(default_factory=ChangesSection.model_construct)
    commitment: WhenGiven[CommitmentSection] | None = None
    dispatch: WhenGiven[DispatchSection] = Field(default_factory=DispatchSection.model_construct)
    schedule: WhenGiven[ScheduleSection] = Field(default_factory=ScheduleSection.model_construct)

    @property
    def couples_units(self) -> bool:
        """Whether anything but the balance and ramps ties one output to another."""
        return any((self.commitment, self.water, self.reserve, self.reserves, self.limits, self.storage, self.grid))

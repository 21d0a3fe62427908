"""The sections of a report, in the order of the page. Each appears only where the days use its rule."""

from ed_engine.reports.sections.against import Against
from ed_engine.reports.sections.areas import Areas
from ed_engine.reports.sections.assumptions import Assumptions
from ed_engine.reports.sections.balance import Balance
from ed_engine.reports.sections.commitment import Commitment
from ed_engine.reports.sections.costs import Costs
from ed_engine.reports.sections.each_day import EachDay
from ed_engine.reports.sections.fuels import Fuels
from ed_engine.reports.sections.grid import Congestion, GridPrices, Security
from ed_engine.reports.sections.idle import Idle
from ed_engine.reports.sections.limits import Limits
from ed_engine.reports.sections.loading import Loading
from ed_engine.reports.sections.redispatch import Redispatch
from ed_engine.reports.sections.renewables import Renewables
from ed_engine.reports.sections.reserves import Reserves
from ed_engine.reports.sections.shadow_prices import ShadowPrices
from ed_engine.reports.sections.standing import Standing
from ed_engine.reports.sections.storage import Storage
from ed_engine.reports.sections.totals import Totals
from ed_engine.reports.sections.water import Water

SECTIONS = (
    Redispatch,
    Costs,
    Fuels,
    Areas,
    GridPrices,
    Congestion,
    Security,
    Limits,
    Reserves,
    Storage,
    Water,
    Renewables,
    Commitment,
    Idle,
    ShadowPrices,
    Loading,
    Against,
    Totals,
    Balance,
    Assumptions,
    Standing,
    EachDay,
)

__all__ = ["SECTIONS", "Against"]

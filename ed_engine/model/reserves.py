"""Reserve products, and what is held of them."""

from dataclasses import dataclass
from typing import Literal

from ed_engine.model.arrays import Flags, Floats, ReadOnly

SUSTAINED_H = 1.0  # how long water or stored energy must be able to keep reserve up


@dataclass(frozen=True, eq=False)
class ReserveProduct(ReadOnly):
    """A MW serves one product, and a provider holds some only while it is on.

    All its upward products fit between its output and its cap, and all its downward ones between its output and its
    `p_min_mw` (a store's: its `lower_mw`). What it holds in one direction for all products that are as fast as a given
    one, or faster, is at most its ramp over that one's response.

    Spinning reserve is the one product with no `response_h`. Its response is the interval, and output plus this
    reserve also obeys the ramp up from the interval before, and the start-up and shut-down limits.

    Upward reserve is kept up for SUSTAINED_H by the day's water that is left at the end of the interval, or by what a
    store holds above its minimum at both ends of it. A store that can charge needs as much room for downward reserve.
    """

    name: str
    required_mw: Floats  # [interval]
    providers: Flags  # [unit]
    shortfall_cost: float  # per MW and hour
    response_h: float | None = None
    direction: Literal["up", "down"] = "up"
    covers_largest_unit: bool = False  # also at least the highest cap among the thermal units that are on

    @property
    def is_spinning(self) -> bool:
        return self.response_h is None


@dataclass(frozen=True, eq=False)
class HeldReserve:
    held_mw: Floats  # [interval, unit]
    required_mw: Floats  # [interval]
    short_mw: Floats
    price: Floats  # per MW and hour


@dataclass(frozen=True, eq=False)
class ReserveMultipliers:
    """Per MW, or per MWh for energy, over the whole interval; none is negative. `up` and `down` are sums of products.

    Apart from these rows, a provider holds of each product between 0 and the lesser of its ramp over the response and
    the span from its floor to its cap.
    """

    headroom: Floats  # [interval, unit], on P + up ≤ cap
    footroom: Floats  # on P − down ≥ floor
    spinning: Floats  # on P + spinning ≤ the top of its range: cap, start-up limit, or ramp from the starting output
    response: Floats  # [product, interval, unit], on this product plus all as fast ≤ ramp·response
    water: Floats  # [interval, unit], on up·SUSTAINED_H + the day's energy up to and with this interval ≤ the budget
    stored: Floats  # [start or end, interval, unit], on up·SUSTAINED_H / discharge_efficiency ≤ level − min_mwh
    room: Floats  # [start or end, interval, unit], on down·SUSTAINED_H·charge_efficiency ≤ energy_mwh − level

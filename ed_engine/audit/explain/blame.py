"""Which of several holds on a unit is the one that counts."""

import numpy as np

from ed_engine.audit.rules import Hold
from ed_engine.model import Floats, Ints


def strongest_hold(holds: list[Hold], at_stake: Floats, *, is_rise: bool) -> Ints:
    """[interval, unit], into `holds`; −1 for none. `at_stake` is what a MWh of the move would gain.

    A hold with a dual counts for that much. One without counts for half of the stake, so it is blamed unless a dual
    explains the greater part.
    """
    strongest, strength = np.full(at_stake.shape, -1), np.full(at_stake.shape, -np.inf)
    for number, hold in enumerate(holds):
        stops = hold.stops_rise if is_rise else hold.stops_fall
        if np.count_nonzero(stops):
            price = at_stake / 2 if hold.price is None else hold.price
            is_stronger = stops & (price > strength)
            strongest[is_stronger] = number
            strength = np.where(is_stronger, price, strength)
    return strongest

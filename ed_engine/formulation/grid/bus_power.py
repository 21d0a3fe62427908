"""What goes into the grid at each bus."""

from typing import NamedTuple

from ed_engine.formulation.grid.power_flow import PowerFlow
from ed_engine.model import Floats


class BusPower(NamedTuple):
    net_mw: Floats  # [interval, bus]: what the plants make, less the load
    link_mw: Floats  # [interval, link]
    unserved_mw: Floats  # [interval, bus], with the pumping that is cut
    surplus_mw: Floats

    def injection_mw(self, flows: PowerFlow) -> Floats:
        return self.net_mw + flows.link_injection_mw(self.link_mw) + self.unserved_mw - self.surplus_mw

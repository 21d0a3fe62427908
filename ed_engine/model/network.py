"""An AC network, for losses from a load flow."""

from dataclasses import dataclass

import numpy as np

from ed_engine.model.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Buses:
    """One entry per bus. Everything else names a bus by its place here."""

    number: Ints  # as its file has it
    load_mw: Floats  # all loads are scaled by one factor, so they keep their shares and power factors
    load_mvar: Floats
    fixed_mw: Floats  # fed in whatever the dispatch: DC terminals, and generators that hold no voltage
    fixed_mvar: Floats
    shunt_mw: Floats  # drawn at 1 p.u.
    shunt_mvar: Floats  # fed in at 1 p.u.
    setpoint_pu: Floats  # NaN: nothing there can hold the voltage
    always_holds: Flags  # by a machine that the dispatch never switches off
    min_pu: Floats
    max_pu: Floats
    min_mvar: Floats  # of the machines that hold its voltage, together
    max_mvar: Floats
    start_pu: Floats  # the file's own voltages, from which a load flow sets out
    start_rad: Floats


@dataclass(frozen=True, eq=False)
class Branches:
    """One entry per line or transformer in service: a π section behind an ideal transformer at its `from` end."""

    from_bus: Ints
    to_bus: Ints
    resistance_pu: Floats
    reactance_pu: Floats
    charging_pu: Floats
    tap_ratio: Floats
    shift_rad: Floats
    rating_mva: Floats  # inf: none


@dataclass(frozen=True, eq=False)
class Network:
    """One connected grid, and where each plant feeds in.

    Its loss is that of the load which the plants really serve: demand, less what is unserved, plus any surplus. It is
    therefore a function of the plants' outputs alone.
    """

    base_mva: float
    buses: Buses
    branches: Branches
    reference_bus: int
    unit_bus: Ints  # [unit]
    hydro_bus: Ints  # [fixed hydro plant]
    remarks: tuple[str, ...] = ()  # what of its file was left out or assumed, in sentences

    def holds_voltage(self, online: Flags) -> Flags:
        """The buses that are at their set point while these units are on. With none left, the reference bus is."""
        holds = self.buses.always_holds.copy()
        holds[self.unit_bus[online]] = True
        holds &= ~np.isnan(self.buses.setpoint_pu)
        holds[self.reference_bus] |= not holds.any()
        return holds

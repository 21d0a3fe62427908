"""Newton-Raphson AC load flow."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import SuperLU, splu

from ed_engine.model import Flags, Floats, Ints
from ed_engine.model.network import Network
from ed_engine.network.equations import Equations, Phasors

_TOLERANCE_MW = 2e-9
_MOST_STEPS = 30
_LONGEST_STEP = 0.5  # in radians across a branch, and half that in p.u.; a longer one lands on some far solution
# The equations have roots beyond voltage collapse too. They show by these, and count as divergence.
_LOWEST_PU = 0.4
_LEAST_DELIVERED = 0.2  # of one more MW, on average over what is generated


@dataclass(frozen=True, eq=False)
class Flow:
    """One solved operating point."""

    output_mw: Floats  # [plant]
    holds: Flags  # [bus]
    voltage: Phasors
    served_mw: float
    # The load that one more MW (real part) or MVAr (imaginary part) fed in at each bus would serve.
    delivered: Phasors
    loss_per_mw: Floats  # [plant]

    @property
    def loss_mw(self) -> float:
        return float(self.output_mw.sum() - self.served_mw)


class LoadFlow:
    """Plants are the units, then the fixed hydro plants. `online` is by unit."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.equations = Equations(network)
        self.plant_bus = np.concatenate([network.unit_bus, network.hydro_bus])
        buses = network.buses
        self._fixed_mva: Phasors = buses.fixed_mw + 1j * buses.fixed_mvar
        self._load_share = (buses.load_mw + 1j * buses.load_mvar) / buses.load_mw.sum()
        self._rounding_mw = 4 * np.finfo(float).eps * abs(self.equations.admittance).sum(axis=1)

    def serving(self, output_mw: Floats, online: Flags, near: Flow | None = None) -> Flow | None:
        """Keep every plant's output, and scale the loads to what arrives. None if it diverges."""
        generation_mw, holds = self._by_bus(output_mw), self.network.holds_voltage(online)
        found = self._solve(self._fixed_mva + generation_mw, self._load_share, holds, near)
        if found is None:
            return None
        voltage, served_mw, factors = found
        count = len(voltage)
        worth = factors.solve(np.eye(1, 2 * count + 1, 2 * count)[0], trans="T")
        delivered = worth[:count] + 1j * np.where(holds, 0.0, worth[count:-1])
        if (delivered.real - _LEAST_DELIVERED) @ np.abs(generation_mw) < 0:
            return None
        return Flow(output_mw.copy(), holds, voltage, served_mw, delivered, 1 - delivered.real[self.plant_bus])

    def meeting(self, load_mw: float, output_mw: Floats, online: Flags, slack_share: Floats) -> Flow | None:
        """Keep the load, and let the plants make up the balance in the shares given. None if it diverges."""
        fed_mva = self._by_bus(output_mw) + self._fixed_mva - load_mw * self._load_share
        slack_mva = -self._by_bus(slack_share).astype(np.complex128)
        found = self._solve(fed_mva, slack_mva, self.network.holds_voltage(online), None)
        return found and self.serving(output_mw + found[1] * slack_share, online)

    def reactive_mvar(self, flow: Flow) -> Floats:
        """What the machines that hold each bus's voltage have to supply."""
        drawn_mva = flow.served_mw * self._load_share - self._fixed_mva
        return np.where(flow.holds, (self.equations.injection_mva(flow.voltage) + drawn_mva).imag, 0.0)

    def voltage_per_mw(self, flow: Flow, buses: Ints) -> Phasors:
        """How every voltage moves with the generation at each of `buses`, as [bus, one of `buses`]."""
        count = len(flow.voltage)
        extra_mw = np.zeros((2 * count + 1, len(buses)))
        extra_mw[buses, np.arange(len(buses))] = 1.0
        move = splu(self.equations.jacobian(flow.voltage, flow.holds, self._load_share)).solve(extra_mw)
        voltage = flow.voltage[:, None]
        return np.asarray(voltage * (1j * move[:count] + move[count:-1] / np.abs(voltage)))

    def _by_bus(self, by_plant: Floats) -> Floats:
        return np.bincount(self.plant_bus, by_plant, len(self._load_share)).astype(float)

    def _solve(
        self, fed_mva: Phasors, slack_mva: Phasors, holds: Flags, near: Flow | None
    ) -> tuple[Phasors, float, SuperLU] | None:
        buses = self.network.buses
        starts = [(np.abs(near.voltage), np.angle(near.voltage))] if near else []
        starts += [(buses.start_pu, buses.start_rad), (np.ones(len(holds)), np.zeros(len(holds)))]
        for magnitude, angle in starts:
            with np.errstate(all="ignore"):
                found = self._newton(fed_mva, slack_mva, holds, np.where(holds, buses.setpoint_pu, magnitude), angle)
            if found:
                return found
        return None

    def _newton(
        self, fed_mva: Phasors, slack_mva: Phasors, holds: Flags, magnitude: Floats, angle: Floats
    ) -> tuple[Phasors, float, SuperLU] | None:
        branches, count, slack_mw = self.network.branches, len(holds), 0.0
        for _ in range(_MOST_STEPS):
            voltage = magnitude * np.exp(1j * angle)
            error_mva = self.equations.injection_mva(voltage) + slack_mw * slack_mva - fed_mva
            error_mva.imag[holds] = 0.0
            if not np.isfinite(error_mva).all() or magnitude.min() < _LOWEST_PU / 2:
                return None
            try:
                factors = splu(self.equations.jacobian(voltage, holds, slack_mva))
            except RuntimeError:  # singular
                return None
            if (np.abs(error_mva) < _TOLERANCE_MW + self._rounding_mw).all():
                return (voltage, slack_mw, factors) if magnitude.min() >= _LOWEST_PU else None
            step = factors.solve(np.concatenate([error_mva.real, error_mva.imag, [0.0]]))
            across_rad = np.abs(step[branches.from_bus] - step[branches.to_bus]).max(initial=0.0)
            step /= max(1.0, across_rad / _LONGEST_STEP, 2 * np.abs(step[count:-1]).max() / _LONGEST_STEP)
            angle, magnitude = angle - step[:count], np.where(holds, magnitude, magnitude - step[count:-1])
            slack_mw -= step[-1]
        return None

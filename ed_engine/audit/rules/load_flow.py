"""Put a solution's voltages back into the power-flow equations, branch by branch. Nothing is solved here."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ed_engine.audit.findings import TOLERANCE_MW, Finding
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.rule import Declared, Rule
from ed_engine.model import Floats, Problem, Solution
from ed_engine.model.network import Network

_TOLERANCE_PU = 1e-9
_Complex = NDArray[np.complex128]


class LoadFlow(Rule):
    @staticmethod
    def applies(problem: Problem) -> bool:
        return problem.network is not None

    def findings(self) -> Iterator[Finding]:
        for t, what in network_faults(self.problem, self.solution):
            yield Finding("load flow", what, self.problem.horizon.label(t))

    def outside_findings(self, declared: Declared) -> Iterator[Finding]:
        """Outputs state no voltages. Their loss comes from a load flow of the caller's."""
        return iter(())

    def add_to(self, lagrangian: Lagrangian) -> None:
        """The load flow's tangent gives marginal values, but may overstate the loss elsewhere."""
        lagrangian.is_bound = False
        if (voltages := self.solution.voltages) and voltages.loss_per_mw is not None:
            lost = lagrangian.bus_price * self.hours * voltages.loss_per_mw
            lagrangian.per_mw += lost[:, : len(self.problem.fleet)]
            lagrangian.hydro_value -= lost[:, len(self.problem.fleet) :]


def network_faults(problem: Problem, solution: Solution) -> list[tuple[int, str]]:
    """Each fault as (interval, sentence)."""
    network, voltages = problem.network, solution.voltages
    if network is None:
        return []
    shape = (len(problem.horizon), len(network.buses.number))
    if voltages is None or not all(
        part.shape == shape and np.isfinite(part).all() for part in (voltages.magnitude_pu, voltages.angle_rad)
    ):
        return [(0, "the solution lacks a voltage for every bus and interval, so its losses cannot be checked")]
    served_mw = problem.demand_mw - solution.unserved_mw + solution.surplus_mw
    return [
        (t, fault)
        for t, voltage in enumerate(voltages.magnitude_pu * np.exp(1j * voltages.angle_rad))
        for fault in _faults(network, problem, solution, t, served_mw[t], voltage)
    ]


def _faults(
    network: Network, problem: Problem, solution: Solution, t: int, served_mw: float, voltage: _Complex
) -> list[str]:
    buses, faults = network.buses, []
    spare_mva = buses.fixed_mw + 1j * buses.fixed_mvar
    np.add.at(spare_mva, network.unit_bus, solution.output_mw[t])
    np.add.at(spare_mva, network.hydro_bus, problem.hydro.output_mw[t])
    spare_mva -= (buses.load_mw + 1j * buses.load_mvar) * served_mw / buses.load_mw.sum()
    drawn_mva, heat_mw = _drawn(network, voltage)
    spare_mva -= drawn_mva

    holds, allowed_mw = network.holds_voltage(solution.online[t]), TOLERANCE_MW + _rounding_mw(network)
    for error, allowed, unit in (
        (spare_mva.real, allowed_mw, "MW out of balance"),
        (np.where(holds, 0.0, spare_mva.imag), allowed_mw, "MVAr out of balance"),
        (np.where(holds, np.abs(voltage) - buses.setpoint_pu, 0.0), _TOLERANCE_PU, "p.u. off its voltage set point"),
    ):
        worst = np.argmax(np.abs(error) - allowed)
        if (np.abs(error) > allowed).any():
            faults.append(f"bus {buses.number[worst]} is {abs(error[worst]):.6g} {unit}")
    loss_mw = heat_mw - buses.fixed_mw.sum()
    if not abs(solution.loss_mw[t] - loss_mw) <= TOLERANCE_MW:
        faults.append(f"the loss is stated as {solution.loss_mw[t]:.6f} MW, but the voltages give {loss_mw:.6f} MW")
    return faults


def _drawn(network: Network, voltage: _Complex) -> tuple[_Complex, float]:
    """What the branches and shunts take from each bus, and how much of it they turn into heat."""
    buses, branches = network.buses, network.branches
    behind_tap = voltage[branches.from_bus] / (branches.tap_ratio * np.exp(1j * branches.shift_rad))
    far = voltage[branches.to_bus]
    current = (behind_tap - far) / (branches.resistance_pu + 1j * branches.reactance_pu)
    drawn_mva = np.abs(voltage) ** 2 * (buses.shunt_mw - 1j * buses.shunt_mvar)
    heat_mw = drawn_mva.real.sum() + network.base_mva * branches.resistance_pu @ np.abs(current) ** 2
    for bus, at_end, inwards in ((branches.from_bus, behind_tap, current), (branches.to_bus, far, -current)):
        np.add.at(drawn_mva, bus, network.base_mva * at_end * np.conj(inwards + 0.5j * branches.charging_pu * at_end))
    return drawn_mva, float(heat_mw)


def _rounding_mw(network: Network) -> Floats:
    """Across a branch of almost no impedance, the last digit of a voltage is itself worth some power."""
    branches = network.branches
    last_digit_mw = 4e-15 * network.base_mva / np.hypot(branches.resistance_pu, branches.reactance_pu)
    ends = np.concatenate([branches.from_bus, branches.to_bus])
    return np.bincount(ends, np.tile(last_digit_mw, 2), len(network.buses.number)).astype(float)

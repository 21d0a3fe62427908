"""The power-flow equations of a network, in MW and MVAr, and their Jacobian."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ed_engine.model import Flags, Floats
from ed_engine.model.network import Network

Phasors = NDArray[np.complex128]


class Equations:
    """Unknowns: every angle, every magnitude, and the slack, which is the one power that is free to balance the rest.

    Rows: every bus's real power; its reactive power, or its magnitude where that is held; and the reference angle.
    The Jacobian's pattern is thus the same whichever buses hold their voltage, and is laid out once.
    """

    def __init__(self, network: Network) -> None:
        self.admittance = _admittance_mva(network)
        entries = self.admittance.tocoo()
        self._row, self._column = entries.coords
        self._diagonal = np.flatnonzero(self._row == self._column)

        count = len(network.buses.number)
        row, column, last = self._row, self._column, 2 * count
        rows = np.concatenate([row, row, row + count, row + count, np.arange(last), [last]])
        columns = np.concatenate([column, column + count] * 2 + [np.full(last, last), [network.reference_bus]])
        self._order = np.lexsort((rows, columns))
        self._jacobian = sparse.csc_array((np.ones(len(rows)), (rows, columns)), (last + 1, last + 1))

    def injection_mva(self, voltage: Phasors) -> Phasors:
        return np.asarray(voltage * np.conj(self.admittance @ voltage))

    def jacobian(self, voltage: Phasors, holds: Flags, slack_mva: Phasors) -> sparse.csc_array:
        """`slack_mva` is what each bus draws per MW of slack. The next call overwrites the matrix."""
        magnitude, injection = np.abs(voltage), self.injection_mva(voltage)
        flow = voltage[self._row] * np.conj(self.admittance.data * voltage[self._column])
        by_angle, by_magnitude = -1j * flow, flow / magnitude[self._column]
        by_angle[self._diagonal] += 1j * injection
        by_magnitude[self._diagonal] += injection / magnitude
        is_held = holds[self._row]
        blocks: list[Floats] = [
            by_angle.real,
            by_magnitude.real,
            np.where(is_held, 0.0, by_angle.imag),
            np.where(is_held, self._row == self._column, by_magnitude.imag),
            slack_mva.real,
            np.where(holds, 0.0, slack_mva.imag),
            np.ones(1),
        ]
        self._jacobian.data = np.concatenate(blocks)[self._order]
        return self._jacobian


def _admittance_mva(network: Network) -> sparse.csr_array:
    """Every diagonal entry is stored, even one that is zero."""
    buses, branches = network.buses, network.branches
    series = network.base_mva / (branches.resistance_pu + 1j * branches.reactance_pu)
    at_end = series + 0.5j * network.base_mva * branches.charging_pu
    tap = branches.tap_ratio * np.exp(1j * branches.shift_rad)
    start, end, every = branches.from_bus, branches.to_bus, np.arange(len(buses.number))
    shunt = buses.shunt_mw + 1j * buses.shunt_mvar
    values = np.concatenate([at_end / branches.tap_ratio**2, -series / tap.conj(), -series / tap, at_end, shunt])
    places = np.concatenate([start, start, end, end, every]), np.concatenate([start, end, start, end, every])
    return sparse.csr_array((values, places), (len(every), len(every)))

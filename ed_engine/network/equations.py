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
        buses, count = network.buses, len(network.buses.number)
        self._ends = np.array([network.branches.from_bus, network.branches.to_bus])
        self._of_branches = _branch_admittance_mva(network)
        # The shunts put every diagonal entry into the pattern, even one that is zero.
        values = np.append(self._of_branches, buses.shunt_mw + 1j * buses.shunt_mvar)
        places = tuple(np.append(self._ends[order], np.arange(count)) for order in ([0, 0, 1, 1], [0, 1, 0, 1]))
        self.admittance = sparse.csr_array((values, places), (count, count))

        entries = self.admittance.tocoo()
        self._row, self._column = entries.coords
        self._diagonal = np.flatnonzero(self._row == self._column)
        self._mirror = np.lexsort((self._row, self._column))  # the pattern is symmetric

        row, column, last = self._row, self._column, 2 * count
        rows = np.concatenate([row, row, row + count, row + count, np.arange(last), [last]])
        columns = np.concatenate([column, column + count] * 2 + [np.full(last, last), [network.reference_bus]])
        self._order = np.lexsort((rows, columns))
        self._jacobian = sparse.csc_array((np.ones(len(rows)), (rows, columns)), (last + 1, last + 1))

    def injection_mva(self, voltage: Phasors) -> Phasors:
        return np.asarray(voltage * np.conj(self.admittance @ voltage))

    def branch_load_mva(self, voltage: Phasors) -> Floats:
        """At the busier end."""
        at_ends = voltage[self._ends]
        return np.asarray(np.abs(at_ends * (self._of_branches * at_ends).sum(axis=1)).max(axis=0))

    def hermitian_form(self, weights: Phasors, diagonal: Floats) -> sparse.csc_array:
        """M such that Vᴴ·M·V = Σ Re(weights)·P + Im(weights)·Q + diagonal·|V|², for injections P and Q."""
        weighed = weights[self._row] * self.admittance.data
        by_column = (weighed[self._mirror] + weighed.conj()) / 2
        by_column[self._diagonal] += diagonal
        return sparse.csc_array((by_column, self.admittance.indices, self.admittance.indptr), self.admittance.shape)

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


def _branch_admittance_mva(network: Network) -> Phasors:
    """[end at which the current enters, end whose voltage drives it, branch], with the `from` end first."""
    branches = network.branches
    series = 1 / (branches.resistance_pu + 1j * branches.reactance_pu)
    at_end = series + 0.5j * branches.charging_pu
    tap = branches.tap_ratio * np.exp(1j * branches.shift_rad)
    per_unit = [[at_end / np.abs(tap) ** 2, -series / tap.conj()], [-series / tap, at_end]]
    return np.asarray(network.base_mva * np.array(per_unit))

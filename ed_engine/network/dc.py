"""The DC power flow of one topology: islands, flows and power transfer distribution factors (PTDF)."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ed_engine.model import Flags, Floats, Grid, InputError, Ints, Lines
from ed_engine.network.graph import bridges, islands

_WILDEST_FLOW = 1e7  # MW of flow per MW injected, beyond which reactances are taken to cancel
_MOST_NAMED = 8


class DcNetwork:
    """The lines with a reactance that are in service. Links join no islands: they are injections at their ends.

    The unknowns are the buses' angles, and the flows of the lines with no reactance at all:

        [ Aᵀ·b·A   Zᵀ ] [ angle ]   [ injection + Aᵀ·b·shift ]
        [   Z      0  ] [ flow  ] = [ shift                  ]

    The first bus of each island has angle 0, and takes up whatever its island's injections leave over.
    """

    def __init__(self, lines: Lines, bus_count: int, in_service: Flags) -> None:
        self.lines = lines
        self.is_live = in_service & ~np.isnan(lines.reactance)
        self.island = islands(bus_count, lines.from_bus[self.is_live], lines.to_bus[self.is_live])
        self.island_count = int(self.island.max()) + 1
        self._free_buses = np.delete(np.arange(bus_count), np.unique(self.island, return_index=True)[1])

        is_tie = self.is_live & (lines.reactance == 0)
        self._refuse_loops_of(is_tie)
        self._susceptance = np.divide(1, lines.reactance, out=np.zeros(len(is_tie)), where=self.is_live & ~is_tie)
        incidence = _incidence(lines, bus_count)[:, self._free_buses]
        by_angle, ties = sparse.diags_array(self._susceptance) @ incidence, incidence[is_tie]
        # Flows are this matrix times the unknowns, less susceptance × shift.
        self._flow_matrix = sparse.hstack([by_angle, sparse.eye_array(len(is_tie), format="csc")[:, is_tie]], "csr")
        self._factors = self._factorised(sparse.block_array([[incidence.T @ by_angle, ties.T], [ties, None]]).tocsc())
        self.shift_flow_mw = self._circulation(self._flow_matrix.T @ lines.shift) - self._susceptance * lines.shift

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """[interval, line] from [interval, bus]. A link's entry is 0."""
        known = np.zeros((self._flow_matrix.shape[1], len(injection_mw)), order="F")
        known[: len(self._free_buses)] = injection_mw.T[self._free_buses]
        return self._circulation(known).T + self.shift_flow_mw

    def ptdf(self, lines: Ints) -> Floats:
        """[chosen line, bus]: the flow per MW injected at the bus, and taken out at its island's first."""
        rows = np.zeros((len(lines), len(self.island)))
        rows[:, self._free_buses] = self._solve(self._flow_matrix[lines].toarray().T)[: len(self._free_buses)].T
        return rows

    def loop_flows(self, lines: Ints) -> Floats:
        """[chosen line, line]: the flows that a unit phase shift on each chosen line drives. It is symmetric."""
        flows = self._circulation(self._flow_matrix[lines].toarray().T).T
        flows[np.arange(len(lines)), lines] -= self._susceptance[lines]
        return flows

    @cached_property
    def is_bridge(self) -> Flags:
        """The lines whose loss would split their island."""
        return self._bridges_among(self.is_live)

    def _bridges_among(self, chosen: Flags) -> Flags:
        is_bridge = np.zeros(len(chosen), bool)
        is_bridge[chosen] = bridges(len(self.island), self.lines.from_bus[chosen], self.lines.to_bus[chosen])
        return is_bridge

    def _solve(self, known: Floats) -> Floats:
        return np.asarray(self._factors.solve(known)) if known.size else known

    def _circulation(self, known: Floats) -> Floats:
        return np.asarray(self._flow_matrix @ self._solve(known))

    def _refuse_loops_of(self, is_tie: Flags) -> None:
        if is_tie.any() and (in_loop := is_tie & ~self._bridges_among(is_tie)).any():
            raise InputError(
                f"The flows are undetermined: {self._named(in_loop)} form a loop with no reactance. "
                "Give them a small reactance, or merge their buses."
            )

    def _factorised(self, matrix: Any) -> Any:
        if not matrix.shape[0]:
            return None
        is_negative = self.is_live & (self.lines.reactance < 0)
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
            probe = np.random.default_rng(0).uniform(-1, 1, matrix.shape[0])
            probe[len(self._free_buses) :] = 0
            is_wild = ~(np.abs(self._flow_matrix @ factors.solve(probe)) < _WILDEST_FLOW)
        except RuntimeError:  # exactly singular
            is_wild = self.is_live
        if is_wild.any():
            at_fault = is_wild & is_negative if (is_wild & is_negative).any() else is_wild
            raise InputError(
                f"The flows are undetermined: the reactances around a loop cancel. Check {self._named(at_fault)}."
            )
        return factors

    def _named(self, chosen: Flags) -> str:
        names = [self.lines.names[line] for line in np.flatnonzero(chosen)]
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        return f"line{'s' * (len(names) > 1)} {', '.join(names[:_MOST_NAMED])}{more}"


def topologies(grid: Grid) -> list[tuple[Ints, DcNetwork]]:
    """The intervals that have the same lines in service, each set with its network."""
    is_live = grid.in_service & ~np.isnan(grid.lines.reactance)
    intervals: dict[bytes, list[int]] = {}
    for interval, row in enumerate(is_live):
        intervals.setdefault(row.tobytes(), []).append(interval)
    return [(np.array(same), DcNetwork(grid.lines, len(grid.buses), is_live[same[0]])) for same in intervals.values()]


def _incidence(lines: Lines, bus_count: int) -> Any:
    """[line, bus]: 1 where the line starts, and −1 where it ends."""
    count = len(lines.names)
    places = np.tile(np.arange(count), 2), np.concatenate([lines.from_bus, lines.to_bus])
    return sparse.csr_array((np.repeat([1.0, -1.0], count), places), shape=(count, bus_count))

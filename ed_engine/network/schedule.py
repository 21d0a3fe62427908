"""The load flows of a whole schedule, and the loss formulas that agree with them."""

from collections.abc import Sequence

import numpy as np

from ed_engine.model import Floats, InputError, Losses, Problem
from ed_engine.network.load_flow import Flow, LoadFlow
from ed_engine.network.loss_shape import curvature_per_mw, tangent_margin_mw

_CURVATURE_SAMPLES = 6
_SLIGHT_MW = 1e-3


def network_loss_mw(problem: Problem, output_mw: Floats) -> Floats:
    """The load flow's loss in each interval, for the units' outputs as [interval, unit]."""
    return np.array([flow.loss_mw for flow in ScheduleFlows(problem).solve(output_mw)])


class ScheduleFlows:
    def __init__(self, problem: Problem) -> None:
        if problem.network is None:
            raise ValueError("The problem has no network.")
        self.problem = problem
        self.load_flow = LoadFlow(problem.network)
        self._units = len(problem.fleet)

    def attempt(self, output_mw: Floats, near: Sequence[Flow | None] | None = None) -> list[Flow | None]:
        """A flow per interval, or None where it diverges. Each sets out from its own in `near`, or the one before."""
        flows: list[Flow | None] = []
        online = self.problem.online | (output_mw != 0)
        for t, plants_mw in enumerate(np.hstack([output_mw, self.problem.hydro.output_mw])):
            flow = near[t] if near else None
            if flow is None or not np.array_equal(flow.output_mw, plants_mw):
                flow = self.load_flow.serving(plants_mw, online[t], flow or (flows[-1] if flows else None))
            flows.append(flow)
        return flows

    def solve(self, output_mw: Floats, near: Sequence[Flow | None] | None = None) -> list[Flow]:
        flows = self.attempt(output_mw, near)
        if diverged := [t for t, flow in enumerate(flows) if flow is None]:
            first, others = diverged[0], len(diverged) - 1
            generated_mw = output_mw[first].sum() + self.problem.hydro.output_mw[first].sum()
            raise InputError(
                f"The load flow diverges at {self.problem.horizon.label(first)}"
                f"{f' and in {others} more intervals' if others else ''}: the network cannot carry "
                f"{generated_mw:,.1f} MW of generation to {self.problem.demand_mw[first]:,.1f} MW of demand (its file "
                f"has {self.load_flow.network.buses.load_mw.sum():,.1f} MW of load). Check the demand, the plants' "
                "buses, and that the impedances are per unit on baseMVA."
            )
        return [flow for flow in flows if flow]

    def part_way(self, t: int, known: Flow, output_mw: Floats) -> Flow:
        """A flow on the way from a known one towards outputs at which it diverges."""
        step_mw = np.append(output_mw, self.problem.hydro.output_mw[t]) - known.output_mw
        for share in (1 / 2, 1 / 4, 1 / 8):
            if flow := self.load_flow.serving(known.output_mw + share * step_mw, self.problem.online[t], known):
                return flow
        return known

    def formula(self, flows: Sequence[Flow | None], stiffness: float = 1.0) -> Losses:
        """Each interval's own loss and marginal losses at its flow, with one curvature for all, times `stiffness`."""
        units = self._units
        solved = sorted(filter(None, flows), key=lambda flow: flow.served_mw)
        if not solved:
            return Losses(np.zeros(len(flows)))
        sample = [solved[k] for k in np.unique(np.linspace(0, len(solved) - 1, _CURVATURE_SAMPLES).astype(int))]
        bend = sum(curvature_per_mw(self.load_flow, flow)[:units, :units] for flow in sample) / len(sample)
        quadratic = stiffness * np.asarray(bend)
        constant_mw, linear = np.zeros(len(flows)), np.zeros((len(flows), units))
        for t, flow in enumerate(flows):
            if flow:
                at_mw = flow.output_mw[:units]
                linear[t] = flow.loss_per_mw[:units] - 2 * quadratic @ at_mw
                constant_mw[t] = flow.loss_mw - (linear[t] + quadratic @ at_mw) @ at_mw
        return Losses(constant_mw, linear, quadratic)

    def floor(self, flows: Sequence[Flow]) -> tuple[Losses, int] | None:
        """Linear losses that no dispatch can undercut, and the number of intervals in which they are not the tangent.

        Those intervals take only what the DC lines lose, which needs an AC network that cannot itself make power.
        """
        network, units = self.load_flow.network, self._units
        is_passive = (network.branches.resistance_pu >= 0).all() and (network.buses.shunt_mw >= 0).all()
        constant_mw, linear = np.full(len(flows), -network.buses.fixed_mw.sum()), np.zeros((len(flows), units))
        unproven = 0
        for t, flow in enumerate(flows):
            margin_mw = tangent_margin_mw(self.load_flow, flow)
            if margin_mw is not None and (margin_mw < flow.loss_mw - constant_mw[t] + _SLIGHT_MW or not is_passive):
                linear[t] = flow.loss_per_mw[:units]
                constant_mw[t] = flow.loss_mw - margin_mw - linear[t] @ flow.output_mw[:units]
            elif is_passive:
                unproven += 1
            else:
                return None
        return Losses(constant_mw, linear), unproven

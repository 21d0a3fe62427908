"""Dispatch and AC load flow in turn, until they agree. Works around any method."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

import numpy as np

from ed_engine.formulation.ramps import operating_limits
from ed_engine.formulation.rule import ROUNDING_MW
from ed_engine.model import Floats, Losses, Problem, Solution, Voltages
from ed_engine.network.limits import limit_warnings
from ed_engine.network.load_flow import Flow
from ed_engine.network.schedule import ScheduleFlows
from ed_engine.solvers.on_network.bound import bound_above_floor
from ed_engine.solvers.on_network.settle import Settled, settle

_AGREED_PER_MW = 1e-7  # on each unit's marginal loss
_MOST_DIVERGED_ROUNDS = 5
_MOST_ROUNDS = 40
# Of the time then left. A search's first round only finds the neighbourhood, and what the last leaves is for the bound.
_SEARCH_SHARES = (0.2, 0.4, 0.4, 0.4, 0.4)
_CLOSING_SHARE = 0.05  # of the time limit, which is kept for the bound
_CLOSING_SWEEPS = 5  # settling, the proof and the warnings take about as long as this many load flows of the horizon


class _Round(NamedTuple):
    solution: Solution
    flows: list[Flow | None]
    agrees: bool


def solve_on_network(problem: Problem, dispatch: Callable[[Problem], Solution]) -> Solution:
    """`dispatch` solves a problem whose losses are a formula. The result's losses are the load flow's."""
    rounds = _Rounds(problem, dispatch)
    is_smooth = problem.is_convex and problem.settings.method in ("exact", "ncp")
    solution, flows = _converge(rounds) if is_smooth else _best_of_searches(rounds)
    lower_bound, caveats = _lower_bound(rounds, solution, flows)
    voltage = np.array([flow.voltage for flow in flows])
    warnings = limit_warnings(rounds.grid.load_flow, flows, problem.horizon.label)
    return replace(
        solution,
        lower_bound=lower_bound,
        voltages=Voltages(np.abs(voltage), np.angle(voltage), np.array([flow.loss_per_mw for flow in flows])),
        notes=(*solution.notes, *warnings, *caveats),
    )


class _Rounds:
    """Each round dispatches under a formula that is exact at the load flows of the round before."""

    def __init__(self, problem: Problem, dispatch: Callable[[Problem], Solution]) -> None:
        began_s = monotonic()
        self.grid = ScheduleFlows(problem)
        self._dispatch = dispatch
        self._anchors = self.grid.attempt(_even_loading_mw(problem))
        closing_s = _CLOSING_SWEEPS * (monotonic() - began_s) + _CLOSING_SHARE * problem.settings.time_limit_s
        self._deadline_s = began_s + problem.settings.time_limit_s - closing_s

    @property
    def time_left_s(self) -> float:
        return self._deadline_s - monotonic()

    def under(self, losses: Losses) -> Problem:
        return replace(self.grid.problem, network=None, losses=losses)

    def bound(self, floor: Losses) -> float | None:
        """Only `exact` is owed a long search for it. The papers' methods get the first bound that a search makes."""
        problem = self.under(floor)
        time_s = max(self.time_left_s, _CLOSING_SHARE * problem.settings.time_limit_s)
        is_brief = problem.settings.method != "exact" and not problem.is_convex
        return bound_above_floor(problem, self._dispatch, 0.0 if is_brief else time_s)

    def play(self, time_share: float = 1.0, stiffness: float = 1.0) -> _Round:
        losses = self.grid.formula(self._anchors, stiffness)
        settings = replace(self.grid.problem.settings, time_limit_s=max(time_share * self.time_left_s, 0.05))
        solution = self._dispatch(replace(self.under(losses), settings=settings))
        flows = self.grid.attempt(solution.output_mw, self._anchors)
        self._anchors = [
            flow or (anchor and self.grid.part_way(t, anchor, solution.output_mw[t]))
            for t, (flow, anchor) in enumerate(zip(flows, self._anchors, strict=True))
        ]
        agrees = all(
            flow
            and abs(flow.loss_mw - loss_mw) < ROUNDING_MW / 4
            and np.abs(flow.loss_per_mw[: len(per_mw)] - per_mw).max() < _AGREED_PER_MW
            for flow, loss_mw, per_mw in zip(flows, solution.loss_mw, losses.gradient(solution.output_mw), strict=True)
        )
        return _Round(solution, flows, agrees)


def _even_loading_mw(problem: Problem) -> Floats:
    limits = operating_limits(problem).reachable()
    range_mw = limits.upper_mw - limits.lower_mw
    share = (problem.net_demand_mw - limits.lower_mw.sum(axis=1)) / np.maximum(range_mw.sum(axis=1), ROUNDING_MW)
    return np.asarray(limits.lower_mw + share.clip(0.0, 1.0)[:, None] * range_mw)


def _converge(rounds: _Rounds) -> Settled:
    """Newton's method on the whole problem, but for the curvature, which all intervals share."""
    latest, stiffness, last_move_mw, diverged = rounds.play(), 1.0, np.zeros(1), 0
    for _ in range(_MOST_ROUNDS):
        diverged += not all(latest.flows)
        if latest.agrees or diverged == _MOST_DIVERGED_ROUNDS or rounds.time_left_s <= 0:
            break
        before, latest = latest, rounds.play(stiffness=stiffness)
        move_mw = latest.solution.output_mw - before.solution.output_mw
        # An interval that swings back by half its last move bends more than the shared curvature says.
        swings_back = -(move_mw * last_move_mw).sum(axis=-1) > 0.5 * (last_move_mw**2).sum(axis=-1) + 1e-8
        stiffness *= 1.5 if swings_back.any() else 1.0
        last_move_mw = move_mw
    return settle(rounds.grid, latest.solution, latest.flows)


def _best_of_searches(rounds: _Rounds) -> Settled:
    """A search may land somewhere else each time, so every round's schedule is balanced, and the cheapest is kept."""
    best, gap = None, rounds.grid.problem.settings.gap
    for time_share in _SEARCH_SHARES:
        latest = rounds.play(time_share)
        if all(latest.flows):
            settled = settle(rounds.grid, latest.solution, latest.flows)
            if best and settled.solution.objective >= best.solution.objective:
                break
            best = settled
            if abs(best.solution.objective - latest.solution.objective) <= gap * abs(best.solution.objective):
                break
        if rounds.time_left_s <= 0:
            break
    return best or settle(rounds.grid, latest.solution, latest.flows)


def _lower_bound(rounds: _Rounds, solution: Solution, flows: list[Flow]) -> tuple[float | None, tuple[str, ...]]:
    """With the reason why it is weak or absent, if the network is the reason."""
    proven = rounds.grid.floor(flows)
    if proven is None:
        return None, ("There is no lower bound: a negative resistance or shunt leaves the loss without a floor.",)
    floor, unproven = proven
    bound = rounds.bound(floor)
    if bound is None:
        return None, ("There is no lower bound: time ran out before it was proven. Raise time_limit.",)
    caveats = []
    if unproven:
        caveats.append(f"it leaves out the losses of {unproven} of {len(flows)} intervals, for want of a proof")
    if (solution.price < 0).any():
        caveats.append("it lets the network burn any surplus for nothing, since the loss has no proven ceiling")
    return min(bound, solution.objective), tuple(
        f"The lower bound is weaker than usual: {caveat}." for caveat in caveats
    )

"""The global optimum of coupled intervals, by branch and price.

With a price on each ramp the intervals come apart, and the sum of their own optima is a bound. Where no prices lift it
to the best schedule, some interval is torn between outputs, and the tree branches between those.
"""

from typing import NamedTuple

import numpy as np

from ed_engine.formulation.paths import TOUCH_MW, Paths
from ed_engine.formulation.ramps import OperatingLimits
from ed_engine.model import Floats
from ed_engine.solvers.nonconvex.incumbent import polish, repaired
from ed_engine.solvers.nonconvex.interval_tree import solve_interval
from ed_engine.solvers.nonconvex.packed import PackedProblem
from ed_engine.solvers.nonconvex.ramp_duals import Mix, Proposals, best_mix, priced_limits
from ed_engine.solvers.nonconvex.steps import ramp_adders
from ed_engine.solvers.nonconvex.tree import Budget, Frontier, Outcome

_MOST_OUTPUTS = 1500  # a larger part gets the bound at its best schedule's ramp prices, and no tree
_MOST_PRICINGS = 30  # of one node
_MIX_BOXES = 30  # the work of one bundle step
_STRIDES = (4, 120)  # of a bundle step, in Polyak steps; the long one is tried before giving up
_LEAST_PROMISE = 0.4  # the share of a node's gap that new prices must promise


class _Node(NamedTuple):
    limits: OperatingLimits
    ramp_dual: Floats
    proposals: Proposals


class RampTree:
    def __init__(self, packed: PackedProblem, paths: Paths, price: Floats) -> None:
        self._packed, self._paths, self._price = packed, paths, price
        self._best_mw, self._best = packed.lower_mw, np.inf
        self._frontier: Frontier[_Node] | None = None
        self._nodes = 0

    def grow(self, known_mw: Floats, budget: Budget) -> Outcome:
        """Go on from where the last call stopped, now that `known_mw` is known."""
        packed = self._packed
        start = polish(packed, self._paths, known_mw, self._price, budget.watch)
        self._consider(start.output_mw)
        boxes_each = budget.boxes / len(known_mw)
        if known_mw.size > _MOST_OUTPUTS:
            bound, _ = self._solve_each(self._paths.limits, start.ramp_dual, boxes_each, budget)
            return Outcome(self._best_mw, self._best, min(bound, self._best))
        if self._frontier is None:
            self._frontier = Frontier(_Node(self._paths.limits, start.ramp_dual, self._proposed(start.output_mw)))
        frontier = self._frontier
        while frontier.has_node_below(budget.cutoff(self._best)) and budget.is_left():
            inherited, node = frontier.pop()
            gap_before = self._best - inherited
            bound, node, mix = self._price_node(node, boxes_each, budget)
            bound, children = max(bound, inherited), self._split(node, mix) if mix else []
            if mix:
                self._try(mix.weight @ node.proposals.output_mw, budget, is_last_chance=not children)
            if not budget.is_left() or (not children and self._best - bound < 0.9 * gap_before):
                children = [node]  # pricing it again will help
            if bound >= budget.cutoff(self._best) or not children:
                frontier.close(bound)
                continue
            for child in children:
                frontier.push(bound, child)
        return Outcome(self._best_mw, self._best, min(frontier.bound, self._best))

    def _price_node(self, node: _Node, boxes_each: float, budget: Budget) -> tuple[float, _Node, Mix | None]:
        """Raise the node's bound until it is cut off, or better prices have too little left to give."""
        packed, (limits, centre, proposals) = self._packed, node
        bound, ramp_dual, mix = -np.inf, centre, None
        for _ in range(_MOST_PRICINGS):
            value, output_mw = self._solve_each(limits, ramp_dual, boxes_each, budget)
            if value > bound:
                bound, centre = value, ramp_dual
                off_mw = packed.ramp_excess_mw(output_mw)
                steepness_mw = max(float(np.linalg.norm(off_mw[(off_mw > 0) | (centre[1:] != 0)])), 1e-3)
            if bound >= budget.cutoff(self._best):
                return bound, node, None
            proposals, mix = proposals.joined(self._proposed(output_mw)), None
            gap, cutoff = self._best - bound, budget.cutoff(self._best)
            target = min(cutoff, bound + max(_LEAST_PROMISE * (cutoff - bound), budget.tolerance(self._best) / 2))
            for stride in _STRIDES:
                budget.boxes -= _MIX_BOXES
                mix = best_mix(packed, proposals, centre, stride * gap / steepness_mw, gap) or mix
                if mix and mix.promise >= target:
                    break
            if not mix or mix.promise < target or not budget.is_left():
                break
            ramp_dual = mix.ramp_dual
        return bound, _Node(limits, centre, proposals), mix

    def _solve_each(
        self, limits: OperatingLimits, ramp_dual: Floats, boxes_each: float, budget: Budget
    ) -> tuple[float, Floats]:
        bound, output_mw = -priced_limits(self._packed, ramp_dual), np.empty(ramp_dual.shape)
        for t, adder in enumerate(ramp_adders(self._packed, ramp_dual)):
            root = np.array([limits.lower_mw[t], limits.upper_mw[t], self._best_mw[t]])
            own_budget = Budget(boxes_each, 0.0, budget.watch, budget.tolerance(self._best) / (4 * len(output_mw)))
            output_mw[t], _, own_bound = solve_interval(self._packed, t, root, adder, own_budget)
            budget.boxes -= boxes_each - own_budget.boxes
            bound += own_bound
        return bound, output_mw

    def _split(self, node: _Node, mix: Mix) -> list[_Node]:
        """Part the proposals of the interval whose blend hides the most cost, at the unit whose ramps are dearest."""
        limits, proposals = node.limits, node.proposals
        mixed_mw = mix.weight @ proposals.output_mw
        spread_mw = mix.weight @ np.abs(proposals.output_mw - mixed_mw[proposals.interval])
        nonconvexity = self._packed.objective(mixed_mw) - mix.weight @ proposals.value
        nonconvexity = np.clip(nonconvexity, 1e-9, max(self._best - mix.promise, 1e-9))
        stake = np.abs(mix.ramp_dual) + np.abs(np.roll(mix.ramp_dual, -1, axis=0))
        score = nonconvexity[:, None] * np.where(spread_mw > 1e-8, spread_mw, 0) * (stake + stake.max() / 100 + 1e-9)
        if not score.any():
            return []
        cell = np.unravel_index(score.argmax(), score.shape)
        lower_mw, upper_mw = limits.lower_mw.copy(), limits.upper_mw.copy()
        lower_mw[cell] = upper_mw[cell] = mixed_mw[cell]
        children = []
        for bounds_mw in (limits.lower_mw, upper_mw), (lower_mw, limits.upper_mw):
            own = OperatingLimits(*bounds_mw, limits.rise_mw, limits.fall_mw).reachable()
            outside_mw = np.maximum(
                own.lower_mw[proposals.interval] - proposals.output_mw,
                proposals.output_mw - own.upper_mw[proposals.interval],
            )
            is_kept = (outside_mw <= TOUCH_MW).all(axis=1) & (mix.weight.sum(axis=0) > 1e-12)
            children.append(_Node(own, mix.ramp_dual, proposals.where(np.flatnonzero(is_kept))))
        return children

    def _try(self, mixed_mw: Floats, budget: Budget, *, is_last_chance: bool) -> None:
        """Repair a blend. Polishing is dear, so it is kept for those that win, and ever more rarely for the rest."""
        self._nodes += 1
        output_mw = repaired(self._packed, self._paths, mixed_mw)
        if self._consider(output_mw) or is_last_chance or self._nodes.bit_count() == 1:
            self._consider(polish(self._packed, self._paths, output_mw, self._price, budget.watch).output_mw)

    def _consider(self, output_mw: Floats) -> bool:
        value = float(self._packed.objective(output_mw).sum())
        if is_better := value < self._best:
            self._best_mw, self._best = output_mw, value
        return is_better

    def _proposed(self, output_mw: Floats) -> Proposals:
        return Proposals(np.arange(len(output_mw)), output_mw, self._packed.objective(output_mw))

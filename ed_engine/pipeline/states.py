"""The state that a schedule leaves, and how much of it is worth remembering."""

from dataclasses import replace

import numpy as np

from ed_engine.audit import hours_in_state
from ed_engine.model import Flags, Floats, Problem, Solution, State
from ed_engine.pipeline.levels import levels_after


def end_state(problem: Problem, solution: Solution, count: int) -> State:
    online = solution.online[count - 1]
    elapsed_h = hours_in_state(problem, solution.online)[count] if problem.commitment else np.full(len(online), np.inf)
    return remembered(
        problem, State(solution.output_mw[count - 1], online, elapsed_h, levels_after(problem, solution, count))
    )


def remembered(problem: Problem, state: State) -> State:
    """Past the longest rule the hours no longer matter, and forgetting them lets two histories meet again."""
    hours = state.hours_in_state.round(9)
    return replace(state, hours_in_state=np.where(hours < longest_rule_h(problem, state.online), hours, np.inf))


def longest_rule_h(problem: Problem, online: Flags) -> Floats:
    """For how long it matters that each unit is on, or off."""
    if (rules := problem.commitment) is None:
        return np.zeros(len(online))
    coldest_h = np.array([tiers[-1].off_h if tiers else 0.0 for tiers in rules.start_costs])
    return np.where(online, rules.min_up_h, np.maximum(rules.min_down_h, coldest_h))

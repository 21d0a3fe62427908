"""The list of rules."""

from ed_engine.audit.envelope import Envelope
from ed_engine.audit.lagrangian import Lagrangian
from ed_engine.audit.rules.balance import Balance
from ed_engine.audit.rules.commitment import Commitment
from ed_engine.audit.rules.grid import Grid
from ed_engine.audit.rules.limits import Limits
from ed_engine.audit.rules.load_flow import LoadFlow
from ed_engine.audit.rules.ramps import Ramps
from ed_engine.audit.rules.reserves import Reserves
from ed_engine.audit.rules.rule import Rule
from ed_engine.audit.rules.shortage import Shortage
from ed_engine.audit.rules.storage import Storage
from ed_engine.audit.rules.zones import Zones
from ed_engine.model import Problem, Solution

# A rule may build on the multipliers of those before it. Of two that hold a unit equally, the first is the cause.
RULES: tuple[type[Rule], ...] = (Balance, Grid, LoadFlow, Shortage, Commitment, Ramps, Zones, Limits, Reserves, Storage)


def rules_of(problem: Problem, solution: Solution, envelope: Envelope) -> list[Rule]:
    return [rule(problem, solution, envelope) for rule in RULES if rule.applies(problem)]


def lagrangian_of(rules: list[Rule]) -> Lagrangian:
    lagrangian = Lagrangian(rules[0].problem, rules[0].envelope)
    for rule in rules:
        rule.add_to(lagrangian)
    return lagrangian

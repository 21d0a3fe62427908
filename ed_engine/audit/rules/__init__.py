"""A module per rule."""

from ed_engine.audit.rules.rule import Cause, Declared, Hold, Rule
from ed_engine.audit.rules.rulebook import lagrangian_of, rules_of

__all__ = ["Cause", "Declared", "Hold", "Rule", "lagrangian_of", "rules_of"]

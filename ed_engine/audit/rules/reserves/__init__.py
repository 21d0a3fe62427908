"""Reserve products: what each unit can hold, the check, and their terms of the bound."""

from ed_engine.audit.rules.reserves.rule import Reserves

__all__ = ["Reserves"]

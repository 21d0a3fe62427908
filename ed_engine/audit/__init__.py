"""Problem + schedule → findings. Shares no code with the solvers."""

from ed_engine.audit.findings import Audit, AuditError, Finding
from ed_engine.audit.switching import hours_in_state
from ed_engine.audit.verdict import audit

__all__ = ["Audit", "AuditError", "Finding", "audit", "hours_in_state"]

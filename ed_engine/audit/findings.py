"""What an audit says."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ed_engine.model import DispatchError, Flags, Floats, Problem, relative_gap

TOLERANCE_MW = 1e-6
_SHOWN = 10


class AuditError(DispatchError):
    """A schedule breaks a rule, and is not published."""


@dataclass(frozen=True)
class Finding:
    """One broken rule. It prints as a sentence."""

    rule: str
    what: str
    when: str | None = None
    unit: str | None = None
    amount: float = 0.0  # by how much, in the rule's own unit
    per_mw: float = 1.0  # how much of that amount outputs that are off by 1 MW can explain

    def is_within(self, tolerance_mw: float) -> bool:
        """Whether outputs that are off by this much explain it."""
        return 0 < self.amount <= self.per_mw * tolerance_mw

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.when, self.unit) if part)
        return f"{place}: {self.what}." if place else f"{self.what[0].upper()}{self.what[1:]}."


@dataclass(frozen=True)
class Audit:
    """The cost and the objective are the audit's own figures."""

    findings: tuple[Finding, ...]
    cost: float
    objective: float
    lower_bound: float | None

    @property
    def passed(self) -> bool:
        return not self.findings

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.lower_bound)

    def raise_if_failed(self) -> None:
        if self.findings:
            lines = [str(finding) for finding in self.findings[:_SHOWN]]
            if len(self.findings) > _SHOWN:
                lines.append(f"... and {len(self.findings) - _SHOWN:,} more.")
            raise AuditError("\n  ".join(["The schedule failed its audit:", *lines]))


def breaches(
    problem: Problem,
    rule: str,
    excess: Floats,
    what: Callable[[float], str],
    tolerance: float | Floats = TOLERANCE_MW,
    *,
    names: Sequence[str] | None = None,
    per_mw: float = 1.0,
) -> Iterator[Finding]:
    """A finding wherever `excess` is above the tolerance. Its columns, if any, are `names`, or else the units."""
    broken: Flags = excess > tolerance
    if not np.count_nonzero(broken):
        return
    for at in np.argwhere(broken):
        amount = float(excess[tuple(at)])
        name = (names or problem.fleet.names)[at[1]] if len(at) == 2 else None
        yield Finding(rule, what(amount), problem.horizon.label(int(at[0])), name, amount, per_mw)


def misshapen(holder: object, prefix: str, shape: tuple[int, ...], *names: str) -> Iterator[Finding]:
    """A finding for each of the holder's arrays that is missing, has another shape, or is not finite."""
    for name in names:
        if (values := getattr(holder, name, None)) is None:
            yield Finding("shape", f"the array {prefix}{name} is missing")
        elif np.shape(values) != shape:
            yield Finding("shape", f"the array {prefix}{name} has shape {np.shape(values)}, not {shape}")
        elif np.count_nonzero(np.isfinite(values)) != np.size(values):
            yield Finding("shape", f"the array {prefix}{name} holds a value that is not a finite number")

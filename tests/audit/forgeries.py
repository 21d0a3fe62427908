"""Changing one figure of a solution, and asking what the audit makes of it."""

from dataclasses import is_dataclass, replace

import numpy as np

from ed_engine import audit


def broken(problem, solution):
    return sorted({finding.rule for finding in audit(problem, solution).findings})


def says(problem, solution):
    return " ".join(map(str, audit(problem, solution).findings))


def changed(holder, path, change):
    """A copy with `change` applied at a path such as "limits.0.dual"."""
    if not path:
        return change(holder)
    step, _, rest = path.partition(".")
    if step.isdigit():
        return tuple(changed(own, rest, change) if n == int(step) else own for n, own in enumerate(holder))
    return replace(holder, **{step: changed(getattr(holder, step), rest, change)})


def moved(solution, path, by):
    return changed(solution, path, lambda values: values + np.array(by))


def arrays_of(holder, path=""):
    """Every array of numbers in it, by path."""
    if isinstance(holder, np.ndarray):
        return {path: holder} if holder.dtype == float and holder.size else {}
    parts = vars(holder) if is_dataclass(holder) else dict(enumerate(holder)) if isinstance(holder, tuple) else {}
    return {
        own: values
        for name, part in parts.items()
        for own, values in arrays_of(part, f"{path}.{name}".lstrip(".")).items()
    }


def is_multiplier(path):
    return path.startswith("multipliers") or path.endswith(("price", "dual", "lmp", "value_per_mwh"))


def with_one_entry_moved(solution, path, rng, by):
    def move(values):
        values = values.copy()
        values.flat[rng.integers(values.size)] += by
        return values

    return changed(solution, path, move)

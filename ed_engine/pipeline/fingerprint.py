"""A digest of everything that a day's schedule depends on, but for its starting state."""

import hashlib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass

import numpy as np

from ed_engine.model import Problem

_NOT_IN_FORMAT_1 = {
    "start", "tuning", "heat_rate", "fuel_const", "fuel_quad", "start_fuel", "co2_t_per_fuel", "fuels", "stations",
    "owners", "fraction", "limits", "reserves",
}  # fmt: skip


def fingerprint(problem: Problem, *labels: object) -> str:
    """The starting state is compared apart, with a tolerance, which a digest cannot have."""
    # Only the chosen method's settings count.
    own_tuning = getattr(problem.settings.tuning, problem.settings.method.replace("-", "_"), None)
    digest = hashlib.sha256()
    for part in (problem, own_tuning, *labels):
        for chunk in _chunks(part):
            digest.update(chunk)
    return digest.hexdigest()


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        for field in fields(value):
            # An option that is not used leaves no trace, so adding one to the model makes no stored day stale.
            if field.name not in _NOT_IN_FORMAT_1 and (member := getattr(value, field.name)) is not None:
                yield field.name.encode()
                yield from _chunks(member)
    else:
        yield repr(value).encode()

"""A digest of each input that a day's schedule depends on. docs/outputs.md gives the form.

The starting state is compared apart, with a tolerance, which a digest cannot have.
"""

import hashlib
import json
from collections.abc import Mapping

import numpy as np

from ed_engine.model import Problem
from ed_engine.store.rules import RULES, Inputs

_DIGITS = 16


def input_digests(problem: Problem, more: Inputs) -> dict[str, str]:
    """By the input's name. `more` holds the parts that the problem does not know."""
    gathered: Inputs = {}
    for inputs in (*(rule.inputs_of(problem) for rule in RULES), more):
        for name, parts in inputs.items():
            if used := {key: value for key, value in parts.items() if value is not None}:
                gathered.setdefault(name, {}).update(used)
    return {name: digest_of_parts(parts) for name, parts in sorted(gathered.items())}


def fingerprint_of(digests: Mapping[str, str]) -> str:
    return hashlib.sha256("".join(f"{name}={digests[name]}\n" for name in sorted(digests)).encode()).hexdigest()


def digest_of_parts(parts: Mapping[str, object]) -> str:
    digest = hashlib.sha256()
    for key, value in sorted(parts.items()):
        digest.update(f"{key}=".encode() + _encoded(value) + b"\n")
    return digest.hexdigest()[:_DIGITS]


def _encoded(value: object) -> bytes:
    if isinstance(value, np.ndarray | np.number | np.bool_ | float | int):
        numbers = np.asarray(np.add(value, 0.0), "<f8")  # adding zero turns −0 into 0
        if (is_nan := np.isnan(numbers)).any():
            numbers = np.where(is_nan, np.nan, numbers)  # a NaN's sign bit depends on the processor
        return f"{list(numbers.shape)}".encode() + numbers.tobytes()
    return json.dumps(value, separators=(",", ":")).encode()

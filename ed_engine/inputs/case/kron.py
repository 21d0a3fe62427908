"""The file of Kron loss coefficients."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ed_engine.inputs.problems import Problems, did_you_mean
from ed_engine.inputs.reading import read_text
from ed_engine.model import Floats, InputError

_KEYS = ("units", "B", "B0", "B00", "base_mva", "about")


@dataclass(frozen=True, eq=False)
class Kron:
    """In MW, over every plant of the case. A plant that the file does not name adds no loss."""

    b_per_mw: Floats
    b0: Floats
    b00_mw: float
    understood: tuple[str, ...]


def read_kron(path: Path, plants: Sequence[str], thermal: Sequence[str], top_mw: Floats) -> Kron:
    """`plants` are the units and then the fixed hydro plants, and `top_mw` is the highest output of each."""
    written = _read_object(path)
    named = _plant_names(path, written.get("units"), plants, thermal)
    count = len(named)
    base_mva = float(_numbers(path, written, "base_mva", (), default=1.0))
    if base_mva <= 0:
        raise InputError(f"{path.name}: base_mva is {base_mva:g}. It must be above 0; it is usually 100.")
    index_of = {name: index for index, name in enumerate(plants)}
    at = [index_of[name] for name in named]
    b_per_mw, b0 = np.zeros((len(plants), len(plants))), np.zeros(len(plants))
    b_per_mw[np.ix_(at, at)] = _numbers(path, written, "B", (count, count)) / base_mva
    b0[at] = _numbers(path, written, "B0", (count,), default=0.0)
    b00_mw = float(_numbers(path, written, "B00", (), default=0.0)) * base_mva

    at_full_output = b0 + (b_per_mw + b_per_mw.T) @ top_mw
    alone_at_full_output = b0 + 2 * np.diag(b_per_mw) * top_mw
    if (worst := np.maximum(at_full_output, alone_at_full_output)).max() >= 1:
        advice = "Check base_mva" if "base_mva" in written else 'If they are per unit, add "base_mva": 100 (their base)'
        raise InputError(
            f"{path.name}: by these coefficients, the last MW from {plants[int(worst.argmax())]} would add "
            f"{worst.max():.3g} MW of loss. {advice}."
        )
    scale = f"per unit on {base_mva:g} MVA" if "base_mva" in written else "in MW"
    return Kron(b_per_mw, b0, b00_mw, (f"{path.name}: Kron coefficients for {count} plants, {scale}.",))


def _read_object(path: Path) -> dict[str, Any]:
    try:
        written = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON: {error}. Correct it there.") from None
    if not isinstance(written, dict):
        raise InputError(f'{path.name} must be a JSON object with the keys "units", "B", "B0" and "B00".')
    if unknown := [key for key in written if key not in _KEYS]:
        raise InputError(*(f"{path.name}: unknown key {key}. {did_you_mean(key, _KEYS)}" for key in unknown))
    return written


def _plant_names(path: Path, listed: object, plants: Sequence[str], thermal: Sequence[str]) -> list[str]:
    if not isinstance(listed, list) or len(set(map(str, listed))) != len(listed):
        raise InputError(f'{path.name}: "units" must list the plants in the order of the rows of B, each once.')
    named, problems = [str(name) for name in listed], Problems()
    for name in sorted(set(named) - set(plants)):
        problems.add(f"{path.name}: {name} is not a plant of this case. {did_you_mean(name, plants)}")
    for name in sorted(set(thermal) - set(named)):
        problems.add(f"{path.name} has no coefficients for {name}. Add them, as zeros if it causes no loss.")
    problems.raise_if_any()
    return named


def _numbers(
    path: Path, written: dict[str, Any], key: str, shape: tuple[int, ...], default: float | None = None
) -> Floats:
    if key not in written and default is not None:
        return np.full(shape, default)
    try:
        values = np.array(written.get(key), dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        values = np.array(np.nan)
    if values.shape != shape or not np.isfinite(values).all():
        wanted = f'{" × ".join(map(str, shape))} numbers, to match "units"' if shape else "one number"
        raise InputError(f"{path.name}: {key} must be {wanted}.")
    return values

"""The variables that a MATLAB case file defines.

A third of MATPOWER's own cases end with statements that rescale their tables, from ohms or kW. Skipping a statement
would be a silent misread, so each one that touches a table is either followed or refused.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ed_engine.inputs.matpower.expressions import NotUnderstoodError, Variables, assign_part, evaluate
from ed_engine.model import Floats, InputError

_STRING = r"""(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?(?:^[ \t]*[%#]\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_COMMENT = re.compile(rf"(?=['\"%#.])(?:({_STRING})|[%#].*|(\.\.\.).*\n?)")
_PUNCTUATION = re.compile(rf"{_STRING}|[][(){{}};,\n]")
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*)\s*(\([^=]*\))?\s*=(?!=)\s*(.*)", re.DOTALL)
_NO_EFFECT = re.compile(r"(function\b.*|\[[\w\s,~]*\]\s*=\s*idx_\w+|define_constants|clc|clear( all)?|end|)", re.DOTALL)
_BLOCK_START = re.compile(r"(if|for|while|switch|try)\b")
_CONTINUED = "\v"  # stands in for the line break after "...", so that lines can still be counted


def read_variables(text: str, source: str, needed: Collection[str], constants: Mapping[str, int]) -> dict[str, Any]:
    """Numbers, matrices with short rows padded by NaN, and the first text of each row of a cell array.

    `mpc.bus` comes back as `bus`. A statement that cannot be followed is refused if it may change one of `needed`.
    """
    variables: dict[str, Any] = dict(constants)
    statements = _statements(_without_comments(text), source)
    for line, statement in statements:
        if statement in ("return", "endfunction"):
            break
        try:
            if statement.startswith("if ") and not np.any(evaluate(statement[3:], variables)):
                _skip_block(statements)
            elif not _NO_EFFECT.fullmatch(statement):
                _assign(statement, variables, needed, source)
        except NotUnderstoodError:
            shown = " ".join(statement[:70].split())
            raise InputError(
                f"{source}, line {line}: cannot follow `{shown}`. Give a MATPOWER case of plain tables: if this is "
                "one that computes them, load it in MATPOWER and write it out with savecase."
            ) from None
    struct = next((name.removesuffix("bus") for name in variables if re.fullmatch(r"\w+\.bus", name)), "")
    return {name.removeprefix(struct): value for name, value in variables.items() if name.startswith(struct)}


def _without_comments(text: str) -> str:
    text = _BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), re.sub(r"\r\n?", "\n", text))
    return _COMMENT.sub(lambda found: found[1] or (_CONTINUED if found[2] else ""), text)


def _statements(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Each with the line on which it starts."""
    line, first, depth = 1, 0, 0
    for found in _PUNCTUATION.finditer(text + "\n"):
        mark = found[0]
        depth += (mark in "[({") - (mark in "])}")
        if depth == 0 and mark in ";,\n":
            statement = text[first : found.start()]
            yield line, statement.strip()
            line += statement.count("\n") + statement.count(_CONTINUED) + (mark == "\n")
            first = found.end()
    if depth:
        raise InputError(f"{source}, line {line}: the brackets that open here do not match. Is the file cut short?")


def _skip_block(statements: Iterator[tuple[int, str]]) -> None:
    for _, statement in statements:
        if statement in ("end", "endif"):
            return
        if _BLOCK_START.match(statement) or statement.startswith("else"):
            raise NotUnderstoodError


def _assign(statement: str, variables: dict[str, Any], needed: Collection[str], source: str) -> None:
    if not (found := _ASSIGNMENT.fullmatch(statement)):
        raise NotUnderstoodError
    name, subscripts, text = found.groups()
    field = name.rpartition(".")[2]
    try:
        value = _value(text, variables, f"{source}, {name}")
        if subscripts:
            assign_part(name + subscripts, value, variables)
        else:
            variables[name] = value
    except (NotUnderstoodError, InputError):
        if field in needed or any(other.startswith(f"{name}.") for other in variables):
            raise
        variables.pop(name, None)


def _value(text: str, variables: Variables, where: str) -> Any:
    if text.startswith("[") and text.endswith("]"):
        return _matrix(text[1:-1], variables, where)
    if text.startswith("{"):
        return _first_texts(text)
    return evaluate(text, variables)


def _matrix(body: str, variables: Variables, where: str) -> Floats:
    rows = [cells for row in re.split(r"[;\n]", body.replace(",", " ")) if (cells := row.split())]
    width = max(map(len, rows), default=0)
    if width * len(rows) > 20 * len(body):
        raise InputError(f"{where}: one row has {width} values, far more than the others. End each row with a `;`.")
    matrix = np.full((len(rows), width), np.nan)
    for place, cells in enumerate(rows):
        try:
            matrix[place, : len(cells)] = cells
        except ValueError:
            matrix[place, : len(cells)] = [_cell(cell, variables, f"{where} row {place + 1}") for cell in cells]
    return matrix


def _cell(text: str, variables: Variables, where: str) -> float:
    with suppress(NotUnderstoodError, ValueError):
        return float(np.asarray(evaluate(text, variables)).item())
    raise InputError(f"{where}: {text[:40]!r} is not a number. Correct it.")


def _first_texts(cells: str) -> tuple[str, ...]:
    texts, is_first = [], True
    for mark in re.findall(rf"{_STRING}|[;\n]", cells):
        if is_first and len(mark) > 1:
            texts.append(mark[1:-1].replace("''", "'").strip())
        is_first = len(mark) == 1
    return tuple(texts)

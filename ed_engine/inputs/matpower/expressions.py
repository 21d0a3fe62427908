"""The arithmetic that case files use to convert their own units. Nothing in a file is ever executed."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Variables = Mapping[str, Any]

_FUNCTIONS = {"sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tan": np.tan, "acos": np.arccos, "abs": np.abs}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_NUMBERS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}


class NotUnderstoodError(Exception):
    """More MATLAB than this module knows."""


def evaluate(text: str, variables: Variables) -> Any:
    try:
        with np.errstate(all="ignore"):
            return _value(_parse(text), variables)
    except (SyntaxError, LookupError, TypeError, ValueError, OverflowError, RecursionError, MemoryError) as error:
        raise NotUnderstoodError from error


def assign_part(target: str, value: Any, variables: Variables) -> None:
    """Carry out `table(rows, columns) = value`."""
    try:
        node = _parse(target)
        if not isinstance(node, ast.Call):
            raise NotUnderstoodError
        table = variables[ast.unparse(node.func)]
        table[_cells(table, node.args, variables)] = value
    except (SyntaxError, LookupError, TypeError, ValueError, RecursionError, MemoryError) as error:
        raise NotUnderstoodError from error


def _parse(text: str) -> ast.expr:
    text = re.sub(r"\[([\w\s,]*)\]", lambda found: f"[{','.join(found[1].replace(',', ' ').split())}]", text)
    text = re.sub(r"\.(?=[*/^])", "", text).replace("^", "**").replace(":", "...")
    return ast.parse(" ".join(text.split()), mode="eval").body


def _value(node: ast.expr, variables: Variables) -> Any:
    match node:
        case ast.Constant(value=int() | float() as number):
            return float(number)
        case ast.Name() | ast.Attribute():
            name = ast.unparse(node)
            return np.array(variables[name] if name in variables else _NUMBERS[name], float)
        case ast.List(elts=items):
            return np.array([[_value(item, variables) for item in items]], float)
        case ast.UnaryOp(op=operator, operand=operand):
            return _OPERATORS[type(operator)](_value(operand, variables))
        case ast.BinOp(left=left, op=operator, right=right):
            one, other = _value(left, variables), _value(right, variables)
            if np.size(one) > 1 and np.size(other) > 1 and not isinstance(operator, ast.Add | ast.Sub):
                raise NotUnderstoodError  # may be a matrix product
            return _OPERATORS[type(operator)](one, other)
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return _FUNCTIONS[name](_value(argument, variables))
        case ast.Call(func=name_node, args=subscripts):
            table = _value(name_node, variables)
            return table[_cells(table, subscripts, variables)]
    raise NotUnderstoodError


def _cells(table: Any, subscripts: list[ast.expr], variables: Variables) -> Any:
    places = []
    for size, subscript in zip(np.shape(table), subscripts, strict=True):
        is_all = isinstance(subscript, ast.Constant) and subscript.value is ...
        wanted = np.arange(1, size + 1) if is_all else np.ravel(_value(subscript, variables))
        if not np.isin(wanted, np.arange(1, size + 1)).all():
            raise NotUnderstoodError
        places.append(wanted.astype(int) - 1)
    return np.ix_(*places)

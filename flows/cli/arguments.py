"""Taking a command line as people type it, and saying plainly what is wrong with one."""

import re
from collections.abc import Sequence
from pathlib import Path

from cyclopts import CoercionError, CycloptsError, MissingArgumentError, UnknownCommandError, UnusedCliTokensError

from flows.cli.commands import COMMANDS

_DAY = re.compile(r"\d{4}-\d\d?-\d\d?")


def as_meant(typed: Sequence[str]) -> list[str]:
    if typed and typed[0] == "help":
        return [*typed[1:2], "--help"]
    arguments: list[str] = []
    for argument in typed:
        if re.match(r"\d\d?:\d\d", argument) and arguments and _DAY.fullmatch(arguments[-1].removeprefix("--at=")):
            arguments[-1] += f" {argument}"  # a day and a time, with no quotes around them
        else:
            arguments.append(_with_home(argument))
    return arguments


def mistake_in(arguments: Sequence[str], error: CycloptsError) -> str:
    command = " ".join(["ed-engine", *(name for name in arguments[:1] if name in COMMANDS)])
    return f"{_sentence(command, arguments, error)} See: {command} --help"


def _sentence(command: str, arguments: Sequence[str], error: CycloptsError) -> str:
    if isinstance(error, UnknownCommandError) and arguments[0].startswith("-"):
        return "The command comes first, and its options after it, as in: ed-engine run --date 2025-01-31."
    if isinstance(error, UnusedCliTokensError):
        extra = " ".join(error.unused_tokens or ())
        return f'{command} has no place for "{extra}". Put each value after its option, and name a case once, with -c.'
    if isinstance(error, MissingArgumentError) and error.argument:
        name = error.argument.name
        return f"{command} needs {name}{' with a value' if name.startswith('-') else ''}."
    if isinstance(error, CoercionError) and error.token and error.target_type in (int, float):
        kind = "a whole number" if error.target_type is int else "a number"
        return f'{error.token.keyword} is "{error.token.value}". Give {kind}.'
    return str(error)


def _with_home(argument: str) -> str:
    """Windows' shells leave ~ as it is, and so do the others after an equals sign."""
    return re.sub(r"^(--[\w-]+=|)~(?=[/\\]|$)", lambda match: f"{match[1]}{Path.home()}", argument)

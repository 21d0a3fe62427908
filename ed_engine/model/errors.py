"""What can go wrong, by who has to act."""


class DispatchError(Exception):
    """A failure that is explained in a sentence and needs no traceback."""


class InputError(DispatchError):
    """Bad input. Each argument is one problem: where, what, and what to do."""

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(str(problem) for problem in self.args)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NotArrivedError(InputError):
    """A file, or its rows for the time asked for, is not there yet. Waiting may cure it."""


class SolverError(DispatchError):
    """A method ended without a schedule."""

"""Gathering everything that is wrong with the input, so that a user can mend it in one go."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

from ed_engine.model import InputError, NotArrivedError

_MOST_SHOWN = 40


class Problems:
    def __init__(self) -> None:
        self._sentences: list[str] = []
        self._all_may_pass = True

    def add(self, sentence: str, *, may_arrive: bool = False) -> None:
        self._sentences.append(sentence)
        self._all_may_pass &= may_arrive

    @contextmanager
    def gathered(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for sentence in error.problems:
                self.add(sentence, may_arrive=isinstance(error, NotArrivedError))

    def raise_if_any(self) -> None:
        if sentences := list(dict.fromkeys(self._sentences)):
            if len(sentences) > _MOST_SHOWN:
                sentences[_MOST_SHOWN:] = [f"... and {len(sentences) - _MOST_SHOWN:,} more problems."]
            raise (NotArrivedError if self._all_may_pass else InputError)(*sentences)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A closing sentence that offers the nearest known name, or a few of them."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    names = list(by_lower_case.values())
    return f"Known: {', '.join(names[:16])}{', ...' if len(names) > 16 else '.'}"


def some_of(names: Sequence[str], most: int = 5) -> str:
    others = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + others

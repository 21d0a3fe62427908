"""What a reader says about a file: how it was understood, and which setting would decide a doubt."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass
class Remarks:
    section: str | None = None
    understood: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        if sentence not in self.understood:
            self.understood.append(sentence)

    def sentences(self, source: str) -> tuple[str, ...]:
        return (f"{source}: {self.understood[0]}", *self.understood[1:])

    def setting(self, text: str) -> str:
        return f"{text} under [{self.section}]" if self.section else text


def shown(text: str, longest: int = 80) -> str:
    """A cell in quotes, short, and safe to print."""
    text = "".join(letter if letter.isprintable() else " " for letter in text[: longest + 1])
    return f'"{text[:longest]}..."' if len(text) > longest else f'"{text}"'


def listed(items: Iterable[object], most: int = 12) -> str:
    texts = [shown(item) if isinstance(item, str) else str(item) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: int) -> str:
    size_s, noun = next(unit for unit in ((3600, "hour"), (60, "minute"), (1, "second")) if seconds % unit[0] == 0)
    return counted(seconds // size_s, noun)

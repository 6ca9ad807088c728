"""The two errors that users see."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Self

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Problem:
    """One fault in the input: its `cause`, and advice on how to `fix` it."""

    cause: str
    fix: str = ""
    # The path of keys to the fault, with segments counted from 0.
    place: Place = ()
    file: str | None = None
    line: int | None = None
    # The name of a key under `place` that is needed and missing.
    absent: str | None = None
    # Whether the key at `place` is present but has no use in this design.
    unwanted: bool = False

    def __str__(self) -> str:
        source = ", ".join(part for part in (self.file, self.line and f"line {self.line}") if part)
        where = "".join(f"{part}: " for part in (source, describe_place(self.place)) if part)
        return f"{where}{self.cause}. {self.fix}".rstrip()


class DesignError(ValueError):
    """Bad input: a design, a file or an option that cannot be understood. `problems` lists every fault found."""

    def __init__(
        self, cause: str, fix: str = "", place: Place = (), file: object = None, line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.problems: tuple[Problem, ...] = (Problem(cause, fix, place, None if file is None else str(file), line),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """Return one error for several problems. A problem that two rules have found is listed once."""
        found = tuple(dict.fromkeys(problems))
        error = cls(found[0].cause)
        error.problems = found
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class RefusedError(DesignError):
    """The design is well formed, but the cam cannot give the motion or cannot be made, so nothing was written."""


def unwanted(cause: str, fix: str, place: Place) -> DesignError:
    """Return the error for a key at `place` that has no use in this design."""
    return DesignError.of([Problem(cause, fix, place, unwanted=True)])


class inside:
    """A context manager that puts `place` before the place of each problem that is raised in its block.

    A problem that names a file of its own is left as it is.
    """

    def __init__(self, *place: str | int) -> None:
        self.place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, DesignError):
            moved = [p if p.file else replace(p, place=(*self.place, *p.place)) for p in error.problems]
            raise type(error).of(moved) from None


def describe_place(place: Place) -> str:
    """Return a place in words: ("segment", 1, "law") is "segment 2, law", and ("cam", "bore") is "[cam] bore"."""
    words: list[str] = []
    for part in place:
        if isinstance(part, int) and words:
            words[-1] += f" {part + 1}"
        else:
            words.append(str(part))
    if len(words) > 1 and isinstance(place[1], str):
        return f"[{words[0]}] {'.'.join(words[1:])}"
    return ", ".join(words)


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return the advice for an unknown word: the nearest of the choices, or a list of them all if none is near."""
    options = list(choices)
    anagrams = [option for option in options if sorted(option) == sorted(word.lower())]
    close = anagrams or get_close_matches(word.lower(), options, n=1, cutoff=0.6)
    return f'Did you mean "{close[0]}"?' if close else f"Use one of: {', '.join(options)}."

"""Flat parts and stacks of them."""

from dataclasses import dataclass
from typing import NamedTuple

from camgeom.contour.contour import Contour


class Track(NamedTuple):
    """A groove in a part's face."""

    inner: Contour
    outer: Contour
    width: float
    depth: float | None


@dataclass(frozen=True)
class Part:
    """A flat piece of metal: its anticlockwise outline and holes."""

    outline: Contour
    holes: tuple[Contour, ...]
    # Set when a cam has parts that are cut apart from each other.
    name: str = ""
    track: Track | None = None

    @property
    def contours(self) -> list[Contour]:
        return [*(self.track[:2] if self.track else ()), self.outline, *self.holes]


@dataclass(frozen=True)
class Slab:
    """Parts that stand side by side from one height to another. A solid is a stack of slabs."""

    bottom: float
    top: float
    parts: tuple[Part, ...]

"""Flat parts and stacks of them."""

from dataclasses import dataclass

from camgeom.contour.contour import Contour


@dataclass(frozen=True)
class Part:
    """A flat piece of metal: its anticlockwise outline and holes."""

    outline: Contour
    holes: tuple[Contour, ...]
    # Set when a cam has parts that are cut apart from each other.
    name: str = ""
    # The inner and the outer wall of a groove in its face.
    track: tuple[Contour, Contour] | None = None

    @property
    def contours(self) -> list[Contour]:
        return [*(self.track or ()), self.outline, *self.holes]


@dataclass(frozen=True)
class Slab:
    """Parts that stand side by side from one height to another. A solid is a stack of slabs."""

    bottom: float
    top: float
    parts: tuple[Part, ...]

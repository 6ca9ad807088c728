"""The plate cam, and the questions that every kind of cam answers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from camgeom.analysis.result import Finding
from camgeom.arrays import Numbers
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.guides import Rotation
from camgeom.geometry.surface import Surface

if TYPE_CHECKING:
    from camgeom.analysis.mechanism import Mechanism


@dataclass(frozen=True)
class Plate:
    name: ClassVar[str] = "plate"
    # Whether its drawing turns about an axis, or slides.
    turns: ClassVar[bool] = True
    # By their index in `surfaces`: those that are checked, those that are drawn and cut, and those that carry the load.
    judged: ClassVar[tuple[int, ...]] = (0,)
    drawn: ClassVar[tuple[int, ...]] = (0,)
    bearing: ClassVar[tuple[int, ...]] = (0,)

    @property
    def needs_spring(self) -> bool:
        return len(self.bearing) == 1

    def surfaces(self, cam: "Mechanism") -> tuple[Surface, ...]:
        return (Surface(cam.follower.guide, cam.follower.tip(cam.base_radius), Rotation(cam.sense)),)

    def parts(self, cam: "Mechanism", outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        """`outlines` has one closed, anticlockwise contour for each surface that is both judged and drawn."""
        return [Part(outlines[0], holes)]

    def positions(self, cam: "Mechanism") -> tuple[Numbers, Numbers]:
        """The least and the largest s that any of its followers takes, each counted from its own base circle."""
        return cam.programme.lowest, cam.programme.highest

    def room(self, cam: "Mechanism") -> Numbers:
        """The base radius must be more than this."""
        return 0.0

    def walls(self, cam: "Mechanism") -> dict[str, Numbers]:
        """Thicknesses of metal, other than between the profile and a hole."""
        return {}

    def wall_key(self, wall: str) -> tuple[str, float] | None:
        """The key that thickens one of `walls` by half of what is added to it, and its value now."""
        return None

    def dimensions(self, cam: "Mechanism") -> dict[str, float]:
        """Sizes that follow from the design, for the result. Those that end in "angle" are in degrees."""
        return {}

    def findings(self, cam: "Mechanism") -> Iterator[Finding]:
        yield from ()

    def contact_width(self, cam: "Mechanism") -> float | None:
        return cam.thickness

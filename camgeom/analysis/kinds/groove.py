"""A track milled in the face of a disc."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from camgeom.analysis.kinds.plate import Plate
from camgeom.arrays import Numbers
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.follower import Circle
from camgeom.geometry.surface import Surface

if TYPE_CHECKING:
    from camgeom.analysis.mechanism import Mechanism


@dataclass(frozen=True)
class Groove(Plate):
    """The groove is `clearance` wider than the roller, half on each side of it."""

    clearance: float = 0.0
    depth: float | None = None
    outer_diameter: float | None = None

    name: ClassVar[str] = "groove"
    judged: ClassVar[tuple[int, ...]] = (0, 1)
    drawn: ClassVar[tuple[int, ...]] = (0, 1)
    bearing: ClassVar[tuple[int, ...]] = (0, 1)

    def width(self, cam: "Mechanism") -> Numbers:
        return 2 * cam.follower.radius + self.clearance

    def surfaces(self, cam: "Mechanism") -> tuple[Surface, ...]:
        (nominal,) = super().surfaces(cam)
        assert isinstance(nominal.tip, Circle)
        inner = replace(nominal, tip=Circle(nominal.tip.centre, self.width(cam) / 2), name="inner wall")
        return inner, replace(inner, side=-1, name="outer wall")

    def blank_diameter(self, cam: "Mechanism") -> Numbers:
        """As stated, or with a rim as thick as the roller's radius, rounded up."""
        rim = np.maximum(cam.follower.radius, cam.limits.min_wall or 0)
        step = 1.0 if cam.units.length == "mm" else 0.05
        return (
            self.outer_diameter or np.ceil(2 * (cam.radii(cam.surfaces[1])[1] + np.squeeze(rim)) / step - 1e-9) * step
        )

    def parts(self, cam: "Mechanism", outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        return [Part(Contour.circle(0, self.blank_diameter(cam) / 2), holes, track=(outlines[0], outlines[1]))]

    def room(self, cam: "Mechanism") -> Numbers:
        return self.clearance / 2

    def walls(self, cam: "Mechanism") -> dict[str, Numbers]:
        return (
            {"rim": self.outer_diameter / 2 - cam.radii(cam.surfaces[1])[1][..., None]} if self.outer_diameter else {}
        )

    def wall_key(self, wall: str) -> tuple[str, float] | None:
        return "outer_diameter", self.outer_diameter or 0.0

    def dimensions(self, cam: "Mechanism") -> dict[str, float]:
        return {"groove_width": self.width(cam), "outer_diameter": float(self.blank_diameter(cam))}

    def contact_width(self, cam: "Mechanism") -> float | None:
        return self.depth

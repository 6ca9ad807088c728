"""Cams whose drawing slides past the follower: the linear cam, and the barrel cam unrolled."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import pi
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.kinds.plate import Plate
from camgeom.arrays import Numbers
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import Slide, Translation
from camgeom.geometry.surface import Surface

if TYPE_CHECKING:
    from camgeom.analysis.mechanism import Mechanism


@dataclass(frozen=True)
class Linear(Plate):
    """A plate with its back on y = 0. Its base "radius" is its height where s = 0, and theta is its travel."""

    name: ClassVar[str] = "linear"
    turns: ClassVar[bool] = False

    def surfaces(self, cam: "Mechanism") -> tuple[Surface, ...]:
        radius = cam.follower.radius
        tip = Circle(1j * (cam.base_radius + radius), radius)
        return (Surface(Slide(), tip, Translation(cam.sense, 1.0), run_out=radius),)

    def room(self, cam: "Mechanism") -> Numbers:
        return -cam.programme.lowest

    def dimensions(self, cam: "Mechanism") -> dict[str, float]:
        return {"travel": cam.programme.period, "height": cam.base_radius + cam.programme.highest}


@dataclass(frozen=True)
class Barrel(Groove):
    """A groove round a cylinder of the base radius, unrolled as seen from outside with its front end up."""

    length: float | None = None

    name: ClassVar[str] = "barrel"
    turns: ClassVar[bool] = False
    judged: ClassVar[tuple[int, ...]] = (0, 1, 2, 3, 4, 5)
    bearing: ClassVar[tuple[int, ...]] = (2, 3)

    def core_radius(self, cam: "Mechanism") -> Numbers:
        return cam.base_radius - (self.depth or 0)

    def land(self, cam: "Mechanism") -> Numbers:
        """The metal at each end, beyond the groove's farthest reach."""
        if self.length is None:
            return np.maximum(cam.follower.radius, cam.limits.min_wall or 0)
        return (self.length - self.width(cam) - (cam.programme.highest - cam.programme.lowest)) / 2

    def axial_length(self, cam: "Mechanism") -> Numbers:
        return 2 * self.land(cam) + self.width(cam) + cam.programme.highest - cam.programme.lowest

    def zero_height(self, cam: "Mechanism") -> Numbers:
        """From the back end to the roller's axis at s = 0."""
        return self.land(cam) + self.width(cam) / 2 - cam.programme.lowest

    def surfaces(self, cam: "Mechanism") -> tuple[Surface, ...]:
        tip, outer, inner = (
            Circle(1j * self.zero_height(cam), self.width(cam) / 2),
            cam.base_radius,
            self.core_radius(cam),
        )
        return tuple(
            Surface(Slide(), tip, Translation(-cam.sense, radius), side, f"{wall} wall, {where} radius", back)
            for where, radius in (("outer", outer), ("mean", (outer + inner) / 2), ("inner", inner))
            for wall, side, back in (("back", 1, 0.0), ("front", -1, self.axial_length(cam)))
        )

    def parts(self, cam: "Mechanism", outlines: Sequence[Contour], holes: tuple[Contour, ...]) -> list[Part]:
        return [Part(outline, ()) for outline in outlines]

    def room(self, cam: "Mechanism") -> Numbers:
        return self.depth or 0

    def walls(self, cam: "Mechanism") -> dict[str, Numbers]:
        walls = {"land at each end": self.land(cam)} if self.length else {}
        return walls | {
            f"core round the {hole.name}": self.core_radius(cam) - hole.farthest for hole in cam.hub.cutouts
        }

    def wall_key(self, wall: str) -> tuple[str, float] | None:
        return ("length", self.length) if self.length and wall.startswith("land") else None

    def dimensions(self, cam: "Mechanism") -> dict[str, float]:
        sizes = {"groove_width": self.width(cam), "length": self.axial_length(cam)}
        sizes |= {"roller_height": self.zero_height(cam), "circumference": 2 * pi * cam.base_radius}
        return {key: float(size) for key, size in sizes.items()}

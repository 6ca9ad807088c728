"""What is cut out of the cam: the bore with its keyway, bolt holes and a timing hole."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.relief import relieved
from camgeom.support.arrays import Floats, Mask, Numbers
from camgeom.support.lazy import cached_property
from camgeom.support.roots import bisect


@dataclass(frozen=True)
class Hole:
    name: str
    centre: complex
    radius: float

    @property
    def farthest(self) -> float:
        return abs(self.centre) + self.radius

    def distance(self, points: Numbers) -> Floats:
        """From the hole's edge, negative inside it."""
        return np.abs(points - self.centre) - self.radius


@dataclass(frozen=True)
class Keyway:
    """A slot from the axis along `direction`, `depth` beyond the bore on its centre line."""

    bore_radius: float
    width: float
    depth: float
    direction: complex
    # The standard that gave its size, if one did.
    standard: str = ""
    name = "keyway"

    @property
    def centre(self) -> complex:
        return self.direction * (self.bore_radius + self.depth / 2)

    @property
    def farthest(self) -> float:
        return abs(self.corners()[1])

    def corners(self) -> list[complex]:
        """Anticlockwise, from the bore out and back."""
        side, top = self.width / 2, self.bore_radius + self.depth
        foot = sqrt(self.bore_radius**2 - side**2)
        return [self.direction * complex(*xy) for xy in ((foot, -side), (top, -side), (top, side), (foot, side))]

    def distance(self, points: Numbers) -> Floats:
        half_length = (self.bore_radius + self.depth) / 2
        local = np.asarray(points / self.direction - half_length)
        x, y = np.abs(local.real) - half_length, np.abs(local.imag) - self.width / 2
        return np.hypot(np.maximum(x, 0), np.maximum(y, 0)) + np.minimum(np.maximum(x, y), 0)


@dataclass(frozen=True)
class ShapedBore:
    """A square or a hexagon of `size` across its flats; or a D of that diameter, and `over_flat` to its far side."""

    shape: str
    size: float
    over_flat: float
    # From the axis to the middle of a flat.
    direction: complex
    # The diameter of the circle that is cut through each corner.
    relief: float = 0.0
    name, centre = "bore", 0j

    @cached_property
    def sharp(self) -> Contour:
        """Anticlockwise, from the start of the flat that `direction` points to."""
        if self.shape == "d":
            height = self.over_flat - self.size / 2
            corner = complex(height, sqrt(self.size**2 / 4 - height**2))
            bulge = np.tan((np.pi - np.angle(corner)) / 4)
            points = np.array([corner.conjugate(), corner, -self.size / 2, corner.conjugate()])
            return Contour(points * self.direction, np.array([0, bulge, bulge]))
        sides = 4 if self.shape == "square" else 6
        turns = np.exp(1j * np.pi * (2 * np.arange(sides) - 1) / sides)
        return Contour.through(self.direction * turns * self.size / 2 / np.cos(np.pi / sides), closed=True)

    @cached_property
    def outline(self) -> Contour:
        return (self.relief and relieved(self.sharp, self.relief / 2)) or self.sharp

    @property
    def radius(self) -> float:
        """Of the circle that the shaft sweeps."""
        return float(abs(self.sharp.points[0]))

    @property
    def farthest(self) -> float:
        return float(np.abs(self.outline.flattened(1e-7 * self.size).points).max()) if self.relief else self.radius

    def largest_relief(self) -> float:
        def fits(diameter: Floats) -> Mask:
            return np.array([relieved(self.sharp, diameter.item() / 2) is not None])

        return float(bisect(fits, 0, self.size, 1e-5 * self.size)[0][0])

    def corners(self) -> list[complex]:
        return list(self.outline.points[:-1])

    def distance(self, points: Numbers) -> Floats:
        arcs, places = self.outline.arcs, np.asarray(points)[..., None]
        gaps = np.abs(places - arcs.point_at(arcs.nearest(places))).min(axis=-1)
        inside = (self.sharp.arcs.beside(places) < 0).all(axis=-1)
        if self.relief:
            inside |= (arcs.take(arcs.curvature * self.relief > 1.999).beside(places) < 0).any(axis=-1)
        return np.where(inside, -gaps, gaps)


Cutout = Hole | Keyway | ShapedBore


@dataclass(frozen=True)
class Boss:
    """A round hub that stands out from the front face of a solid."""

    radius: float
    length: float


@dataclass(frozen=True)
class Hub:
    bore: Hole | ShapedBore | None = None
    keyway: Keyway | None = None
    holes: tuple[Hole, ...] = ()
    boss: Boss | None = None

    @property
    def cutouts(self) -> list[Cutout]:
        return [cutout for cutout in (self.bore, self.keyway, *self.holes) if cutout]

    @property
    def bolt_holes(self) -> list[Hole]:
        return [hole for hole in self.holes if hole.name == "bolt hole"]

    @property
    def locator(self) -> Cutout | None:
        """What fixes the cam's angle on its shaft: a keyway, a flat, the timing hole or a bolt hole."""
        shaped = self.bore if isinstance(self.bore, ShapedBore) else None
        return self.keyway or shaped or next(reversed(self.holes[len(self.bolt_holes) :] or self.holes[:1]), None)

    def contours(self) -> list[Contour]:
        """Anticlockwise. The bore and its keyway are one contour."""
        contours = [Contour.circle(hole.centre, hole.radius) for hole in self.holes]
        if key := self.keyway:
            corners = key.corners()
            bulge = np.tan((2 * np.pi - np.angle(corners[-1] / corners[0]) % (2 * np.pi)) / 8)
            points = [*corners, -key.direction * key.bore_radius, corners[0]]
            return [Contour(np.array(points), np.array([0, 0, 0, bulge, bulge])), *contours]
        if isinstance(self.bore, ShapedBore):
            return [self.bore.outline, *contours]
        return [Contour.circle(0, self.bore.radius), *contours] if self.bore else contours

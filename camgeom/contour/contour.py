"""A chain of lines and arcs: the one outline type that feeds every writer."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import tan
from typing import Self

import numpy as np

from camgeom.contour.arcs import Arcs
from camgeom.support.arrays import Floats, Indices, Points, subdivision
from camgeom.support.lazy import cached_property

# Tangents that differ by more than this, in radians, make a corner.
CORNER = 1e-5


@dataclass(frozen=True, eq=False)
class Contour:
    """Element k runs from `points[k]` to `points[k + 1]` with `bulges[k]`. A closed chain ends on its first point."""

    points: Points
    bulges: Floats

    @classmethod
    def circle(cls, centre: complex, radius: float) -> Self:
        return cls(centre + radius * np.array([1, -1, 1], dtype=complex), np.ones(2))

    @classmethod
    def through(cls, points: Sequence[complex] | Points, closed: bool = False) -> Self:
        """Straight lines through `points`."""
        vertices = np.asarray(points, dtype=complex)
        vertices = np.append(vertices, vertices[0]) if closed else vertices
        return cls(vertices, np.zeros(len(vertices) - 1))

    @classmethod
    def rectangle(cls, low: complex, high: complex) -> Self:
        return cls.through([low, complex(high.real, low.imag), high, complex(low.real, high.imag)], closed=True)

    @classmethod
    def chain(cls, parts: Sequence["Contour"], closed: bool = False) -> Self:
        """`parts` end to end. Each is made to end exactly where the next begins."""
        end = parts[0].points[:1] if closed else parts[-1].points[-1:]
        return cls(np.concatenate([*(p.points[:-1] for p in parts), end]), np.concatenate([p.bulges for p in parts]))

    @classmethod
    def of(cls, arcs: Arcs) -> Self:
        """From elements that already join up."""
        points = np.append(arcs.point_at(-arcs.length / 2), arcs.point_at(arcs.length / 2)[-1])
        return cls(points, np.tan(arcs.sweep / 4))

    def __len__(self) -> int:
        return len(self.bulges)

    @cached_property
    def arcs(self) -> Arcs:
        return Arcs.between(self.points[:-1], self.points[1:], self.bulges)

    @property
    def closed(self) -> bool:
        return bool(self.points[0] == self.points[-1])

    @property
    def length(self) -> float:
        return float(self.arcs.length.sum())

    @property
    def area(self) -> float:
        """Positive for an anticlockwise contour."""
        local, sweep = self.points - self.points[0], self.arcs.sweep
        gentle = np.abs(sweep) < 1e-3
        share = np.where(gentle, sweep / 6, (sweep - np.sin(sweep)) / np.where(gentle, 1, sweep) ** 2)
        return float(((local[:-1].conj() * local[1:]).imag + share * self.arcs.length**2).sum() / 2)

    @property
    def turns(self) -> Floats:
        """The change of direction where each element starts; at an open chain's start, 0."""
        arcs = self.arcs
        angles = np.angle(arcs.tangent_at(-arcs.length / 2) / np.roll(arcs.tangent_at(arcs.length / 2), 1))
        angles[0] *= self.closed
        return angles

    def at(self, distance: Floats) -> Points:
        """The points at distances along the chain from its start."""
        arcs = self.arcs
        ends = np.cumsum(arcs.length)
        element = np.minimum(np.searchsorted(ends, distance), len(self) - 1)
        return arcs.take(element).point_at(distance - ends[element] + arcs.length[element] / 2)

    def locate(self, point: complex) -> float:
        """The distance along the chain to where it comes nearest to `point`."""
        arcs = self.arcs
        along = arcs.nearest(point)
        element = int(np.abs(arcs.point_at(along) - point).argmin())
        return float(arcs.length[:element].sum() + arcs.length[element] / 2 + along[element])

    def evenly(self, count: int) -> Points:
        """`count` points at equal distances round the chain, from its start."""
        return self.at(np.arange(count) * self.length / count)

    def as_circle(self) -> tuple[complex, float] | None:
        """The centre and radius, if this is a whole circle."""
        arcs = self.arcs
        if not self.closed or not arcs.curvature.all():
            return None
        centres, radius = arcs.middle + 1j * arcs.tangent / arcs.curvature, 1 / abs(float(arcs.curvature[0]))
        return (complex(centres[0]), radius) if np.abs(centres - centres[0]).max() < 1e-9 * radius else None

    def bounds(self) -> tuple[complex, complex]:
        """The lower left and upper right corners, counting the arcs' bellies."""
        points = self.points
        if self.bulges.any():
            arcs = self.arcs.take(self.bulges != 0)
            along = np.angle(np.array([[1], [1j], [-1], [-1j]]) / arcs.tangent) / arcs.curvature
            points = np.append(points, arcs.point_at(np.clip(along, -arcs.length / 2, arcs.length / 2)))
        return complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())

    def reversed(self) -> "Contour":
        return Contour(self.points[::-1], -self.bulges[::-1])

    def anticlockwise(self) -> "Contour":
        return self if self.area >= 0 else self.reversed()

    def moved(self, factor: complex = 1, shift: complex = 0) -> "Contour":
        """Turned and scaled about the origin by `factor`, then shifted."""
        return Contour(self.points * factor + shift, self.bulges)

    def mirrored(self) -> "Contour":
        """Reflected in the x axis."""
        return Contour(self.points.conj(), -self.bulges)

    def part(self, first: int, stop: int) -> "Contour":
        return Contour(self.points[first : stop + 1], self.bulges[first:stop])

    def between(self, start: float, end: float) -> "Contour":
        """The part from one distance along the chain to another."""
        edges = np.append(0, np.cumsum(self.arcs.length))
        cuts = np.concatenate([[start], edges[(edges > start + 1e-12) & (edges < end - 1e-12)], [end]])
        element = np.clip(np.searchsorted(edges, (cuts[1:] + cuts[:-1]) / 2) - 1, 0, len(self) - 1)
        return Contour(self.at(cuts), np.tan(self.arcs.curvature[element] * np.diff(cuts) / 4))

    def started_at(self, element: int) -> "Contour":
        points = np.roll(self.points[:-1], -element)
        return Contour(np.append(points, points[0]), np.roll(self.bulges, -element))

    def started_after(self, distance: float) -> "Contour":
        """The same closed chain, from a distance along it."""
        if not 1e-9 < (distance := distance % self.length) / self.length < 1 - 1e-9:
            return self
        return Contour.chain([self.between(distance, self.length), self.between(0, distance)], closed=True)

    def divided(self, counts: Indices) -> "Contour":
        """The same curve with element k cut into `counts[k]` equal parts."""
        counts = np.maximum(counts, 1).astype(int)
        source, step = subdivision(counts)
        arcs = self.arcs.take(source)
        points = np.where(step == 0, self.points[source], arcs.point_at((step / counts[source] - 0.5) * arcs.length))
        return Contour(np.append(points, self.points[-1]), np.tan(arcs.sweep / counts[source] / 4))

    def split(self, most_sweep: float) -> "Contour":
        if np.abs(self.bulges).max(initial=0) <= tan(most_sweep / 4):
            return self
        counts = np.ceil(np.abs(4 * np.arctan(self.bulges)) / most_sweep - 1e-9)
        return self.divided(counts) if (counts > 1).any() else self

    def chord_counts(self, tolerance: float) -> Indices:
        """How many chords keep each element within `tolerance`, and within a quarter turn."""
        sweep = np.abs(self.arcs.sweep)
        return np.ceil(np.maximum(np.sqrt(sweep * self.arcs.length / (8 * tolerance)), sweep / (np.pi / 2))).clip(1)

    def flattened(self, tolerance: float) -> "Contour":
        """Chords only, guaranteed to lie within `tolerance` of the arcs."""
        return Contour.through(self.divided(self.chord_counts(tolerance)).points)

    def without_specks(self, size: float) -> "Contour":
        """Elements shorter than `size` are dropped, and bulges that no reader could use become exactly 0."""
        keep = self.arcs.length > size
        keep[np.argmax(self.arcs.length)] = True
        points, bulges = np.append(self.points[:-1][keep], self.points[-1]), self.bulges[keep]
        points[-1 if self.closed else 0] = points[0] if self.closed else self.points[0]
        negligible = (np.abs(bulges) < 1e-6) & (np.abs(bulges) * self.arcs.length[keep] < 20 * size)
        return Contour(points, np.where(negligible, 0.0, bulges))


def bounds_of(contours: Sequence[Contour]) -> tuple[complex, complex]:
    # As one chain, with straight lines from each to the next.
    bulges = np.concatenate([part for contour in contours for part in (contour.bulges, [0.0])])
    return Contour(np.concatenate([contour.points for contour in contours]), bulges[:-1]).bounds()

"""Lines and circular arcs as arrays, in a form that stays exact as an arc becomes straight."""

from typing import NamedTuple, Self

import numpy as np

from camgeom.support.arrays import Floats, Indices, Mask, Numbers, Points


class Arcs(NamedTuple):
    """Each element by its middle, the unit tangent there, its curvature (positive to the left) and its length."""

    middle: Points
    tangent: Points
    curvature: Floats
    length: Floats

    @classmethod
    def between(cls, start: Points, end: Points, bulge: Floats) -> Self:
        """From chords and bulges. A bulge is the tangent of a quarter of the sweep, positive anticlockwise."""
        chord = end - start
        width, sweep = np.abs(chord), 4 * np.arctan(bulge)
        length = width / np.sinc(sweep / (2 * np.pi))
        middle = (start + end) / 2 - 0.5j * bulge * chord
        return cls(middle, np.exp(1j * np.angle(chord)), sweep / np.maximum(length, 1e-300), length)

    def take(self, which: Indices | Mask | slice) -> "Arcs":
        return Arcs(*(field[which] for field in self))

    @property
    def sweep(self) -> Floats:
        return self.curvature * self.length

    def point_at(self, along: Numbers) -> Points:
        """The point at a signed distance along each element from its middle."""
        half = self.curvature * along / 2
        return self.middle + self.tangent * along * np.sinc(half / np.pi) * np.exp(1j * half)

    def tangent_at(self, along: Numbers) -> Points:
        return self.tangent * np.exp(1j * self.curvature * along)

    def beside(self, points: Numbers) -> Floats:
        """Signed distance from each element's whole line or circle, positive to its right."""
        local = (points - self.middle) * self.tangent.conj()
        return (self.curvature * np.abs(local) ** 2 - 2 * local.imag) / (1 + np.abs(self.curvature * local - 1j))

    def along(self, points: Numbers) -> Floats:
        """How far from its middle each element, continued if need be, comes nearest to its point."""
        local = (points - self.middle) * self.tangent.conj()
        straight = self.curvature == 0
        angle = np.arctan2(self.curvature * local.real, 1 - self.curvature * local.imag)
        return np.where(straight, local.real, angle / np.where(straight, 1, self.curvature))

    def nearest(self, points: Numbers) -> Floats:
        """As `along`, but held within the element."""
        return np.clip(self.along(points), -self.length / 2, self.length / 2)

    def shifted(self, distance: float) -> "Arcs":
        """Parallel elements, `distance` to the right. One that is shifted past its centre gets a negative length."""
        stretch = 1 + self.curvature * distance
        curvature = self.curvature / np.where(stretch == 0, 1, stretch)
        return Arcs(self.middle - 1j * self.tangent * distance, self.tangent, curvature, self.length * stretch)

    def meet(self, other: "Arcs") -> Floats:
        """The two places along each element's circle where it meets its partner's: shape (2, n), NaN for none."""
        k = self.curvature
        local = (self.middle - other.middle) * other.tangent.conj()
        slope = np.conj(other.curvature * local - 1j) * self.tangent * other.tangent.conj()
        # A quadratic in u = 2·tan(k·along / 2) / k, which is `along` itself on a line.
        c = other.curvature * np.abs(local) ** 2 - 2 * local.imag
        a = c * k**2 / 4 - k * slope.imag + other.curvature
        with np.errstate(divide="ignore", invalid="ignore"):
            q = -slope.real - np.copysign(np.sqrt(slope.real**2 - a * c), slope.real)
            u = np.array([q / a, c / q])
            along = np.where(k == 0, u, 2 * np.arctan(k * u / 2) / k)
        return np.where(np.isfinite(along), along, np.nan)


def join_arcs(parts: list[Arcs]) -> Arcs:
    return Arcs(*(np.concatenate(fields) for fields in zip(*parts)))

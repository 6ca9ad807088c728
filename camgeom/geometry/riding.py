"""The motion of a follower on lines, arcs and corners, in closed form.

A roller's centre runs on the parallel of each element. A flat face touches the circle of each convex one. Either way
the contact is an equation F(s, θ) = 0, which is solved for s, and then differentiated for v, a and j.
"""

from math import pi
from typing import NamedTuple

import numpy as np

from camgeom.contour.arcs import Arcs
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import Pivot
from camgeom.geometry.surface import Surface
from camgeom.support.arrays import Floats, Indices, Mask, Points, subdivision
from camgeom.support.roots import bisect

# The follower falls off an edge where the cosine of the pressure angle comes down to this.
_SHEER = 1e-4


class Features(NamedTuple):
    """What can be touched, anticlockwise: the parallels of elements, and the arcs that join them round corners."""

    arcs: Arcs
    # The element that each belongs to. A corner belongs to the one that starts there.
    element: Indices
    is_corner: Mask
    # The true parallel's curvature at each one's middle, and its rate along it, where arcs only stand for a curve.
    bend: Floats
    bend_rate: Floats

    def cut(self, which: Indices, low: Floats, high: Floats) -> "Features":
        """Parts of some, between distances from their middles."""
        arcs, middle = self.arcs.take(which), (low + high) / 2
        parts = Arcs(arcs.point_at(middle), arcs.tangent_at(middle), arcs.curvature, high - low)
        rate = self.bend_rate[which]
        return Features(parts, self.element[which], self.is_corner[which], self.bend[which] + rate * middle, rate)


class Rider:
    """A follower, and the features that face it. Each moves it one way only, over `width` of theta from `start`."""

    def __init__(self, surface: Surface, features: Features, offset: float, size: float) -> None:
        """`offset` is how far the features lie outside the metal."""
        self.surface, self.offset, self.size, self.level = surface, offset, size, 0.0
        self.pivot = surface.guide.centre if isinstance(surface.guide, Pivot) else None
        self.features, self.start, self.width = self._facing(_between_reversals(features))

    def _placed(self, arcs: Arcs, along: Floats) -> tuple[Floats, Floats]:
        """The theta at which places on the arcs are touched, and the cosine of the pressure angle there."""
        point, normal, tip = arcs.point_at(along), -1j * arcs.tangent_at(along), self.surface.tip
        if not isinstance(tip, Circle):
            fixed = 1j
            if self.pivot:
                face_offset = ((self.pivot - tip.point) * np.conj(tip.normal)).real
                sine = ((point * normal.conj()).real - self.offset + face_offset) / self.pivot
                fixed = 1j * np.exp(-1j * np.arcsin(np.clip(sine, -1, 1)))
            return self.surface.drive.sense * np.angle(fixed / normal), np.ones(along.shape)
        radius = np.maximum(np.abs(point), 1e-300)
        if self.pivot:
            arm = abs(tip.centre - self.pivot)
            x = (radius**2 + self.pivot**2 - arm**2) / (2 * self.pivot)
        else:
            x = tip.centre.real
        turn = np.exp(1j * (np.arccos(np.clip(x / radius, -1, 1)) - np.angle(point)))
        travel = -1j * (point * turn - self.pivot) / arm if self.pivot else 1j
        facing = (normal * turn * np.conj(travel)).real
        return self.surface.drive.sense * np.angle(turn), np.where(np.abs(x) < radius, facing, -1.0)

    def _facing(self, features: Features) -> tuple[Features, Floats, Floats]:
        arcs = features.arcs
        counts = 2 + (np.abs(arcs.sweep) * 4 + arcs.length * 8 / self.size).astype(int)
        source, place = subdivision(counts)
        along = (place / (counts[source] - 1) - 0.5) * arcs.length[source]
        theta, facing = self._placed(arcs.take(source), along)
        faces, inner = facing > _SHEER, place[1:] > 0
        firsts = np.flatnonzero(faces & ~np.append(False, faces[:-1] & inner))
        lasts = np.flatnonzero(faces & ~np.append(faces[1:] & inner, False))
        turned = np.append(0, np.cumsum(_wrapped(np.diff(theta))))
        ends, thetas = [], []
        for at, way in ((firsts, -1), (lasts, 1)):
            own, end = arcs.take(source[at]), along[at]
            if (short := place[at] != (0 if way < 0 else counts[source[at]] - 1)).any():
                end[short] = self._brink(own.take(short), end[short], along[at[short] + way])
            ends.append(end)
            thetas.append(_wrapped(self._placed(own, end)[0] - theta[at]))
        width = turned[lasts] - turned[firsts] + thetas[1] - thetas[0]
        start = theta[firsts] + thetas[0] + np.minimum(width, 0)
        return features.cut(source[firsts], *ends), start, np.abs(width)

    def _brink(self, arcs: Arcs, facing: Floats, beyond: Floats) -> Floats:
        columns = Arcs(*(field[:, None] for field in arcs))
        return bisect(lambda along: self._placed(columns, along)[1] > _SHEER, facing, beyond, 1e-9 * self.size, 32)[0]

    def heights(self, theta: Floats, which: Indices) -> Floats:
        """s, with the follower on the whole line or circle of each feature."""
        arcs, tip, turn = self.features.arcs.take(which), self.surface.tip, np.conj(self.surface.drive.turn(theta))
        k, middle, inward = arcs.curvature, arcs.middle * turn, 1j * arcs.tangent * turn
        if not isinstance(tip, Circle):
            centre, radius = middle + inward / k, 1 / k - self.offset
            if not self.pivot:
                return centre.imag + radius - tip.point.imag
            face_offset = ((self.pivot - tip.point) * np.conj(tip.normal)).real
            return self._swing(tip.normal * np.conj(self.pivot - centre), face_offset + radius)
        # The circle is k·|z − middle|² = 2·(z − middle)·inward. Here z is the pivot, or the line's foot, and a step.
        home = self.pivot or tip.centre.real
        pull = k * (home - middle) - inward
        rest = k * np.abs(home - middle) ** 2 - 2 * ((home - middle) * inward.conj()).real
        if self.pivot:
            arm = tip.centre - self.pivot
            return self._swing(2 * arm * pull.conj(), -rest - k * abs(arm) ** 2)
        root = np.sqrt(np.maximum(pull.imag**2 - k * rest, 0))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(pull.imag > 0, -rest / (pull.imag + root), (root - pull.imag) / k) - tip.centre.imag

    def _swing(self, arm: Points, reach: Floats) -> Floats:
        """The s at which the real part of `arm`, turned with the follower, rises through `reach`."""
        angle = np.angle(arm) - np.arccos(np.clip(reach / np.maximum(np.abs(arm), 1e-300), -1, 1))
        return -_wrapped(angle) / self.surface.guide.spin

    def __call__(self, theta: Floats, which: Indices) -> Floats:
        """s above `level`, and v, a and j."""
        s, tip, guide = self.heights(theta, which), self.surface.tip, self.surface.guide
        arcs, turn, spin = self.features.arcs.take(which), np.conj(self.surface.drive.turn(theta)), 1j * guide.spin
        turning = 1j * self.surface.drive.sense
        # F is the real part of body(s)·conj(mark(θ)), plus own(s). Lists are of derivatives.
        if isinstance(tip, Circle):
            centre, slope, curve = guide.carry(tip.centre, s)
            along = arcs.along(centre / turn)
            bend, rate = self._true_bend(which, along)
            body = [centre, slope, curve, spin * curve]
            mark = -2 * (bend * centre + 1j * arcs.tangent_at(along) * turn)
            squares = (
                _dot(centre, slope),
                _dot(slope, slope) + _dot(centre, curve),
                3 * _dot(slope, curve) + _dot(centre, body[3]),
            )
            own = [2 * bend * square for square in squares]
        else:
            body = [tip.normal * guide.turn(s) * spin**order for order in range(4)]
            along = np.angle(1j * body[0] / (arcs.tangent * turn)) / arcs.curvature
            bend, rate = self._true_bend(which, along)
            mark = body[0] / bend - arcs.point_at(along) * turn
            own = [self.pivot * normal.real for normal in body[1:]] if self.pivot else [1.0, 0.0, 0.0]

        def by(s_order: int, theta_order: int) -> Floats:
            return _dot(body[s_order], mark * turning**theta_order) + (0 if theta_order else own[s_order - 1])

        lever = np.maximum(by(1, 0), 1e-12)
        v = -by(0, 1) / lever
        a = -(by(0, 2) + 2 * by(1, 1) * v + by(2, 0) * v**2) / lever
        third = by(0, 3) + 3 * by(1, 2) * v + 3 * by(2, 1) * v**2 + by(3, 0) * v**3 + 3 * (by(1, 1) + by(2, 0) * v) * a
        # A curve leaves its circle of curvature with the cube of the way along it.
        if isinstance(tip, Circle):
            third += 2 * rate * _dot(slope * v - turning * centre, arcs.tangent_at(along) * turn) ** 3
        else:
            third += rate / bend**3 * (guide.spin * v - self.surface.drive.sense) ** 3
        return np.array([s - self.level, v, a, -third / lever])

    def _true_bend(self, which: Indices, along: Floats) -> tuple[Floats, Floats]:
        half, rate = self.features.arcs.length[which] / 2, self.features.bend_rate[which]
        return self.features.bend[which] + rate * np.clip(along, -half, half), rate


def _between_reversals(features: Features) -> Features:
    """Cut where a normal passes through the axis."""
    arcs = features.arcs
    half, nearest = arcs.length / 2, arcs.along(0j)
    with np.errstate(divide="ignore"):
        farthest = nearest - np.where(nearest > 0, pi, -pi) / np.abs(arcs.curvature)
    places = np.column_stack([nearest, farthest])
    inside = (np.abs(places) < half[:, None] * (1 - 1e-7)) & ~is_concentric(arcs)[:, None]
    cuts = np.sort(np.column_stack([-half, np.where(inside, places, half[:, None]), half]), axis=1)
    which, part = np.nonzero(np.diff(cuts, axis=1))
    return features.cut(which, cuts[which, part], cuts[which, part + 1])


def is_concentric(arcs: Arcs) -> Mask:
    return np.abs(arcs.middle * arcs.curvature + 1j * arcs.tangent) < 1e-9


def _dot(one: Points, other: Points) -> Floats:
    return (one * np.conj(other)).real


def _wrapped(angle: Floats) -> Floats:
    return (angle + pi) % (2 * pi) - pi

"""A smooth curve along a run of points: taking out their noise, finding its dwells, and laying tangent arcs on it."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.edge import Edge
from camgeom.contour.fit import biarcs
from camgeom.outlines.vertices import thinned, travelled
from camgeom.support.arrays import Floats, Points, running_extremes

_MOST_POINTS, _MOST_SPANS = 2000, 240
_SHORTEST_DWELL, _BLEND = np.radians(20), np.radians(15)
# Of the four cubics through a point, the two that have it near their middle count most.
_CENTRAL = np.array([0.05, 0.45, 0.45, 0.05])[:, None]


class Run(NamedTuple):
    """Points, with the curve's unit tangent and its curvature at each. An `exact` one is a line or an arc."""

    points: Points
    tangents: Points
    bends: Floats
    exact: bool = False

    @classmethod
    def through(cls, points: Points, closed: bool = False) -> "Run":
        """Each tangent comes from the smoothest points beside it, so that a jump in curvature makes no ripples."""
        spare, count = 4 * closed, len(points)
        padded = np.concatenate([points[-5:-1], points, points[1:5]]) if closed else points
        chords, along = np.diff(padded), travelled(padded)
        lengths = np.abs(chords)
        circles = 2 * np.sin(np.angle(chords[1:] / chords[:-1])) / np.abs(padded[2:] - padded[:-2])
        places = (along[:-2] + along[1:-1] + along[2:]) / 3
        if len(circles) == 1:
            circles, places = np.tile(circles, 2), places + np.array([0, 1])
        # Cubic k runs through points k to k + 3, and its curvature changes evenly from circle k to circle k + 1.
        at = np.arange(spare, spare + count)
        cubic = at + np.arange(-3, 1)[:, None]
        there = (cubic >= 0) & (cubic < len(circles) - 1)
        cubic = np.clip(cubic, 0, len(circles) - 2)
        change = np.diff(circles)[cubic]
        rates = change / np.diff(places)[cubic]
        bends = circles[cubic] + rates * (along[at] - places[cubic])
        way = np.where((at < cubic + 3) & (at < len(chords)), 1, -1)
        chord = at - (way < 0)
        half = np.arcsin(np.clip((bends + way * rates * lengths[chord] / 3) * lengths[chord] / 2, -0.9, 0.9))
        weights = there * _CENTRAL / (change**2 + (1e-4 / np.abs(points).max()) ** 2) ** 2
        weights /= weights.sum(axis=0)
        tangents = (weights * np.exp(1j * (np.angle(chords[chord]) - way * half))).sum(axis=0)
        return cls(points, tangents / np.abs(tangents), (weights * bends).sum(axis=0))

    @classmethod
    def along(cls, element: Contour) -> "Run":
        arcs = element.arcs
        return cls(
            element.points, arcs.tangent_at(arcs.length * np.array([-0.5, 0.5])), np.tile(arcs.curvature, 2), True
        )

    @property
    def is_dwell(self) -> bool:
        """Whether it is an arc about the axis."""
        return self.exact and bool(np.abs(self.points * self.bends + 1j * self.tangents).max() < 1e-9)

    def edge(self, slack: float) -> Edge:
        """Biarcs through as few of the points as keep within `slack` of the rest, and near their curvature."""
        points, tangents, bends, along = self.points, self.tangents, self.bends, travelled(self.points)
        if self.exact:
            sweep = 2 * np.angle(np.diff(points) / tangents[0]) if bends[0] else np.zeros(1)
            return Edge.drawn(Contour(points, np.tan(sweep / 4)))
        turned = np.cumsum(np.abs(np.angle(tangents[1:] / tangents[:-1])))
        nodes = np.union1d([0, len(points) - 1], np.flatnonzero(np.diff(turned // 0.5, prepend=0)))
        while True:
            contour, span = (
                biarcs(points[nodes], tangents[nodes]),
                np.searchsorted(nodes, np.arange(len(points) - 1), "right") - 1,
            )
            misses = np.min([np.abs(contour.arcs.take(2 * span + half).beside(points[:-1])) for half in (0, 1)], axis=0)
            strays = np.abs(bends - np.interp(along, along[nodes], bends[nodes])) / (np.abs(bends) + 1 / np.abs(points))
            coarse = np.unique(span[(misses > slack) | (strays[:-1] > 0.01)])
            coarse = coarse[np.diff(nodes)[coarse] > 1]
            if not len(coarse):
                break
            nodes = np.union1d(nodes, (nodes[coarse] + nodes[coarse + 1]) // 2)
        lengths = contour.arcs.length.reshape(-1, 2)
        first, last = bends[nodes[:-1]], bends[nodes[1:]]
        joints = first + (last - first) * lengths[:, 0] / lengths.sum(axis=1)
        return Edge(
            contour, np.array([np.column_stack([first, joints]).ravel(), np.column_stack([joints, last]).ravel()])
        )


def denoised(points: Points, closed: bool, noise: float, tolerance: float) -> Points:
    """Points on a penalised quintic spline, as stiff as generalised cross-validation finds best.

    It is made stiffer if it would follow the `noise`, a standard deviation, or if the `tolerance` leaves room.
    """
    from scipy.interpolate import BSpline
    from scipy.linalg import eigh

    points = points[thinned(points, max(20 * noise, travelled(points)[-1] / _MOST_POINTS))]
    if len(points) < 8:
        return points
    along, spans = travelled(points), min(len(points) // 2, _MOST_SPANS)
    # Knots lie closer where the points do.
    inner = np.interp(np.linspace(0, 1, spans + 1), (along / along[-1] + np.linspace(0, 1, len(along))) / 2, along)
    steps = np.diff(inner)
    before, after = (steps[-5:], steps[:5]) if closed and spans >= 5 else (np.full(5, steps[0]), np.full(5, steps[-1]))
    knots = np.concatenate([-np.cumsum(before[::-1])[::-1], inner, inner[-1] + np.cumsum(after)])
    basis = BSpline(knots, np.eye(spans)[np.arange(spans + 5) % spans] if closed else np.eye(spans + 5), 5)
    weights = np.ones(len(points))
    weights[[0, -1]] = 0.5 if closed else 1e4
    design, rough = basis(along), basis(inner, 4) * np.mean(steps) ** 4
    fit, penalty = design.T @ (design * weights[:, None]), rough.T @ rough
    # In these modes each stiffness is a plain shrinking.
    shares, modes = eigh(fit, fit + penalty + 1e-12 * np.eye(len(fit)))
    shrink = 1 / (shares + np.geomspace(1e-5, 1e9, 57)[:, None] * np.maximum(1 - shares, 0) + 1e-14)
    controls = modes @ (shrink * (modes.T @ (design.T @ (weights * points)))).T
    misses = np.abs(design @ controls - points[:, None])
    squares = (misses**2).mean(axis=0)
    best = int((squares / np.maximum(1 - 1.4 * (shrink @ shares) / len(points), 1e-3) ** 2).argmin())
    best = max(
        best, int(np.searchsorted(squares, (0.7 * noise) ** 2)), int((misses.max(axis=0) <= 0.6 * tolerance).sum()) - 1
    )
    smooth = (
        basis(np.interp(np.linspace(0, spans, 4 * spans + 100), np.arange(spans + 1), inner))
        @ controls[:, min(best, 56)]
    )
    smooth[[0, -1]] = smooth[0] if closed else points[[0, -1]]
    return smooth


def with_dwells(run: Run, closed: bool, slack: float) -> Iterator[Run]:
    """In parts: true arcs about the axis wherever the radius keeps within `slack`, and between them the rest."""
    points = run.points
    if closed:
        # Starting where the radius changes fastest, no dwell is cut in two.
        start = int(np.abs((run.tangents * points.conj()).real).argmax())
        order = np.arange(start, start + len(points)) % (len(points) - 1)
        run = Run(points[order], run.tangents[order], run.bends[order])
        points = run.points
    dwells = list(_steady_stretches(points, slack))
    if not closed and _is_one_dwell(points, slack):
        dwells = [(0, len(points) - 1, float(np.median(np.abs(points))))]
    if not dwells:
        yield run
        return
    radii, along = np.abs(points), travelled(points)
    slopes, moved = (run.tangents * points.conj()).real / radii, radii.copy()
    stops = [0, *(end for first, last, _ in dwells for end in (first, last)), len(points) - 1]
    for number, (first, last, radius) in enumerate(dwells):
        # What a dwell's end is moved by fades out along the flank beside it.
        for end, far, way in ((first, stops[2 * number], -1), (last, stops[2 * number + 3], 1)):
            reach = min(_BLEND * radius, abs(along[far] - along[end])) + 1e-300
            # A slope that only rounding made must not carry the flank far off its points.
            reach = min(reach, max(2 * slack / (abs(slopes[end]) + 1e-300), reach / 5))
            share = np.clip(way * (along - along[end]) / reach, 0, 1)
            fading = (radius - radii[end]) * (1 + 2 * share) - way * slopes[end] * reach * share
            moved += (way * (along - along[end]) > 0) * fading * (1 - share) ** 2
    for first, last, radius in dwells:
        moved[first : last + 1] = radius
    points = points * moved / radii
    for number, (first, last) in enumerate(pairwise(stops)):
        if number % 2:
            yield from _concentric(points[first : last + 1])
        elif last > first:
            part = points[first : last + 1]
            part = np.array([part[0], part.mean(), part[1]]) if len(part) == 2 else part
            yield Run.through(part)


def _is_one_dwell(points: Points, slack: float) -> bool:
    """Return whether a run from one corner to the next keeps to one radius. Such a dwell may be short."""
    radii = np.abs(points)
    sweep = abs(np.angle(points[1:] / points[:-1]).sum())
    # Over a very short run, a straight line keeps to one radius as well.
    sag_of_a_line = radii[0] * (1 - np.cos(sweep / 2))
    return bool(np.ptp(radii) <= min(2 * slack, sag_of_a_line / 4))


def _concentric(points: Points) -> Iterator[Run]:
    sweep = np.angle(points[1:] / points[:-1]).sum()
    ends = np.array([points[0], points[0] * np.exp(0.5j * sweep), points[-1]])
    for pair in (ends[:2], ends[1:]):
        yield Run(pair, 1j * np.sign(sweep) * pair / np.abs(pair), np.sign(sweep) / np.abs(pair), True)


def _steady_stretches(points: Points, slack: float) -> Iterator[tuple[int, int, float]]:
    """The first and the last point of each, and its radius."""
    radii = np.abs(points)
    turned = np.append(0, np.cumsum(np.abs(np.angle(points[1:] / points[:-1]))))
    even = np.arange(0, turned[-1], _SHORTEST_DWELL / 40)
    sampled = np.interp(even, turned, radii)
    steady = np.ptp(running_extremes(sampled, 20), axis=0) <= 2 * slack
    reached = -1
    for low, high in np.flatnonzero(np.diff(steady, prepend=False, append=False)).reshape(-1, 2):
        core = radii[(turned >= even[low]) & (turned <= even[high - 1])]
        if not len(core):
            continue
        radius = float(np.median(core))
        # It ends where the radius first strays by more than it waves in the middle.
        middle = core[len(core) // 8 : len(core) - len(core) // 8]
        wave = min(1.3 * np.abs(middle - radius).max() + 1e-9 * radius, 1.5 * slack)
        outside = np.concatenate([[reached], np.flatnonzero(np.abs(radii - radius) > wave), [len(points)]])
        outside = np.unique(outside[outside >= reached])
        gap = int(np.searchsorted(outside, np.searchsorted(turned, even[(low + high) // 2])))
        first, last = (int(outside[gap - 1]) + 1, int(outside[gap]) - 1) if 0 < gap < len(outside) else (0, 0)
        if last - first > 2 and turned[last] - turned[first] >= _SHORTEST_DWELL:
            reached = last + 1
            yield first, last, radius

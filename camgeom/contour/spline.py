"""A cubic B-spline along a contour, for CAD programs that want continuous curvature."""

from bisect import bisect
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from camgeom.contour.contour import CORNER, Contour, bounds_of
from camgeom.support.arrays import Floats, Indices, Points
from camgeom.support.errors import RefusedError


class Spline(NamedTuple):
    """A clamped cubic B-spline."""

    knots: Floats
    controls: Points

    def moved(self, factor: complex, shift: complex) -> "Spline":
        return Spline(self.knots, self.controls * factor + shift)

    def beziers(self) -> Points:
        """The four control points of each span."""
        from scipy.interpolate import BSpline

        breaks = np.unique(self.knots)
        thirds = breaks[:-1, None] + np.diff(breaks)[:, None] * np.arange(4) / 3
        values = BSpline(self.knots, np.column_stack([self.controls.real, self.controls.imag]), 3)(thirds) @ (1, 1j)
        return values @ np.array([[6, -5, 2, 0], [0, 18, -9, 0], [0, -9, 18, 0], [0, 2, -5, 6]]) / 6


class CurvatureTargets(NamedTuple):
    """The true curve that a contour's arcs stand for, so that a spline can have its curvature too."""

    points: Points
    # The curvature at each, pointing away from its centre; and by how much a spline may miss it.
    bends: Points
    allowed: Floats
    # Where its formula changes, and where its curvature steps.
    joins: Points
    steps: Points
    # How far the arcs may be from it.
    noise: float

    def scaled(self, factor: float) -> "CurvatureTargets":
        points, joins, steps = (factor * one for one in (self.points, self.joins, self.steps))
        return CurvatureTargets(points, self.bends / factor, self.allowed / factor, joins, steps, self.noise * factor)


Curve = Contour | Spline
# In a cut file, the layer of what is only marked.
ENGRAVING = "ENGRAVE"


def curve_bounds(curves: Iterable[Curve]) -> tuple[complex, complex]:
    quarters = np.array([[1, 0, 0, 0], [27, 27, 9, 1], [1, 3, 3, 1], [1, 9, 27, 27]]).T / (1, 64, 8, 64)
    return bounds_of(
        [c if isinstance(c, Contour) else Contour.through((c.beziers() @ quarters).ravel()) for c in curves]
    )


def smooth_runs(contour: Contour, guide: CurvatureTargets | None = None) -> list[Contour]:
    """`contour` cut at its corners, and where its `guide` steps. Without any it stays whole."""
    breaks = np.abs(contour.turns) > CORNER
    for step in guide.steps if guide else ():
        breaks |= np.abs(contour.points[:-1] - step) < 1e-10 * contour.length
    corners = np.flatnonzero(breaks)
    if contour.closed and len(corners):
        contour, corners = contour.started_at(int(corners[0])), corners - corners[0]
    return [contour.part(first, stop) for first, stop in pairwise(sorted({0, *corners.tolist(), len(contour)}))]


def fit_spline(contour: Contour, tolerance: float, guide: CurvatureTargets | None = None) -> Spline:
    """One spline within `tolerance` of `contour`, with continuous curvature except between its `smooth_runs`.

    The error is the distance between points of equal arc length, measured at seven places in each knot span and
    at every vertex of the contour.
    """
    knots, controls = [np.zeros(1)], [contour.points[:0]]
    travelled = 0.0
    for index, run in enumerate(smooth_runs(contour, guide)):
        spline = _fit_run(run, tolerance, guide)
        knots.append(travelled + spline.t[1:-4])
        controls.append((spline.c @ (1, 1j))[1 if index else 0 :])
        travelled += spline.t[-1]
    points = np.concatenate(controls)
    if contour.closed:
        points[-1] = points[0]
    return Spline(np.concatenate([*knots, np.full(4, travelled)]), points)


def _on_run(run: Contour, points: Points, noise: float) -> tuple[Indices, Floats]:
    """Which of the points lie on it, and how far along."""
    from camgeom.contour.distance import Gauge

    low, high = run.bounds()
    near = np.flatnonzero(np.abs(points - (low + high) / 2) <= abs(high - low) / 2 + 2 * noise)
    found = Gauge(run)(points[near])
    on = np.abs(found.distance) < 2 * noise
    return near[on], found.along[on]


def _with_knots(nodes: Floats, knots: Floats, gap: float) -> Floats:
    """`nodes` with the `knots`, less those of either that would come nearer to another than `gap`."""
    kept = [nodes[0], nodes[-1]]
    for place in [*np.sort(knots).tolist(), *nodes[1:-1].tolist()]:
        index = min(max(bisect(kept, place), 1), len(kept) - 1)
        if min(place - kept[index - 1], kept[index] - place) > min(gap, (nodes[1] - nodes[0]) / 3):
            kept.insert(index, place)
    return np.array(kept)


def _fit_run(run: Contour, tolerance: float, guide: CurvatureTargets | None) -> Any:
    from scipy.interpolate import CubicSpline, make_interp_spline

    arcs = run.arcs
    vertices = np.append(0, np.cumsum(arcs.length))

    def at(distance: Floats) -> Floats:
        points = run.at(distance)
        return np.column_stack([points.real, points.imag])

    periodic = run.closed and abs(run.turns[0]) <= CORNER
    tangents = arcs.tangent_at(-arcs.length / 2)[0], arcs.tangent_at(arcs.length / 2)[-1]
    nodes = np.linspace(0, vertices[-1], 2 + int(np.abs(arcs.sweep).sum() * 3))
    if guide:
        (which, along), joins = (_on_run(run, points, guide.noise) for points in (guide.points, guide.joins))
        # On a shorter span than this, the arcs' own error would bend the spline more than it may.
        shortest = np.sqrt(12 * guide.noise / guide.allowed[which])
        nodes = _with_knots(nodes, joins[1], float(np.median(shortest)) if len(which) else np.inf)
    for _ in range(60):
        values = at(nodes)
        slopes = [np.array([tangent.real, tangent.imag]) for tangent in tangents]
        if periodic:
            values[-1] = values[0]
            slopes = [CubicSpline(nodes, values, bc_type="periodic")(0.0, 1)] * 2
        spline = make_interp_spline(nodes, values, k=3, bc_type=([(1, slopes[0])], [(1, slopes[1])]))
        probes = np.append(nodes[:-1, None] + np.diff(nodes)[:, None] * np.arange(1, 8) / 8, vertices[1:-1])
        astray = probes[np.hypot(*(spline(probes) - at(probes)).T) > 0.9 * tolerance]
        if guide:
            slope, bend = (spline(along, order) @ (1, 1j) for order in (1, 2))
            missed = np.abs(1j * slope * (slope.conj() * bend).imag / np.abs(slope) ** 4 + guide.bends[which])
            room = np.diff(nodes)[np.clip(np.searchsorted(nodes, along) - 1, 0, len(nodes) - 2)] > 2 * shortest
            astray = np.append(astray, along[(missed > guide.allowed[which]) & room])
        if not len(astray):
            return spline
        spans = np.unique(np.clip(np.searchsorted(nodes, astray) - 1, 0, len(nodes) - 2))
        nodes = np.union1d(nodes, (nodes[spans] + nodes[spans + 1]) / 2)
    raise RefusedError(
        "The profile cannot be fitted with a spline at this tolerance", "Use arcs, or another tolerance."
    )

"""Distances from points to a contour."""

from typing import NamedTuple

import numpy as np
import shapely

from camgeom.contour.contour import Contour
from camgeom.support.arrays import Floats, Points


class Nearest(NamedTuple):
    # Positive to the contour's right, which is outside an anticlockwise one.
    distance: Floats
    point: Points
    tangent: Points
    # From the contour's start.
    along: Floats


class Gauge:
    """Finds the nearest chord, and then measures exactly to its element and to those beside it."""

    def __init__(self, contour: Contour) -> None:
        self._contour = contour.divided(contour.chord_counts(2e-6 * contour.length))
        ends = np.column_stack([self._contour.points.real, self._contour.points.imag])
        self._tree = shapely.STRtree(shapely.linestrings(np.stack([ends[:-1], ends[1:]], axis=1)))

    def __call__(self, points: Points) -> Nearest:
        element = self._tree.query_nearest(shapely.points(points.real, points.imag), all_matches=False)[1]
        elements = (element + np.array([[-1], [0], [1]])) % len(self._contour)
        arcs = self._contour.arcs.take(elements)
        along = arcs.nearest(points)
        feet, tangents = arcs.point_at(along), arcs.tangent_at(along)
        distances = np.abs(points - feet)
        # At a corner two elements are equally near, and only their mean direction tells the side.
        tied = distances <= distances.min(axis=0) * (1 + 1e-9) + 1e-14
        best = distances.argmin(axis=0), np.arange(len(points))
        foot, tangent = feet[best], (tangents * tied).sum(axis=0)
        travelled = np.cumsum(self._contour.arcs.length)[elements[best]] - arcs.length[best] / 2 + along[best]
        side = np.where(((points - foot) * tangent.conj()).imag > 0, -1, 1)
        return Nearest(side * distances.min(axis=0), foot, np.exp(1j * np.angle(tangent)), travelled)


def least_radius(contour: Contour) -> float:
    return abs(float(Gauge(contour)(np.zeros(1, dtype=complex)).distance[0]))


def largest_radius(contour: Contour) -> float:
    return float(np.abs(contour.flattened(1e-8 * contour.length).points).max())


def as_polygon(contour: Contour) -> shapely.Polygon:
    points = contour.divided(contour.chord_counts(1e-6 * contour.length) + (len(contour) < 3)).points
    return shapely.Polygon(np.column_stack([points.real, points.imag]))


def encloses(contour: Contour, points: Points | complex) -> Floats:
    return shapely.contains_xy(as_polygon(contour), np.real(points), np.imag(points))

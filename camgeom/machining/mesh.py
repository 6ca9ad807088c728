"""A stack of slabs as a closed mesh of triangles."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from camgeom.contour.contour import Contour
from camgeom.contour.part import Slab
from camgeom.support.arrays import Floats


def mesh_of(slabs: Sequence[Slab], tolerance: float, scale: float) -> Floats:
    """Triangles of shape (n, 3, 3), anticlockwise seen from outside, in lengths times `scale`."""

    def region(slab: Slab) -> shapely.Geometry:
        polygons = [
            shapely.Polygon(
                _ring(part.outline, tolerance, scale), [_ring(hole, tolerance, scale) for hole in part.holes]
            )
            for part in slab.parts
        ]
        return shapely.orient_polygons(shapely.remove_repeated_points(shapely.MultiPolygon(polygons)))

    regions, nothing = [region(slab) for slab in slabs], shapely.MultiPolygon()
    heights = [slabs[0].bottom * scale, *(slab.top * scale for slab in slabs)]
    faces = []
    for height, below, above in zip(heights, [nothing, *regions], [*regions, nothing]):
        faces += [cap(below.difference(above), height), cap(above.difference(below), height)[:, ::-1]]
    for bottom, top, shape in zip(heights, heights[1:], regions):
        for boundary in shapely.get_rings(shapely.get_parts(shape)):
            points = shapely.get_coordinates(boundary)
            faces.append(band(*(np.column_stack([points, np.full(len(points), z)]) for z in (bottom, top))))
    return np.concatenate(faces)


def _ring(contour: Contour, tolerance: float, scale: float) -> Floats:
    points = contour.divided(contour.chord_counts(tolerance) + (len(contour) < 3)).points * scale
    return _single(np.column_stack([points.real, points.imag]))


def _single(points: Floats) -> Floats:
    """Rounded now as an STL file will be, so that no two vertices can merge later."""
    return points.astype(np.float32).astype(float)


def turned_mesh(
    rows: Floats, floor: int, length: float, holes: Sequence[Contour], tolerance: float, scale: float
) -> Floats:
    """A body round the z axis from 0 to `length`, whose side passes through `rows`: anticlockwise rings, bottom up.

    Rings `floor` and `floor + 1` lie on one cylinder at different bearings.
    """
    rows = np.concatenate([rows[:1] * (1, 1, 0), rows, rows[-1:] * (1, 1, 0) + (0, 0, length)])
    rows = _single(np.concatenate([rows, rows[:, :1]], axis=1) * scale)
    faces = [(_zip if index == floor + 1 else band)(*pair) for index, pair in enumerate(pairwise(rows))]
    rings, top = [_ring(hole, tolerance, scale)[::-1] for hole in holes], rows[-1, 0, 2]
    faces += [
        cap(shapely.Polygon(rows[0, :, :2], rings), 0)[:, ::-1],
        cap(shapely.Polygon(rows[-1, :, :2], rings), top),
    ]
    faces += [band(*(np.column_stack([ring, np.full(len(ring), z)]) for z in (0, top))) for ring in rings]
    return np.concatenate(faces)


def _zip(lower: Floats, upper: Floats) -> Floats:
    """As `band`, but each point is joined to the nearest in bearing, so the triangles keep to the cylinder."""
    rings, bearings = [], []
    for ring in (lower, upper):
        angles = np.arctan2(ring[:-1, 1], ring[:-1, 0])
        ring = np.roll(ring[:-1], -angles.argmin(), axis=0)
        rings.append(np.concatenate([ring, ring[:1]]))
        bearings.append(np.maximum.accumulate(np.unwrap(np.arctan2(rings[-1][:, 1], rings[-1][:, 0])))[1:])
    on_upper = np.argsort(np.concatenate(bearings), kind="stable") >= len(bearings[0])
    low, up = np.cumsum(~on_upper), np.cumsum(on_upper)
    new = np.where(on_upper[:, None], rings[1][up], rings[0][low])
    return np.stack([rings[0][low - ~on_upper], new, rings[1][up - on_upper]], axis=1)


def cap(shape: shapely.Geometry, height: float) -> Floats:
    """Triangles that face up."""
    triangles = shapely.orient_polygons(shapely.get_parts(shapely.constrained_delaunay_triangles(shape)))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    return np.concatenate([corners, np.full((len(corners), 3, 1), height)], axis=2)


def band(lower: Floats, upper: Floats) -> Floats:
    """Triangles between two rows of points. They face outward if the rows run anticlockwise seen from above."""
    return np.concatenate(
        [np.stack([lower[:-1], lower[1:], upper[1:]], 1), np.stack([lower[:-1], upper[1:], upper[:-1]], 1)]
    )

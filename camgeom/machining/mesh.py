"""A stack of slabs as a closed mesh of triangles."""

from collections.abc import Sequence

import numpy as np
import shapely

from camgeom.arrays import Floats
from camgeom.contour.contour import Contour
from camgeom.machining.part import Slab


def mesh_of(slabs: Sequence[Slab], tolerance: float, scale: float) -> Floats:
    """Triangles of shape (n, 3, 3), anticlockwise seen from outside, in lengths times `scale`."""

    def ring(contour: Contour) -> Floats:
        points = contour.divided(contour.chord_counts(tolerance) + (len(contour) < 3)).points * scale
        # Rounded now as an STL file will be, so that no two vertices can merge later.
        return np.column_stack([points.real, points.imag]).astype(np.float32).astype(float)

    def region(slab: Slab) -> shapely.Geometry:
        polygons = [shapely.Polygon(ring(part.outline), [ring(hole) for hole in part.holes]) for part in slab.parts]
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

"""What a kind tells its drawing: leaders, dimensions, and a section."""

from typing import Any, NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.model.mechanism import Mechanism


class Callout(NamedTuple):
    """Words on a drawing, and the point that their leader touches."""

    point: complex
    lines: list[str]
    # If the first line is the radius or the diameter of a circle: its centre. The leader may then touch it anywhere.
    centre: complex | None = None


class Extent(NamedTuple):
    """A dimension along x or y, between two points of a view. `side` points to where it stands: ±1 or ±1j."""

    start: complex
    end: complex
    side: complex
    prefix: str = ""
    suffix: str = ""


class CrossSection(NamedTuple):
    """A part cut through on an upright line, as shapely regions: x is the height from its back face, and y is y."""

    at: float
    cut: Any
    # Its whole shadow, from the side.
    shadow: Any
    extents: list[Extent]


def slices(contours: list[Contour], at: float, bottom: float, top: float) -> Any:
    """Where the line x = `at` runs inside any of the contours, from one height to another."""
    import shapely

    from camgeom.contour.distance import as_polygon

    line = shapely.LineString([(at, -1e8), (at, 1e8)])
    inside = shapely.get_parts([as_polygon(contour).buffer(0) & line for contour in contours])
    return shapely.union_all([shapely.box(bottom, one.bounds[1], top, one.bounds[3]) for one in inside if one.length])


def flat_section(mechanism: Mechanism, part: Part, at: float) -> CrossSection | None:
    if not (thickness := mechanism.thickness) or (part.track and not part.track.depth):
        return None
    import shapely

    low, high = (corner.imag for corner in part.outline.bounds())
    cut, shadow = slices([part.outline], at, 0, thickness), shapely.box(0, low, thickness, high)
    extents, length = [Extent(1j * low, thickness + 1j * low, -1j)], thickness
    if (track := part.track) and track.depth:
        floor = thickness - track.depth
        cut -= slices([track.outer], at, floor, thickness) - slices([track.inner], at, floor, thickness)
        wall = 1j * slices([track.outer], at, 0, 1).bounds[3]
        extents.append(Extent(floor + wall, thickness + 1j * high, 1j))
    if boss := mechanism.boss_on(part):
        length += boss.length
        hub = shapely.box(thickness, -boss.radius, length, boss.radius)
        cut, shadow = cut | hub, shadow | hub
        rim = length + 1j * boss.radius * np.array([-1, 1])
        extents += [Extent(1j * low, rim[0], -1j), Extent(rim[0], rim[1], 1, "Ø")]
    return CrossSection(at, cut - slices(list(part.holes), at, 0, length), shadow, extents)

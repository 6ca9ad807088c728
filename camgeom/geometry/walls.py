"""The metal round the bore, keyway and holes."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.geometry.drops import wall_ends
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.hub import Cutout, Hole, Hub, Keyway, ShapedBore
from camgeom.geometry.surface import Surface
from camgeom.motion.extremes import Peaks, find_peaks
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, Numbers, Points, least

_AT_ONCE = 8


class Sensitivity(NamedTuple):
    """A design key that thickens a wall by one unit when `rate` is added to its present `value`."""

    key: str
    value: Numbers
    rate: float


class Wall(NamedTuple):
    # Negative where it is broken through.
    thickness: Numbers
    # A cutout and what lies beyond it; or the wall's own name alone.
    name: str
    beyond: str = ""
    sensitivities: Sequence[Sensitivity] = ()
    # For a wall against a working surface: the surface, and how near it comes on each piece, negated.
    extrema: SurfaceExtrema | None = None
    nearness: Peaks | None = None
    between_holes: bool = False


def sensitivities_of(cutout: Cutout) -> list[Sensitivity]:
    if isinstance(cutout, Keyway):
        return [] if cutout.standard else [Sensitivity("cam.keyway.depth", cutout.depth, -1)]
    if isinstance(cutout, ShapedBore):
        return [Sensitivity("cam.bore", cutout.size, -2)]
    if not cutout.centre:
        return [Sensitivity("cam.bore", 2 * cutout.radius, -2)]
    table, key, span = (
        ("bolt_holes", "circle_diameter", 2) if cutout.name == "bolt hole" else ("timing_hole", "radius", 1)
    )
    moves = [Sensitivity(f"cam.{table}.{key}", span * abs(cutout.centre), way * span) for way in (-1, 1)]
    return [*moves, Sensitivity(f"cam.{table}.diameter", 2 * cutout.radius, -2)]


def hole_walls(hub: Hub) -> list[Wall]:
    """Those that the profile has no part in: the thinnest between each two kinds of cutout, and the hub's own."""
    thinnest: dict[tuple[str, str], Wall] = {}
    for one, other in combinations(hub.cutouts, 2):
        if isinstance(other, Hole):
            gap, known = float(one.distance(other.centre)) - other.radius, thinnest.get((one.name, other.name))
            if known is None or gap < known.thickness:
                wall = Wall(gap, other.name, f"the {one.name}", sensitivities_of(other), between_holes=True)
                thinnest[one.name, other.name] = wall
    if hub.boss and (core := hub.keyway or hub.bore):
        sensitivity = Sensitivity("cam.hub.diameter", 2 * hub.boss.radius, 2)
        wall = Wall(
            hub.boss.radius - core.farthest,
            f"hub round the {core.name}",
            sensitivities=[sensitivity],
            between_holes=True,
        )
        thinnest["hub", core.name] = wall
    return list(thinnest.values())


def edge_walls(extrema: SurfaceExtrema, hub: Hub, least_radius: Numbers, back: Points | None = None) -> Iterator[Wall]:
    """Between each cutout and the profile. `back` holds points along the rest of an open profile's outline."""
    programme, surface = extrema.programme, extrema.surface
    others = hub.cutouts
    if isinstance(hub.bore, Hole):
        nearness = Peaks(-np.abs(extrema.on_grid.point), programme.grid.theta)
        yield Wall(least_radius - hub.bore.radius, "bore", "the profile", sensitivities_of(hub.bore), extrema, nearness)
        others = others[1:]
    if not others:
        return
    grid, parts = (
        programme.dense(360 if hub.holes or isinstance(hub.bore, ShapedBore) else 90),
        [] if back is None else [back],
    )
    if programme.kinks:
        # The follower's own shape fills a concave corner.
        corners = programme.across(programme.kinks, 129)
        fills, hollow = surface.profile(corners), ~np.repeat(extrema.convex_kinks, 129, axis=-1)
        order = np.argsort(np.append(corners.piece, grid.piece), kind="stable")
        parts.insert(0, np.concatenate([fills, surface.profile(grid)], axis=-1)[..., order])
    elif hub.holes:
        parts.insert(0, surface.profile(grid))
    if programme.drops:
        steps = np.concatenate(np.linspace(*wall_ends(programme, surface, programme.drops), 257), axis=-1)
    for first in range(0, len(others), _AT_ONCE):
        some = others[first : first + _AT_ONCE]
        for cutout, nearness in zip(some, _nearness(extrema, some, grid)):
            gap = -nearness.highest
            if programme.kinks:
                gap = np.minimum(gap, least(np.where(hollow, cutout.distance(fills), np.inf)))
            if programme.drops:
                gap = np.minimum(gap, least(cutout.distance(steps)))
            wall = Wall(gap, cutout.name, "the profile", sensitivities_of(cutout), extrema, nearness)
            if back is not None and np.any((behind := least(cutout.distance(back))) < gap):
                wall = wall._replace(thickness=(gap := np.minimum(gap, behind)), beyond="the back", nearness=None)
            if isinstance(cutout, Hole):
                ring = np.concatenate(parts, axis=-1)
                gap = np.where(_winds_round(ring, cutout.centre) != surface.encircles, gap, -gap - 2 * cutout.radius)
            yield wall._replace(thickness=gap)


def outline_walls(outline: Contour, hub: Hub, beyond: str = "the profile", is_hole: bool = False) -> Iterator[Wall]:
    """Between each cutout and a given outline, which has the metal inside it unless it `is_hole`."""
    arcs, ring = outline.arcs, outline.flattened(1e-6 * outline.length).points
    for cutout in hub.cutouts:
        probes = np.array([cutout.centre] if isinstance(cutout, Hole) else cutout.corners())[:, None]
        gap = float(cutout.distance(np.append(arcs.point_at(arcs.nearest(probes)), outline.evenly(2000))).min())
        if bool(_winds_round(ring, cutout.centre)) == is_hole:
            gap = (
                -gap - 2 * cutout.radius if isinstance(cutout, Hole) else min(gap, abs(cutout.centre) - cutout.farthest)
            )
        yield Wall(gap, cutout.name, beyond, sensitivities_of(cutout))


def drawn_walls(outline: Contour, cutouts: Sequence[Contour]) -> Iterator[Wall]:
    """The thinnest between a drawing's cut-outs and its edge, and between two of them. They lie apart in the metal."""
    import shapely

    points = (contour.flattened(1e-7 * outline.length).points for contour in (outline, *cutouts))
    edge, *rings = (shapely.LineString(np.column_stack([some.real, some.imag])) for some in points)
    yield Wall(float(shapely.distance(edge, rings).min()), "cut-out", "the profile")
    if rings[1:]:
        gaps = shapely.STRtree(rings).query_nearest(rings, return_distance=True, exclusive=True)[1]
        yield Wall(float(gaps.min()), "cut-out", "another", between_holes=True)


def _nearness(extrema: SurfaceExtrema, cutouts: Sequence[Cutout], grid: Samples) -> list[Peaks]:
    def measure(surface: Surface, motion: Samples) -> list[Floats]:
        points = surface.profile(motion)
        return [-cutout.distance(points) for cutout in cutouts]

    return find_peaks(extrema.programme, extrema.surface, measure, grid)


def _winds_round(ring: Points, point: complex) -> Numbers:
    bearing = ring - point
    turned = np.angle(bearing * np.roll(bearing, 1, axis=-1).conj())
    return np.abs(turned.sum(axis=-1, keepdims=ring.ndim > 1)) > np.pi

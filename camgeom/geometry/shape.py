"""A cam that is given by its outline, and the programme that a follower gets from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from math import pi
from typing import NamedTuple

import numpy as np

from camgeom.contour.arcs import Arcs, join_arcs
from camgeom.contour.contour import Contour
from camgeom.contour.edge import Edge
from camgeom.geometry.follower import Follower
from camgeom.geometry.guides import Rotation
from camgeom.geometry.riding import Features, Rider, is_concentric
from camgeom.geometry.surface import Surface
from camgeom.motion.pieces import STILL, Member, Piece
from camgeom.motion.programme import MotionProgramme, Samples, Span, resting
from camgeom.motion.uppermost import uppermost
from camgeom.support.arrays import Floats, Indices, Mask
from camgeom.support.errors import DesignError
from camgeom.support.lazy import cached_property

# A falling stretch that is within this many radians of radial may be the wall of a drop.
_WALL = np.radians(20)
# It is one for certain if it is a straight line this near to radial, or if the pressure angle comes this near to 90°.
_SHEER_WALL = np.radians(5)
# Otherwise the follower's velocity must jump there, by this share of its speed on the wall.
_LEAST_VELOCITY_JUMP = 0.1
_STRIDES = np.array([16, 8, 4, 2, 1])


class Hollow(NamedTuple):
    """A stretch that the follower does not reach: how far short it stays, in the unit of s, and where."""

    depth: float
    theta: float


@dataclass(frozen=True, eq=False)
class Shape:
    edge: Edge
    base_radius: float
    # With a step in place of each stretch on which the follower comes off a drop; those are the `falls`.
    programme: MotionProgramme
    falls: list[Piece]
    hollows: list[Hollow]
    # As "eccentric", and its sizes that follow from the design.
    name: str = "outline"
    dimensions: tuple[tuple[str, float], ...] = ()
    # What is cut but not ridden: a slot, from one of the edge's vertices to the next, and cut-outs.
    slot: Contour | None = None
    cutouts: tuple[Contour, ...] = ()
    # How it was read.
    notes: tuple[str, ...] = ()

    @cached_property
    def outline(self) -> Contour:
        """As it is cut."""
        return self.edge.contour if self.slot is None else with_slot(self.edge.contour, self.slot)


def with_slot(edge: Contour, slot: Contour) -> Contour:
    """Return a closed edge with the walls of a slot in place of the stretch that spans its mouth."""
    first, last = np.abs(edge.points[:-1] - slot.points[[0, -1], None]).argmin(axis=1).tolist()
    rest = edge.started_at(last).part(0, (first - last) % len(edge))
    return Contour.chain([rest, slot], closed=True)


def straight_across(edge: Edge, slot: Contour) -> Edge:
    """Return the edge with a straight line across the mouth of a slot, which is where a flat face rests on its lips."""
    contour = edge.contour
    first, last = np.abs(contour.points[:-1] - slot.points[[0, -1], None]).argmin(axis=1).tolist()
    count = (first - last) % len(contour)
    rest = contour.started_at(last).part(0, count)
    bends = np.roll(edge.bends, -last, axis=1)[:, :count]
    spanned = Contour(np.append(rest.points, rest.points[0]), np.append(rest.bulges, 0.0))
    return Edge(spanned, np.pad(bends, ((0, 0), (0, 1))))


def ride(edge: Edge, follower: Follower, sense: int) -> Shape:
    """Raises `DesignError` if the follower cannot stay on it."""
    least, size = radii_of(edge.contour)
    low, high = follower.reach()
    if size >= high or size <= low:
        raise _out_of_reach(follower, least, size)
    surface = Surface(follower.guide, follower.tip((max(least, low) + size) / 2), Rotation(sense))
    offset = size if follower.is_flat else follower.radius
    rider = Rider(surface, _features(edge, offset, follower.is_flat), offset, size)
    places, leaders = uppermost(rider.start, rider.width, rider.heights)
    beyond = (np.array([places[:-1], places[1:]]) - rider.start[leaders] + 1e-3) % (2 * pi) if len(leaders) else None
    if beyond is None or (beyond > rider.width[leaders] + 2e-3).any():
        # This loads shapely, which a check does not otherwise need.
        from camgeom.contour.distance import as_polygon

        if least > low and not as_polygon(edge.contour).is_valid:
            fix = "Check the order of its points. The profile of an undercut cam has loops, which must be trimmed off."
            raise DesignError("the follower cannot stay on this shape, which crosses itself", fix, ("shape",))
        raise _out_of_reach(follower, least, size)
    places, leaders = _without_slight_corners(edge, rider, places, leaders)
    ends = np.array([rider.heights(at, leaders) for at in (places[:-1], places[1:])])
    rider.level = float(ends.min())
    base_radius = float(np.abs(surface.contact(resting(ends.min(keepdims=True).ravel())).point[0]))
    if base_radius <= max(low, 0) + 1e-6 * size:
        raise _out_of_reach(follower, least, size)
    walls = _walls(edge, sense, size - least)
    free = _coming_off(edge, rider, walls, sense)[leaders] & (ends[1] < ends[0])
    free = _without_smooth_falls(edge, rider, places, leaders, free, walls)
    pieces = _pieces(rider, places, leaders, ends - rider.level)
    programme = _programme(pieces, free, ends - rider.level, 1e-3 * (np.ptp(ends) + 2e-2 * size))
    hollows = list(_hollows(edge, rider, places[:-1], leaders, free, walls))
    return Shape(edge, base_radius, programme, [piece for piece, off in zip(pieces, free) if off], hollows)


def radii_of(contour: Contour) -> tuple[float, float]:
    """The least and the largest."""
    arcs, nearest = contour.arcs, contour.arcs.along(0j)
    farthest = nearest - np.where(nearest > 0, pi, -pi) / np.maximum(np.abs(arcs.curvature), 1e-300)
    points = arcs.point_at(np.clip([nearest, farthest], -arcs.length / 2, arcs.length / 2))
    radii = np.abs(np.append(points, contour.points))
    return float(radii.min()), float(radii.max())


def _out_of_reach(follower: Follower, least: float, largest: float) -> DesignError:
    inner, outer, pivot = least + follower.radius, largest + follower.radius, follower.pivot_distance
    if not follower.oscillating:
        key, fix = "offset", f"Keep the offset within ±{inner:.5g}."
    elif follower.is_flat:
        key, fix = "pivot_distance", f"Make pivot_distance more than {largest + abs(follower.face_offset):.5g}."
    elif (shortest := max(pivot - inner, outer - pivot)) < pivot + inner:
        key, fix = "arm_length", f"Make arm_length between {shortest:.5g} and {pivot + inner:.5g}."
    else:
        key, fix = "pivot_distance", f"Make pivot_distance more than {largest:.5g}."
    cause = f"the follower cannot stay on this shape, whose radius goes from {least:.5g} to {largest:.5g}"
    return DesignError(cause, fix, ("follower", key))


def _features(edge: Edge, offset: float, flat: bool) -> Features:
    contour, arcs, turns = edge.contour, edge.contour.arcs, edge.contour.turns
    parallel, stretch = arcs.shifted(offset), 1 + arcs.curvature * offset
    kept = np.flatnonzero(arcs.sweep > 1e-7 if flat else stretch > 1e-9)
    # Near a straight under a face, or near a hollow that a roller only just fits, the arcs' own curvature must do.
    scale, own = (edge.bends, arcs.curvature) if flat else (1 + edge.bends * offset, stretch)
    bends = np.where(((scale >= own / 3) & (scale <= 3 * own)).all(axis=0), edge.bends, arcs.curvature)[:, kept]
    bends = bends / (1 + bends * offset)
    corners = np.flatnonzero(turns * offset > 1e-12 * offset)
    tangent = arcs.tangent_at(-arcs.length / 2)[corners] * np.exp(-0.5j * turns[corners])
    curvature = np.full(len(corners), 1 / (offset or 1))
    rounds = Arcs(contour.points[corners] - 1j * offset * tangent, tangent, curvature, turns[corners] * offset)
    return Features(
        join_arcs([parallel.take(kept), rounds]),
        np.append(kept, corners),
        np.arange(len(kept) + len(corners)) >= len(kept),
        np.append(bends.mean(axis=0), curvature),
        np.append((bends[1] - bends[0]) / parallel.length[kept], 0 * curvature),
    )


def _without_slight_corners(edge: Edge, rider: Rider, places: Floats, leaders: Indices) -> tuple[Floats, Indices]:
    """Each is shared out between the two elements that meet there, or goes to the one that is touched."""
    element, corner = rider.features.element[leaders], rider.features.is_corner[leaders]
    # The follower meets the elements in falling order for `sense` +1.
    ahead = int(rider.surface.drive.sense > 0)
    old = ~np.roll(corner, 1) & (np.roll(element, 1) == (element - 1 + ahead) % len(edge.contour))
    new = ~np.roll(corner, -1) & (np.roll(element, -1) == (element - ahead) % len(edge.contour))
    slight = corner & (edge.corners[element] == 0) & (old | new)
    # Every corner becomes two halves, and then runs of one feature become one.
    halves = [
        np.where(slight, np.where(own, np.roll(leaders, way), np.roll(leaders, -way)), leaders)
        for own, way in ((old, 1), (new, -1))
    ]
    leaders = np.column_stack(halves).ravel()
    starts = np.column_stack([places[:-1], (places[:-1] + places[1:]) / 2]).ravel()
    fresh = np.diff(leaders, prepend=-1) != 0
    return np.append(starts[fresh], 2 * pi), leaders[fresh]


def _walls(edge: Edge, sense: int, lift: float) -> Mask:
    """Return the elements that are steep enough to be the wall of a drop.

    The follower meets them clockwise for `sense` +1.
    """
    arcs = edge.contour.arcs
    steep = sense * (arcs.tangent * np.exp(-1j * np.angle(arcs.middle))).real > np.cos(_WALL)
    run = np.cumsum(steep & ~np.roll(steep, 1))
    run[run == 0] = run[-1]
    return steep & (np.bincount(run, arcs.length * steep)[run] > lift / 10)


def _coming_off(edge: Edge, rider: Rider, walls: Mask, sense: int) -> Mask:
    """The features that are a drop's wall, or the corner or the small radius at its top."""
    brink, tight = walls.copy(), edge.contour.arcs.curvature * rider.size > 8
    while (more := np.roll(brink, sense) & tight & ~brink).any():
        brink |= more
    element = rider.features.element
    return np.where(rider.features.is_corner, brink[element - (sense > 0)], brink[element])


def _without_smooth_falls(edge: Edge, rider: Rider, places: Floats, leaders: Indices, steep: Mask, walls: Mask) -> Mask:
    """Return the `steep` pieces of the motion that belong to a drop.

    A steep return that guides the follower all the way down is a fall like any other, and its pressure angle and its
    loads must be judged. At a drop the follower goes over a sharp edge, lands with a blow, or gets no support.
    """
    if not steep.any():
        return steep
    surface, features, arcs = rider.surface, rider.features, edge.contour.arcs
    at_start, at_end = rider(places[:-1], leaders), rider(places[1:], leaders)
    pressure_angles = [
        np.abs(surface.contact(Samples(leaders, theta, s + rider.level, v, a, j)).pressure_angle)
        for theta, (s, v, a, j) in ((places[:-1], at_start), (places[1:], at_end))
    ]
    unsupported = np.maximum(*pressure_angles) > pi / 2 - _SHEER_WALL

    element = features.element[leaders]
    on_sharp_edge = features.is_corner[leaders] & (edge.corners[element] > 0)
    radial = np.abs((arcs.tangent * np.exp(-1j * np.angle(arcs.middle))).real) > np.cos(_SHEER_WALL)
    straight_wall = walls & radial & (edge.contour.bulges == 0) & (arcs.length > np.ptp(np.abs(arcs.middle)) / 10)
    on_straight_wall = straight_wall[element] & ~features.is_corner[leaders]

    # The jumps from each piece to the next. The follower falls freely wherever s itself jumps.
    s_jump, v_jump = np.abs(np.roll(at_start[:2], -1, axis=1) - at_end[:2])
    speed = np.maximum(np.abs(at_start[1]), np.abs(at_end[1]))
    stretch = np.cumsum(steep & ~np.roll(steep, 1))
    stretch[stretch == 0] = stretch[-1]
    in_a_drop = np.zeros(len(steep), dtype=bool)
    for number in np.unique(stretch[steep]):
        own = steep & (stretch == number)
        jumps = (v_jump > _LEAST_VELOCITY_JUMP * speed[own].max()) | (s_jump > 0.01 * np.ptp(at_start[0]))
        abrupt = jumps | np.roll(jumps, 1) | unsupported | on_sharp_edge | on_straight_wall
        in_a_drop[own] = abrupt[own].any()
    return in_a_drop


def _pieces(rider: Rider, places: Floats, leaders: Indices, ends: Floats) -> list[Piece]:
    arcs = rider.features.arcs.take(leaders)
    extent = np.maximum(np.diff(places), np.abs(arcs.sweep))
    strides = _STRIDES[np.searchsorted([0.01, 0.1, 0.2, 0.4], extent)]
    rows = zip(
        places.tolist(), places[1:].tolist(), leaders.tolist(), strides.tolist(), is_concentric(arcs), ends[0].tolist()
    )
    return [
        Piece(start, end, STILL, level=round(level, 11)) if still else Piece(start, end, Member(rider, leader, stride))
        for start, end, leader, stride, still, level in rows
    ]


def _programme(pieces: list[Piece], free: Mask, ends: Floats, least_jump: float) -> MotionProgramme:
    """A span for each rise, fall and dwell."""
    held, ends = np.flatnonzero(~free), ends.copy()
    landings = held[np.searchsorted(held, np.flatnonzero(free)) % len(held)]
    ends[:, free] = ends[0, landings]
    pieces = [
        replace(piece, formula=STILL, level=level) if off else piece
        for piece, off, level in zip(pieces, free, ends[0].tolist())
    ]
    moving = np.where(ends[1] > ends[0], "rise", "fall")
    types = [
        "fall" if off else "dwell" if piece.is_dwell else str(way) for piece, off, way in zip(pieces, free, moving)
    ]
    jumps = np.roll(ends[0], -1) - ends[1]
    jumps_before = np.append(0, np.cumsum(np.abs(jumps) > least_jump))
    spans = []
    for (name, off, _), group in groupby(range(len(pieces)), lambda k: (types[k], free[k], jumps_before[k])):
        own = list(group)
        first, stop, end = own[0], own[-1] + 1, pieces[own[-1]].end
        spans.append(Span(name, "off the drop" if off else None, pieces[first].start, end, range(first, stop)))
        if abs(jumps[stop - 1]) > least_jump:
            spans.append(Span("drop" if jumps[stop - 1] < 0 else "wall", None, end, end, range(stop, stop)))
    return MotionProgramme(pieces, spans)


def _hollows(edge: Edge, rider: Rider, starts: Floats, leaders: Indices, free: Mask, walls: Mask) -> Iterator[Hollow]:
    """Wherever the contact leaps from one place on the outline to another, but for the foot of a drop."""
    surface, contour, sense = rider.surface, edge.contour, rider.surface.drive.sense
    if not surface.tip_radius:
        return
    contacts, marks = [], []
    travelled = np.append(0, np.cumsum(contour.arcs.length))
    for theta, which in ((np.where(starts > 0, starts, 2 * pi), np.roll(leaders, 1)), (starts, leaders)):
        s, v, a, j = rider(theta, which)
        contacts.append(surface.contact(Samples(which, theta, s + rider.level, v, a, j)))
        element, point = rider.features.element[which], surface.drive.onto_cam(contacts[-1].point, theta)
        arcs = contour.arcs.take(element)
        marks.append(
            travelled[element] + np.where(rider.features.is_corner[which], 0, arcs.nearest(point) + arcs.length / 2)
        )
    first, last = marks[::-sense]
    leap, chord = (last - first) % contour.length, np.abs(contacts[1].point - contacts[0].point)
    at = np.flatnonzero((chord > 1e-4 * rider.size) & ~np.roll(free, 1))
    along = (first[at, None] + leap[at, None] * np.linspace(0, 1, 129)) % contour.length
    # The deepest place is often a vertex.
    element = np.minimum(np.searchsorted(travelled, along, side="right") - 1, len(contour) - 1)
    vertices = np.where(element[:, 1:] != element[:, :-1], travelled[element[:, 1:]], along[:, 1:])
    points = contour.at(np.hstack([along, vertices])) * np.conj(surface.drive.turn(starts[at, None]))
    contact = contacts[1]
    if surface.is_flat:
        gaps = ((contact.point[at, None] - points) * contact.normal[at, None].conj()).real
    else:
        gaps = np.abs(points - contact.pitch[at, None]) - surface.tip_radius
    travel = np.abs(contact.normal_ratio / np.maximum(np.cos(contact.pressure_angle), 1e-9))[at]
    for depth, theta, at_a_drop in zip(gaps.max(axis=1, initial=0) / travel, starts[at], walls[element].any(axis=1)):
        if not at_a_drop:
            yield Hollow(float(depth), float(theta))

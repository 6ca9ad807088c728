"""How near the cam, its hub and its shaft come to each part that the design describes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from camgeom.geometry.bars import Approach, Bar
from camgeom.geometry.drops import wall_ends, wall_of
from camgeom.geometry.extrema import SurfaceExtrema
from camgeom.geometry.guides import RADIAN
from camgeom.geometry.surface import Surface
from camgeom.geometry.walls import Sensitivity
from camgeom.model.bodies.body import KeepOut
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import Samples, Step, resting
from camgeom.support.arrays import Floats, Numbers, Points, least, rows_of

TRACK = "follower's track"
_ROUGH, _FINE, _STRIDE = 32, 720, 8
_WALL_POINTS = 64


class Clearance(NamedTuple):
    part: str
    # What would strike it.
    striker: str
    # Negative where it does.
    gap: Numbers
    # None for a part that stays at its `place`.
    theta: Numbers
    sensitivity: Sensitivity | None = None
    # Whether the design gives the part a size, so that the gap means something while it is open.
    sized: bool = True
    # The part, if it moves; or its nearest point, if it does not.
    bar: Bar | None = None
    place: Numbers = None


def clearances(mechanism: Mechanism, surface_extrema: Sequence[SurfaceExtrema]) -> Iterator[Clearance]:
    follower, grid = mechanism.follower, mechanism.programme.grid
    yield from _tip_to_guide(mechanism)
    if not mechanism.body.flat:
        return
    if (boss := mechanism.hub.boss) and mechanism.plane != "back":
        radii = np.abs(mechanism.surfaces[0].contact(resting(np.array([mechanism.programme.lowest]))).point)
        sensitivity = Sensitivity("cam.hub.diameter", 2 * boss.radius, -2)
        yield Clearance(TRACK, "hub", least(radii) - boss.radius, grid.theta[grid.s.argmin()], sensitivity)
    for part in (*_guide(mechanism), *mechanism.body.keep_outs()):
        gap, striker = gap_in_plane(mechanism, mechanism.plane, part.place)
        if striker:
            yield Clearance(part.name, striker, gap, None, part.sensitivity, place=part.place)
    if follower.oscillating and mechanism.limits.min_gap:
        gap, striker = gap_in_plane(mechanism, follower.pivot_plane, follower.pivot_distance)
        # To touch it is another finding.
        gap = np.maximum(gap - follower.pivot_radius, 0)
        yield Clearance("pivot", striker or "axis", gap, None, place=follower.pivot_distance + 0j)
    # A face shields all that is behind it, and a stem of no width lies where the tip itself has room.
    if not follower.is_flat and (follower.oscillating or follower.stem_width):
        for index, surface in enumerate(mechanism.surfaces):
            if surface in mechanism.contacts.drawn and surface.side > 0:
                yield from _carrier(mechanism, index, surface_extrema[0 if len(surface_extrema) == 1 else index])


def _tip_to_guide(mechanism: Mechanism) -> Iterator[Clearance]:
    """A tip cannot enter the guide if it is wider than its stem, or stands out from the side of it."""
    follower, grid = mechanism.follower, mechanism.programme.grid
    if not mechanism.load or mechanism.load.overhang is None:
        return
    gap, sensitivity = (
        mechanism.load.overhang - mechanism.programme.highest,
        Sensitivity("load.overhang", mechanism.load.overhang, 1),
    )
    head, name = (follower.face_width or 0, "face") if follower.is_flat else (2 * follower.radius, follower.type)
    if mechanism.plane != "cam":
        yield Clearance("guide", f"{name}'s stud", gap, grid.theta[grid.s.argmax()], sensitivity)
    elif follower.stem_width and np.any(head > follower.stem_width):
        gap = np.where(head > follower.stem_width, gap - follower.radius, np.inf)
        yield Clearance("guide", name, gap, grid.theta[grid.s.argmax()], sensitivity)


def gap_in_plane(mechanism: Mechanism, plane: str, place: Numbers) -> tuple[Numbers, str]:
    """To a fixed place in that plane; and the name of what turns there, if anything does."""
    if plane == "cam":
        return mechanism.body.gap_to(place), "cam"
    striker, radius = _beside(mechanism, plane)
    return np.abs(place) - radius, striker


def _beside(mechanism: Mechanism, plane: str) -> tuple[str, float]:
    if plane == "front" and mechanism.hub.boss:
        return "hub", mechanism.hub.boss.radius
    return ("shaft", mechanism.hub.bore.radius) if mechanism.hub.bore else ("", 0.0)


def _guide(mechanism: Mechanism) -> Iterator[KeepOut]:
    if mechanism.load and mechanism.load.overhang is not None:
        middle = mechanism.surfaces[0].tip.anchor + 1j * mechanism.load.overhang
        half = (mechanism.load.guide_width or mechanism.follower.stem_width or 0.0) / 2
        sensitivity = Sensitivity("load.overhang", mechanism.load.overhang, 1)
        yield KeepOut("guide", middle - np.clip(np.real(middle), -half, half), sensitivity)


def _bar(mechanism: Mechanism, index: int) -> Bar:
    return Bar.carrying(
        mechanism.surfaces[index],
        mechanism.follower,
        10 * (mechanism.base_radius + mechanism.programme.highest),
        mechanism.plane,
    )


def _carrier(mechanism: Mechanism, index: int, extrema: SurfaceExtrema) -> Iterator[Clearance]:
    bar, grid, swings = _bar(mechanism, index), mechanism.programme.grid, mechanism.follower.oscillating
    part = f"{'second ' if index else ''}{'arm' if swings else 'stem'}"
    if mechanism.plane == "cam":
        # A roller's own radius is all the gap that the end of a bar of no width can have.
        yield Clearance(part, "cam", *_approach(mechanism, index, bar, extrema), sized=bool(bar.width), bar=bar)
    elif (beside := _beside(mechanism, mechanism.plane))[0]:
        gaps = bar.gap_to_axis(grid.s) - beside[1]
        yield Clearance(part, beside[0], least(gaps), least(grid.theta[gaps.argmin(axis=-1)[..., None]]), bar=bar)


def _evenly(mechanism: Mechanism, count: int) -> Samples:
    return mechanism.programme.at(
        np.arange(count + (not mechanism.programme.closed)) * mechanism.programme.period / count
    )


def _outline(mechanism: Mechanism, surface: Surface, motion: Samples) -> Points:
    parts = [surface.profile(motion)]
    for drop in mechanism.programme.drops:
        wall = _drop_wall(mechanism, surface, drop)
        # The edge is repeated often enough to be among the first points that are tried.
        parts += [np.repeat(wall[:1], _STRIDE), wall]
    if (back := mechanism.body.back_points()) is not None:
        parts.append(back)
    return np.concatenate(parts, axis=-1)


def _drop_wall(mechanism: Mechanism, surface: Surface, drop: Step) -> Points:
    """Return points along the wall of one design's drop, from its edge to its foot."""
    if not mechanism.shape:
        arc = wall_of(mechanism.programme, surface, drop).arcs
        return arc.point_at(np.linspace(-0.5, 0.5, _WALL_POINTS) * arc.length)
    # A given outline has its own wall, which may lean either way.
    edge, foot = wall_ends(mechanism.programme, surface, [drop])
    outline = mechanism.shape.outline.evenly(_FINE)
    return np.concatenate([edge, outline[np.abs(outline - edge) <= np.abs(foot - edge)], foot])


def _approach(mechanism: Mechanism, index: int, bar: Bar, extrema: SurfaceExtrema) -> Approach:
    """A gap that is surely open, beside a bar of no width, is not worked out finely."""
    surface, programme, grid = mechanism.surfaces[index], mechanism.programme, mechanism.programme.grid
    doubtful: Floats = np.ones(np.shape(bar.end), dtype=bool)
    if not (bar.width or programme.drops) and programme.closed:
        # Read off the grid, which is quicker than working the motion out again.
        theta = np.arange(_ROUGH) * programme.period / _ROUGH
        before, share = np.divmod(np.interp(theta, grid.theta, np.arange(len(grid.s))), 1)
        s, points = (
            values[..., (at := before.astype(int))] * (1 - share) + values[..., at + 1] * share
            for values in (grid.s, extrema.on_grid.point)
        )
        # Between samples, both the arm and the outline may have moved by so much.
        doubt = mechanism.follower.arm_length * RADIAN * np.abs(grid.v).max() * theta[1] + mechanism.body.reach * 0.01
        rough = bar.rough_gap(resting(s)._replace(theta=theta), surface.drive.onto_cam(points, theta))
        if not np.any(doubtful := rough < doubt):
            return Approach(rough, 0.0)
    if not np.ndim(doubtful):
        return _finely(mechanism, index)
    found, rows = Approach(np.ones(doubtful.shape), np.zeros(doubtful.shape)), np.flatnonzero(doubtful)
    found.gap[rows], found.theta[rows] = _finely(rows_of(mechanism, rows), index)
    return found


def _finely(mechanism: Mechanism, index: int) -> Approach:
    if mechanism.programme.drops and np.ndim(_bar(mechanism, index).end):
        # The way off a drop is worked out for one design at a time.
        each = [_finely(rows_of(mechanism, (row, 0)), index) for row in range(len(_bar(mechanism, index).end))]
        return Approach(*np.array(each).T[..., None])
    motion = _evenly(mechanism, _FINE)
    outline = _outline(mechanism, mechanism.surfaces[index], motion)
    if mechanism.programme.drops:
        motion = _through_the_drops(mechanism, motion)
    return _bar(mechanism, index).nearest(motion, outline, _STRIDE)


def _through_the_drops(mechanism: Mechanism, motion: Samples) -> Samples:
    """Return the real motion, with more samples where the follower comes round each edge and where it lands."""
    programme = mechanism.programme
    feet = programme.starts[[drop.piece for drop in programme.drops]]
    falls = [np.linspace(piece.start, piece.end, _STRIDE) for piece in mechanism.falls]
    # Each landing is repeated often enough to be among the first poses that are tried.
    landings = np.repeat([*feet, *(piece.end for piece in mechanism.falls)], _STRIDE)
    return mechanism.motion_at(np.sort(np.concatenate([motion.theta, landings, *falls])))

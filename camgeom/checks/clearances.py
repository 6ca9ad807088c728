"""How near the cam, its hub and its shaft come to each part that the design describes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from camgeom.geometry.bars import Approach, Bar
from camgeom.geometry.drops import wall_ends, wall_of
from camgeom.geometry.extrema import Survey
from camgeom.geometry.guides import RADIAN
from camgeom.geometry.surface import Surface
from camgeom.geometry.walls import Lever
from camgeom.model.mechanism import KeepOut, Mechanism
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
    lever: Lever | None = None
    # Whether the design gives the part a size, so that the gap means something while it is open.
    sized: bool = True
    # The part, if it moves; or its nearest point, if it does not.
    bar: Bar | None = None
    place: Numbers = None


def clearances(cam: Mechanism, surveys: Sequence[Survey]) -> Iterator[Clearance]:
    follower, grid = cam.follower, cam.programme.grid
    yield from _tip_to_guide(cam)
    if not cam.flat:
        return
    if (boss := cam.hub.boss) and cam.plane != "back":
        radii = np.abs(cam.surfaces[0].contact(resting(np.array([cam.programme.lowest]))).point)
        lever = Lever("cam.hub.diameter", 2 * boss.radius, -2)
        yield Clearance(TRACK, "hub", least(radii) - boss.radius, grid.theta[grid.s.argmin()], lever)
    for part in (*_guide(cam), *cam.keep_outs()):
        gap, striker = gap_in_plane(cam, cam.plane, part.place)
        if striker:
            yield Clearance(part.name, striker, gap, None, part.lever, place=part.place)
    if follower.oscillating and cam.limits.min_gap:
        gap, striker = gap_in_plane(cam, follower.pivot_plane, follower.pivot_distance)
        # To touch it is another finding.
        gap = np.maximum(gap - follower.pivot_radius, 0)
        yield Clearance("pivot", striker or "axis", gap, None, place=follower.pivot_distance + 0j)
    # A face shields all that is behind it, and a stem of no width lies where the tip itself has room.
    if not follower.is_flat and (follower.oscillating or follower.stem_width):
        for index in (index for index in cam.drawn if cam.surfaces[index].side > 0):
            yield from _carrier(cam, index, surveys[0 if len(surveys) == 1 else index])


def _tip_to_guide(cam: Mechanism) -> Iterator[Clearance]:
    """A tip cannot enter the guide if it is wider than its stem, or stands out from the side of it."""
    follower, grid = cam.follower, cam.programme.grid
    if not cam.load or cam.load.overhang is None:
        return
    gap, lever = cam.load.overhang - cam.programme.highest, Lever("load.overhang", cam.load.overhang, 1)
    head, name = (follower.face_width or 0, "face") if follower.is_flat else (2 * follower.radius, follower.type)
    if cam.plane != "cam":
        yield Clearance("guide", f"{name}'s stud", gap, grid.theta[grid.s.argmax()], lever)
    elif follower.stem_width and np.any(head > follower.stem_width):
        gap = np.where(head > follower.stem_width, gap - follower.radius, np.inf)
        yield Clearance("guide", name, gap, grid.theta[grid.s.argmax()], lever)


def gap_in_plane(cam: Mechanism, plane: str, place: Numbers) -> tuple[Numbers, str]:
    """To a fixed place in that plane; and the name of what turns there, if anything does."""
    if plane == "cam":
        return cam.gap_to(place), "cam"
    striker, radius = _beside(cam, plane)
    return np.abs(place) - radius, striker


def _beside(cam: Mechanism, plane: str) -> tuple[str, float]:
    if plane == "front" and cam.hub.boss:
        return "hub", cam.hub.boss.radius
    return ("shaft", cam.hub.bore.radius) if cam.hub.bore else ("", 0.0)


def _guide(cam: Mechanism) -> Iterator[KeepOut]:
    if cam.load and cam.load.overhang is not None:
        middle = cam.surfaces[0].tip.anchor + 1j * cam.load.overhang
        half = (cam.load.guide_width or cam.follower.stem_width or 0.0) / 2
        lever = Lever("load.overhang", cam.load.overhang, 1)
        yield KeepOut("guide", middle - np.clip(np.real(middle), -half, half), lever)


def _bar(cam: Mechanism, index: int) -> Bar:
    return Bar.carrying(cam.surfaces[index], cam.follower, 10 * (cam.base_radius + cam.programme.highest), cam.plane)


def _carrier(cam: Mechanism, index: int, survey: Survey) -> Iterator[Clearance]:
    bar, grid, swings = _bar(cam, index), cam.programme.grid, cam.follower.oscillating
    part = f"{'second ' if index else ''}{'arm' if swings else 'stem'}"
    if cam.plane == "cam":
        # A roller's own radius is all the gap that the end of a bar of no width can have.
        yield Clearance(part, "cam", *_approach(cam, index, bar, survey), sized=bool(bar.width), bar=bar)
    elif (beside := _beside(cam, cam.plane))[0]:
        gaps = bar.gap_to_axis(grid.s) - beside[1]
        yield Clearance(part, beside[0], least(gaps), least(grid.theta[gaps.argmin(axis=-1)[..., None]]), bar=bar)


def _evenly(cam: Mechanism, count: int) -> Samples:
    return cam.programme.at(np.arange(count + (not cam.programme.closed)) * cam.programme.period / count)


def _outline(cam: Mechanism, surface: Surface, motion: Samples) -> Points:
    parts = [surface.profile(motion)]
    for drop in cam.programme.drops:
        wall = _drop_wall(cam, surface, drop)
        # The edge is repeated often enough to be among the first points that are tried.
        parts += [np.repeat(wall[:1], _STRIDE), wall]
    if (back := cam.back_points()) is not None:
        parts.append(back)
    return np.concatenate(parts, axis=-1)


def _drop_wall(cam: Mechanism, surface: Surface, drop: Step) -> Points:
    """Return points along the wall of one design's drop, from its edge to its foot."""
    if not cam.shape:
        arc = wall_of(cam.programme, surface, drop).arcs
        return arc.point_at(np.linspace(-0.5, 0.5, _WALL_POINTS) * arc.length)
    # A given outline has its own wall, which may lean either way.
    edge, foot = wall_ends(cam.programme, surface, [drop])
    outline = cam.shape.outline.evenly(_FINE)
    return np.concatenate([edge, outline[np.abs(outline - edge) <= np.abs(foot - edge)], foot])


def _approach(cam: Mechanism, index: int, bar: Bar, survey: Survey) -> Approach:
    """A gap that is surely open, beside a bar of no width, is not worked out finely."""
    surface, programme, grid = cam.surfaces[index], cam.programme, cam.programme.grid
    doubtful: Floats = np.ones(np.shape(bar.end), dtype=bool)
    if not (bar.width or programme.drops) and programme.closed:
        # Read off the grid, which is quicker than working the motion out again.
        theta = np.arange(_ROUGH) * programme.period / _ROUGH
        before, share = np.divmod(np.interp(theta, grid.theta, np.arange(len(grid.s))), 1)
        s, points = (
            values[..., (at := before.astype(int))] * (1 - share) + values[..., at + 1] * share
            for values in (grid.s, survey.on_grid.point)
        )
        # Between samples, both the arm and the outline may have moved by so much.
        doubt = cam.follower.arm_length * RADIAN * np.abs(grid.v).max() * theta[1] + cam.reach * 0.01
        rough = bar.rough_gap(resting(s)._replace(theta=theta), surface.drive.onto_cam(points, theta))
        if not np.any(doubtful := rough < doubt):
            return Approach(rough, 0.0)
    if not np.ndim(doubtful):
        return _finely(cam, index)
    found, rows = Approach(np.ones(doubtful.shape), np.zeros(doubtful.shape)), np.flatnonzero(doubtful)
    found.gap[rows], found.theta[rows] = _finely(rows_of(cam, rows), index)
    return found


def _finely(cam: Mechanism, index: int) -> Approach:
    if cam.programme.drops and np.ndim(_bar(cam, index).end):
        # The way off a drop is worked out for one design at a time.
        each = [_finely(rows_of(cam, (row, 0)), index) for row in range(len(_bar(cam, index).end))]
        return Approach(*np.array(each).T[..., None])
    motion = _evenly(cam, _FINE)
    outline = _outline(cam, cam.surfaces[index], motion)
    if cam.programme.drops:
        motion = _through_the_drops(cam, motion)
    return _bar(cam, index).nearest(motion, outline, _STRIDE)


def _through_the_drops(cam: Mechanism, motion: Samples) -> Samples:
    """Return the real motion, with more samples where the follower comes round each edge and where it lands."""
    programme = cam.programme
    feet = programme.starts[[drop.piece for drop in programme.drops]]
    falls = [np.linspace(piece.start, piece.end, _STRIDE) for piece in cam.falls]
    # Each landing is repeated often enough to be among the first poses that are tried.
    landings = np.repeat([*feet, *(piece.end for piece in cam.falls)], _STRIDE)
    return cam.motion_at(np.sort(np.concatenate([motion.theta, landings, *falls])))

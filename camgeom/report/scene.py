"""The mechanism as shapes. Pictures, the animation and the reference drawing all draw these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.checks.clearances import TRACK
from camgeom.checks.collisions import Collision
from camgeom.contour.contour import Contour, bounds_of
from camgeom.geometry.guides import Drive, Guide, Pivot, Translation
from camgeom.geometry.surface import Surface
from camgeom.model.mechanism import Mechanism
from camgeom.report.charts import chart_samples
from camgeom.report.links import Body, linkage_bodies
from camgeom.report.shapes import Graphic, bar_outline, follower_shapes, motion_arrow


@dataclass(frozen=True)
class Scene:
    # At cam angle 0.
    cam: list[Graphic]
    # At s = 0.
    follower: list[Graphic]
    ground: list[Graphic]
    drive: Drive
    guide: Guide
    # Corners of a view that holds the whole cycle.
    low: complex
    high: complex
    links: Sequence[Body] = ()
    # The whole of it is turned by this about the cam's axis.
    stance: complex = 1

    def turned(self, angle: float) -> "Scene":
        """By degrees, anticlockwise."""
        stance = complex(np.exp(1j * np.radians(angle)))
        low, high = Contour.rectangle(self.low, self.high).moved(stance).bounds()
        return replace(self, stance=stance, low=low, high=high)

    @property
    def travel(self) -> float:
        """A sliding cam is drawn still, and its follower moves along it by this much for each unit of theta."""
        return self.drive.sense * self.drive.rate if isinstance(self.drive, Translation) else 0.0

    def posed(self, theta: float, s: float) -> list[Graphic]:
        """Every shape, in drawing order."""
        turn, lift, along = complex(np.conj(self.drive.turn(np.array(theta)))), np.array(s), self.travel * theta
        follower = complex(self.guide.turn(lift)), complex(self.guide.carry(0j, lift)[0]) + along
        poses = [body.pose(np.array([s])) for body in self.links]
        shapes = [
            *(Graphic(shape.role, shape.contour.moved(turn)) for shape in self.cam),
            *(
                Graphic(shape.role, shape.contour.moved(turns[0], shifts[0] + along))
                for body, (turns, shifts) in zip(self.links, poses)
                for shape in body.shapes
            ),
            *(Graphic(shape.role, shape.contour.moved(*follower)) for shape in self.follower),
            *(Graphic(shape.role, shape.contour.moved(1, along)) for shape in self.ground),
        ]
        return shapes if self.stance == 1 else [Graphic(one.role, one.contour.moved(self.stance)) for one in shapes]


def scene_of(analysis: Analysis, coloured: bool = False) -> Scene:
    """`coloured` paints the profile by its pressure angle."""
    mechanism, size = analysis.mechanism, analysis.max_radius
    programme, surfaces = mechanism.programme, mechanism.contacts.drawn
    cam, (follower, ground) = _cam(analysis, surfaces, coloured), follower_shapes(analysis)
    metal = [shape.contour for shape in cam if shape.role.startswith("metal")]
    if mechanism.body.turns:
        reach = max(size + mechanism.follower.radius, *(float(np.abs(contour.points).max()) for contour in metal))
        ground += motion_arrow(analysis, metal, reach)
        swept = [Contour.circle(0, reach), *(shape.contour for shape in cam if shape.role == "collision")]
    else:
        cam += motion_arrow(analysis, metal)
        swept = [shape.contour for shape in cam]
    links: list[Body] = []
    if mechanism.linkage and isinstance(pivot := surfaces[0].guide, Pivot):
        links, fixed = linkage_bodies(
            mechanism.linkage, pivot.centre, np.linspace(programme.lowest, programme.highest, 9)
        )
        ground += fixed
    scene = Scene([], follower, ground, surfaces[0].drive, surfaces[0].guide, 0j, 0j, links)
    poses = [(theta, s) for theta in (0, programme.period) for s in np.linspace(programme.lowest, programme.highest, 3)]
    low, high = bounds_of(
        swept + [shape.contour for pose in poses[: 6 if scene.travel else 3] for shape in scene.posed(*pose)]
    )
    margin = 0.06 * size * (1 + 1j)
    return Scene(cam, follower, ground, scene.drive, scene.guide, low - margin, high + margin, links)


def _cam(analysis: Analysis, surfaces: tuple[Surface, ...], coloured: bool) -> list[Graphic]:
    mechanism, size = analysis.mechanism, analysis.max_radius
    programme, parts, first = mechanism.programme, analysis.parts(size * 1e-4), surfaces[0]
    shapes = []
    # The second disc of a conjugate cam lies behind the first.
    for index, part in reversed(list(enumerate(parts))):
        shapes.append(Graphic("metal-behind" if index and part.name else "metal", part.outline))
        if part.track:
            shapes += [Graphic("floor", part.track.outer), Graphic("metal", part.track.inner)]
    shapes += [Graphic("hidden", part.outline) for part in parts[1:] if part.name]
    joins = first.profile(programme.joins(60))
    if mechanism.body.turns:
        shapes.append(Graphic("base", Contour.circle(0, mechanism.base_radius)))
        shapes += [Graphic("mark", Contour.through([0, join])) for join in joins if abs(join) <= size * 1.001]
    else:
        shapes += [Graphic("mark", Contour.through([join.real, join])) for join in joins]
    if boss := mechanism.hub.boss:
        shapes.append(Graphic("hub", Contour.circle(0, boss.radius)))
    shapes += [Graphic("hole", hole) for hole in parts[0].holes]
    if not first.is_flat and first.tip_radius:
        shapes.append(Graphic("pitch", pitch_curve(mechanism, first, analysis.chart_steps // 2)))
    for surface in surfaces:
        if surface in mechanism.contacts.checked:
            shapes += _heat(analysis, surface) if coloured else []
            shapes += [
                Graphic("undercut", Contour.circle(spot, size / 14)) for spot in _undercut_spots(analysis, surface)
            ]
    return shapes + [Graphic("collision", contour) for contour in _collisions(analysis)]


def _collisions(analysis: Analysis) -> Iterator[Contour]:
    """Each part where it is struck, drawn on the cam."""
    mechanism, size = analysis.mechanism, analysis.max_radius
    for limit in (limit for limit in analysis.missed if isinstance(limit, Collision)):
        clash, motion = limit.subject, mechanism.motion_at(np.array([limit.theta]))
        if clash.bar:
            root, end = (complex(one.item()) for one in clash.bar.ends_on_cam(motion))
            end = end if mechanism.follower.oscillating else root + (end - root) / abs(end - root) * size / 2
            yield bar_outline(root, end, clash.bar.width)
        elif clash.part == TRACK and mechanism.hub.boss:
            yield Contour.circle(0, mechanism.hub.boss.radius)
        else:
            place = mechanism.surfaces[0].contact(motion).pitch if clash.place is None else np.array([clash.place])
            yield Contour.circle(
                complex(mechanism.surfaces[0].drive.to_cam_frame(place, motion.theta).item()), size / 14
            )


def pitch_curve(mechanism: Mechanism, surface: Surface, count: int) -> Contour:
    """As at least `count` chords."""
    programme = mechanism.programme
    motion = mechanism.with_falls(programme.dense(count * (4 if programme.drops else 1)))[0]
    points = surface.drive.to_cam_frame(surface.contact(motion).pitch, motion.theta)[
        :: 1 + len(motion.s) // (4 * count)
    ]
    return Contour.through(points, closed=programme.closed and bool(surface.drive.spin)).without_short_elements(
        1e-9 * np.abs(points).max()
    )


def _heat(analysis: Analysis, surface: Surface) -> list[Graphic]:
    programme, limits = analysis.mechanism.programme, analysis.mechanism.limits
    motion = chart_samples(analysis)
    contact, points = surface.contact(motion), surface.profile(motion)
    tightest = analysis.tightest(surface).surface
    judge = contact if tightest is surface else tightest.contact(motion)
    steepness = np.degrees(np.abs(judge.pressure_angle))
    over = steepness > np.where(programme.falling[motion.piece], limits.pressure_angle_return, limits.pressure_angle)
    levels = np.where(over, 5, np.minimum(5 * steepness // limits.pressure_angle, 4)).astype(int)
    levels[
        (contact.sharpness >= surface.sharpness_at(0.0))
        | (np.abs(points) * surface.drive.spin > analysis.max_radius * 1.001)
    ] = -1
    if programme.drops:
        levels[analysis.mechanism.with_falls(motion)[1]] = -1
    # The contact leaps at a drop or across a hollow.
    leaps = np.isin(
        motion.piece, [step.piece for step in programme.drops + (programme.kinks if analysis.hollows else [])]
    )
    leaps = np.append(leaps & (np.diff(motion.piece, prepend=0) != 0), True)
    edges = [0, *(np.flatnonzero(np.diff(levels) | leaps[1:-1]) + 1), len(levels)]
    runs = [
        (levels[first], points[first : stop + (not leaps[stop] and levels[stop] >= 0)])
        for first, stop in pairwise(edges)
    ]
    return [Graphic(f"heat{level}", Contour.through(run)) for level, run in runs if level >= 0 and len(run) > 1]


def _undercut_spots(analysis: Analysis, surface: Surface) -> list[complex]:
    mechanism = analysis.mechanism
    undercuts = [limit for limit in analysis.missed if limit.code == "undercut"]
    own = [limit for limit in undercuts if not limit.extrema or limit.extrema.surface.face == surface.face]
    angles = [angle for limit in own for angle in limit.fault().angles]
    spots = surface.profile(mechanism.programme.at(np.array(angles) / mechanism.programme.scale)).tolist()
    return [spot * min(1, analysis.max_radius / abs(spot)) if mechanism.body.turns else spot for spot in spots]

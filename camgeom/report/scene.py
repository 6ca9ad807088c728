"""The mechanism as shapes. Pictures, the animation and the reference drawing all draw these."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from camgeom.analysis.check import Analysis
from camgeom.arrays import Points
from camgeom.contour.contour import Contour, bounds_of
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import Drive, Guide, Pivot
from camgeom.geometry.surface import Surface
from camgeom.jobs.cutting import cut_part
from camgeom.motion.programme import Programme
from camgeom.report.charts import chart_samples
from camgeom.units import plain

# Fill and line colours by role. They stay apart for every common kind of colour blindness.
STYLES: dict[str, tuple[str | None, str, bool]] = {
    "metal": ("#dde3ea", "#27313d", False),
    "hole": ("#ffffff", "#27313d", False),
    "pitch": (None, "#0072b2", True),
    "base": (None, "#7b8794", True),
    "mark": (None, "#7b8794", False),
    "undercut": (None, "#d55e00", False),
    "arm": ("#f6e3b8", "#8a6100", False),
    "tip": ("#f0c25c", "#8a6100", False),
    "ground": ("#9aa5b1", "#52606d", False),
    "arrow": (None, "#27313d", False),
}
# Pressure angle in fifths of its limit, from light to dark, and then over the limit.
HEAT = ("#f3e35a", "#8fcf6a", "#35a89a", "#31688e", "#440154", "#d55e00")
STYLES |= {f"heat{level}": (None, colour, False) for level, colour in enumerate(HEAT)}
_WIDTHS = {"mark": 0.6, "base": 0.9, "pitch": 0.9, "undercut": 2.2, "heat5": 7.0} | {f"heat{n}": 3.5 for n in range(5)}


def line_width(role: str) -> float:
    return _WIDTHS.get(role, 1.2)


def heat_legend(analysis: Analysis) -> list[tuple[str, str]]:
    """Each colour with its range of pressure angle."""
    step = analysis.mechanism.limits.pressure_angle / 5
    ranges = [f"{plain(level * step, 1)}–{plain((level + 1) * step, 1)}°" for level in range(5)]
    return list(zip(HEAT, [*ranges, "over the limit (thick)"]))


@dataclass(frozen=True)
class Shape:
    role: str
    contour: Contour


@dataclass(frozen=True)
class Scene:
    # At cam angle 0.
    cam: list[Shape]
    # At s = 0.
    follower: list[Shape]
    ground: list[Shape]
    drive: Drive
    guide: Guide
    # Corners of a view that holds the whole cycle.
    low: complex
    high: complex

    def posed(self, theta: float, s: float) -> list[Shape]:
        """Every shape in the fixed frame, in drawing order."""
        at, lift = np.array(theta), np.array(s)
        turn = complex(np.conj(self.drive.turn(at)))
        cam = turn, -turn * complex(self.drive.onto_cam(np.array(0j), at))
        follower = complex(self.guide.turn(lift)), complex(self.guide.carry(0j, lift)[0])
        return [
            *(Shape(shape.role, shape.contour.moved(*cam)) for shape in self.cam),
            *(Shape(shape.role, shape.contour.moved(*follower)) for shape in self.follower),
            *self.ground,
        ]


def scene_of(analysis: Analysis, coloured: bool = False) -> Scene:
    """`coloured` paints the profile by its pressure angle."""
    programme, size = analysis.mechanism.programme, analysis.max_radius
    surface = analysis.surveys[0].surface
    follower, ground = _follower(analysis, surface, size)
    ground += rotation_arrow(size + analysis.mechanism.follower.radius, surface.drive.sense)
    swept = [Contour.circle(0, size + analysis.mechanism.follower.radius), *(shape.contour for shape in ground)]
    for s in np.linspace(programme.lowest, programme.highest, 3):
        pose = complex(surface.guide.turn(s)), complex(surface.guide.carry(0j, s)[0])
        swept += [shape.contour.moved(*pose) for shape in follower]
    low, high = bounds_of(swept)
    margin = 0.06 * size * (1 + 1j)
    return Scene(
        _cam(analysis, surface, size, coloured),
        follower,
        ground,
        surface.drive,
        surface.guide,
        low - margin,
        high + margin,
    )


def _cam(analysis: Analysis, surface: Surface, size: float, coloured: bool) -> list[Shape]:
    mechanism = analysis.mechanism
    programme, part = mechanism.programme, cut_part(analysis, size * 2e-5)
    shapes = [Shape("metal", part.outline), Shape("base", Contour.circle(0, mechanism.base_radius))]
    joins = surface.profile(programme.at(np.array([span.start for span in programme.spans])))
    shapes += [Shape("mark", Contour.through([0, join])) for join in joins[:60] if abs(join) <= size * 1.001]
    shapes += [Shape("hole", hole) for hole in part.holes]
    if not surface.is_flat and surface.tip_radius:
        shapes.append(Shape("pitch", pitch_curve(programme, surface, 360)))
    if coloured:
        shapes += _heat(analysis, surface, size)
    return shapes + [Shape("undercut", Contour.circle(spot, size / 14)) for spot in undercut_spots(analysis)]


def pitch_curve(programme: Programme, surface: Surface, count: int) -> Contour:
    """As at least `count` chords."""
    motion = programme.dense(count)
    points = surface.drive.onto_cam(surface.contact(motion).pitch, motion.theta)[:: 1 + len(motion.s) // (4 * count)]
    return Contour.through(points, closed=programme.closed).without_specks(1e-9 * np.abs(points).max())


def _heat(analysis: Analysis, surface: Surface, size: float) -> list[Shape]:
    programme, limits = analysis.mechanism.programme, analysis.mechanism.limits
    motion = chart_samples(analysis)
    contact, points = surface.contact(motion), surface.profile(motion)
    steepness = np.degrees(np.abs(contact.pressure_angle))
    over = steepness > np.where(programme.falling[motion.piece], limits.pressure_angle_return, limits.pressure_angle)
    levels = np.where(over, 5, np.minimum(5 * steepness // limits.pressure_angle, 4)).astype(int)
    levels[(contact.bend >= surface.bend_at(0.0)) | (np.abs(points) > size * 1.001)] = -1
    edges = [0, *(np.flatnonzero(np.diff(levels)) + 1), len(levels)]
    runs = [
        (levels[first], points[first : stop + (levels[stop % len(levels)] >= 0)]) for first, stop in pairwise(edges)
    ]
    return [Shape(f"heat{level}", Contour.through(run)) for level, run in runs if level >= 0 and len(run) > 1]


def undercut_spots(analysis: Analysis) -> list[complex]:
    programme, surface = analysis.mechanism.programme, analysis.surveys[0].surface
    angles = [angle for finding in analysis.result.findings if finding.code == "undercut" for angle in finding.angles]
    spots = surface.profile(programme.at(np.array(angles) / programme.scale))
    return [spot * min(1, analysis.max_radius / abs(spot)) for spot in spots.tolist()]


def _bar(start: complex, end: complex, width: float) -> Contour:
    side = 0.5j * width * (end - start) / abs(end - start)
    return Contour.through([start - side, end - side, end + side, start + side], closed=True)


def _follower(analysis: Analysis, surface: Surface, size: float) -> tuple[list[Shape], list[Shape]]:
    """The moving parts and the fixed ones. Only the tip is to scale."""
    programme, tip, guide, width = analysis.mechanism.programme, surface.tip, surface.guide, size / 12
    normal = complex(surface.contact(programme.grid).normal[programme.grid.s.argmin()])
    if isinstance(tip, Circle):
        root = complex(tip.centre)
        outward = normal if isinstance(guide, Pivot) else 1j * np.sign(root.imag)
        if tip.radius:
            tips = [Contour.circle(root, tip.radius), Contour.circle(root, min(tip.radius, width) / 4)]
        else:
            tips = [Contour.through(root + outward * width * np.array([0, 2.5 - 0.5j, 2.5 + 0.5j]), closed=True)]
            root += 2.5 * width * outward
    else:
        outward = complex(tip.normal)
        root = complex(tip.point) + outward * width / 4
        left, right = _face_ends(analysis, surface, width)
        tips = [_bar(root - 1j * outward * left, root - 1j * outward * right, width / 2)]
    if isinstance(guide, Pivot):
        pivot = complex(guide.centre)
        arms = [_bar(pivot, root, width)] if abs(root - pivot) > 1e-9 * size else []
        ground = [Contour.circle(pivot, max(analysis.mechanism.follower.pivot_radius, 0.8 * width))]
    else:
        travel = programme.highest - programme.lowest
        nearest = programme.highest if outward.imag > 0 else programme.lowest
        bush = root + 1j * nearest + outward * (width + (tip.radius if isinstance(tip, Circle) else 0))
        arms = [_bar(root, bush + outward * 3 * width - 1j * nearest + outward * travel, width)]
        ground = [_bar(bush + side, bush + side + 2.5 * width * outward, 0.7 * width) for side in (-width, width)]
    moving = [*(Shape("arm", arm) for arm in arms), *(Shape("tip", contour) for contour in tips)]
    return moving, [Shape("ground", contour) for contour in ground]


def _face_ends(analysis: Analysis, surface: Surface, spare: float) -> tuple[float, float]:
    follower = analysis.mechanism.follower
    if follower.face_width and not follower.oscillating:
        return -follower.face_width / 2, follower.face_width / 2
    used = surface.contact(analysis.mechanism.programme.grid).along_face
    most = 1.5 * analysis.max_radius + follower.pivot_distance
    return max(min(used.min(), 0) - spare, -most), min(max(used.max(), 0) + spare * (not follower.oscillating), most)


def rotation_arrow(size: float, sense: int, bearing: float = 225) -> list[Shape]:
    """An arc beside the cam, with its head the way that the cam turns."""
    ends: Points = 1.1 * size * np.exp(1j * (np.radians(bearing) + sense * np.radians([-14, 14])))
    head = ends[1] + 0.07 * ends[1] * 1j * sense * np.array([-1 + 0.45j, 0, -1 - 0.45j])
    shaft = Contour(ends, np.array([sense * np.tan(np.radians(7))]))
    return [Shape("arrow", shaft), Shape("arrow", Contour.through(head))]

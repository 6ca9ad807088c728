"""How things are drawn: colours by role, the follower's parts, and the arrow for the cam's motion."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.contour.contour import Contour, bounds_of
from camgeom.geometry.bars import Bar
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import Pivot
from camgeom.geometry.surface import Surface
from camgeom.support.units import plain

# Fill, line and whether it is dashed. The colours stay apart for every common kind of colour blindness.
STYLES: dict[str, tuple[str | None, str, bool]] = {
    "metal": ("#dde3ea", "#27313d", False),
    "metal-behind": ("#b4c0cd", "#27313d", False),
    "floor": ("#ffffff", "#27313d", False),
    "hole": ("#ffffff", "#27313d", False),
    "hidden": (None, "#27313d", True),
    "pitch": (None, "#0072b2", True),
    "base": (None, "#7b8794", True),
    "mark": (None, "#7b8794", False),
    "undercut": (None, "#d55e00", False),
    "collision": (None, "#d55e00", True),
    "hub": (None, "#52606d", False),
    "arm": ("#f6e3b8", "#8a6100", False),
    "yoke": (None, "#8a6100", False),
    "link": ("#cfe3f2", "#0b5fa5", False),
    "tool": ("#8fcf9f", "#1f6b3a", False),
    "tip": ("#f0c25c", "#8a6100", False),
    "ground": ("#9aa5b1", "#52606d", False),
    "arrow": (None, "#27313d", False),
}
# Pressure angle in fifths of its limit, from light to dark, and then over the limit.
HEAT = ("#f3e35a", "#8fcf6a", "#35a89a", "#31688e", "#440154", "#d55e00")
STYLES |= {f"heat{level}": (None, colour, False) for level, colour in enumerate(HEAT)}
_WIDTHS = {
    "mark": 0.6,
    "base": 0.9,
    "pitch": 0.9,
    "hidden": 0.7,
    "undercut": 2.2,
    "collision": 1.8,
    "yoke": 3.0,
    "heat5": 7.0,
}
_WIDTHS |= {f"heat{level}": 3.5 for level in range(5)}


@dataclass(frozen=True)
class Graphic:
    role: str
    contour: Contour


def line_width(role: str) -> float:
    return _WIDTHS.get(role, 1.2)


def heat_legend(analysis: Analysis) -> list[tuple[str, str]]:
    """Each colour with its range of pressure angle."""
    step = analysis.mechanism.limits.pressure_angle / 5
    ranges = [f"{plain(level * step, 1)}–{plain((level + 1) * step, 1)}°" for level in range(5)]
    return list(zip(HEAT, [*ranges, "over the limit (thick)"]))


def follower_shapes(analysis: Analysis) -> tuple[list[Graphic], list[Graphic]]:
    """The moving parts at s = 0, and the fixed ones. What the design gives no size is drawn to suit the cam."""
    mechanism = analysis.mechanism
    surfaces = [surface for surface in mechanism.contacts.drawn if surface.side > 0]
    width = (
        analysis.max_radius / 12
        if mechanism.body.turns
        else max(mechanism.follower.radius / 1.5, analysis.max_radius / 40)
    )
    moving, ground, roots = [], [], []
    for surface in surfaces:
        tips, root, outward = _tip(analysis, surface, width)
        arms, fixed = _mounting(analysis, surface, root, outward, width)
        moving += [*(Graphic("arm", arm) for arm in arms), *(Graphic("tip", tip) for tip in tips)]
        ground += [Graphic("ground", contour) for contour in fixed]
        roots.append(root + outward * (mechanism.follower.radius + width / 2))
    if len(roots) > 1 and not mechanism.follower.oscillating:
        stated = [complex(part.place).real for part in mechanism.body.keep_outs()]
        side = stated[0] if stated else analysis.max_radius + mechanism.follower.radius + width
        moving.insert(
            0,
            Graphic(
                "yoke", Contour.through([roots[0], side + 1j * roots[0].imag, side + 1j * roots[1].imag, roots[1]])
            ),
        )
    return moving, ground


def _bar(start: complex, end: complex, width: float) -> Contour:
    side = 0.5j * width * (end - start) / abs(end - start)
    return Contour.through([start - side, end - side, end + side, start + side], closed=True)


def bar_outline(root: complex, end: complex, width: float) -> Contour:
    """With round ends; or a line, if it has no width."""
    if not width:
        return Contour.through([root, end])
    side = 0.5j * width * (end - root) / abs(end - root)
    return Contour(np.array([root - side, end - side, end + side, root + side, root - side]), np.array([0, 1.0, 0, 1]))


def _tip(analysis: Analysis, surface: Surface, width: float) -> tuple[list[Contour], complex, complex]:
    """Its shapes, where its stem or arm starts, and the way that leads from the cam."""
    grid, tip, follower = analysis.mechanism.programme.grid, surface.tip, analysis.mechanism.follower
    if not isinstance(tip, Circle):
        outward = complex(tip.normal)
        root, used = complex(tip.point) + outward * width / 4, surface.contact(grid).along_face
        most = 1.5 * analysis.max_radius + follower.pivot_distance
        left, right = max(min(used.min(), 0) - width, -most), min(max(used.max(), 0) + width, most)
        if follower.face_width and not follower.oscillating:
            left, right = -follower.face_width / 2, follower.face_width / 2
        return [_bar(root - 1j * outward * left, root - 1j * outward * right, width / 2)], root, outward
    root = complex(tip.centre)
    outward = (
        complex(surface.contact(grid).normal[grid.s.argmin()]) if follower.oscillating else 1j * np.sign(root.imag)
    )
    if follower.radius:
        return (
            [Contour.circle(root, size) for size in (follower.radius, min(follower.radius, width) / 4)],
            root,
            outward,
        )
    back = 2.5 * width * outward
    if follower.oscillating or follower.stem_width:
        bar = Bar.carrying(surface, follower, 1.0, analysis.mechanism.plane)
        back, width = complex(bar.end if follower.oscillating else bar.root) - root, bar.width or width
    # An edge that does not stand out from its arm is still marked, by a small wedge that points at the cam.
    shank, width = (back, width) if back else (0.6 * width * outward, 0.4 * width)
    wedge = root + shank + 0.5j * width * shank / abs(shank) * np.array([1, -1])
    return [Contour.through([root, *wedge], closed=True)], root + back, outward


def _mounting(
    analysis: Analysis, surface: Surface, root: complex, outward: complex, width: float
) -> tuple[list[Contour], list[Contour]]:
    programme, follower = analysis.mechanism.programme, analysis.mechanism.follower
    if isinstance(surface.guide, Pivot):
        pivot = complex(surface.guide.centre)
        arms = [_bar(pivot, root, width)] if abs(root - pivot) > 1e-9 * width else []
        if not follower.is_flat:
            elbow = complex(Bar.carrying(surface, follower, 1.0, analysis.mechanism.plane).end)
            # With no width stated it is drawn thin, so that it shows no clash that was not looked for.
            arms = [bar_outline(pivot, elbow, follower.arm_width or width / 3)]
            arms += [_bar(elbow, root, width)] if abs(elbow - root) > 1e-9 * width else []
        return arms, [Contour.circle(pivot, follower.pivot_radius or 0.8 * width)]
    mechanism, stem_width, tip = analysis.mechanism, follower.stem_width or width, complex(surface.tip.anchor)
    # Unless it is placed, the guide stands clear of the follower's farthest position, and of a groove's rim.
    clear = width + follower.radius * (3 if any(other.side < 0 for other in mechanism.surfaces) else 1)
    bush, length = (
        root + 1j * (programme.highest if outward.imag > 0 else programme.lowest) + outward * clear,
        2.5 * width,
    )
    outer, placed = 1.35 * width + (stem_width - width) / 2, mechanism.load and mechanism.load.overhang is not None
    if mechanism.load and placed:
        if outward.imag < 0:
            return [], []
        bush, length = tip + 1j * mechanism.load.overhang, mechanism.load.guide_length or length
        outer = max((mechanism.load.guide_width or 0) / 2, 0.55 * stem_width) if mechanism.load.guide_width else outer
    far = abs(bush - root) + length + width / 2 - (programme.lowest if outward.imag > 0 else -programme.highest)
    stems = [_bar(root, root + outward * far, stem_width)]
    if follower.stem_width and follower.radius:
        start = complex(Bar.carrying(surface, follower, 1.0, analysis.mechanism.plane).root)
        stems = [bar_outline(start, start + outward * max(far - abs(start - root), width), stem_width)]
        stems += [_bar(root, start, follower.radius)] if start != root else []
    wall = outer - 0.52 * stem_width
    sides = (way * (outer - wall / 2) for way in (-1, 1))
    return stems, [_bar(bush + side, bush + side + length * outward, wall) for side in sides]


def motion_arrow(
    analysis: Analysis, metal: Sequence[Contour], radius: float = 0, bearing: float = 225
) -> list[Graphic]:
    """The way that the cam moves: an arc just outside `radius`, or a line under a sliding cam."""
    sense = analysis.mechanism.surfaces[0].drive.sense
    if analysis.mechanism.body.turns:
        ends = 1.1 * radius * np.exp(1j * (np.radians(bearing) + sense * np.radians([-14, 14])))
        shaft, back = Contour(ends, np.array([sense * np.tan(np.radians(7))])), 0.07j * sense * ends[1]
    else:
        low, high = bounds_of(metal)
        span = (high - low).real / 16
        ends = complex((low + high).real / 2, low.imag - span / 2) + sense * span * np.array([1, -1])
        shaft, back = Contour.through(ends), -sense * span / 3
    return [
        Graphic("arrow", shaft),
        Graphic("arrow", Contour.through(ends[1] + back * np.array([-1 + 0.45j, 0, -1 - 0.45j]))),
    ]

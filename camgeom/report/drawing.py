"""What a dimensioned drawing of the cam says. The drawing sheet and the reference DXF both show it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from camgeom.analysis.check import Analysis
from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.parts import cut_parts
from camgeom.contour.contour import Contour, bounds_of
from camgeom.contour.part import Part
from camgeom.geometry.surface import Surface
from camgeom.report.shapes import Shape, motion_arrow
from camgeom.units import degrees, plain

_MOST_MARKS = 24

# A dimension: the point that its leader touches, whose y is NaN if it has none, and its lines of text.
Callout = tuple[complex, list[str]]


@dataclass(frozen=True)
class Drawing:
    # Of the part, if the cam has more than one.
    name: str
    contours: list[Contour]
    # Construction lines.
    guides: list[Contour]
    # Each segment's start on the profile, the outward direction there, and its cam angle. The first is the zero mark.
    marks: list[tuple[complex, complex, str]]
    callouts: list[Callout]
    arrow: list[Shape]


def drawings_of(analysis: Analysis) -> list[Drawing]:
    """One for each part that is cut apart from the others."""
    parts = cut_parts(analysis, analysis.mechanism.units.tolerance)
    groups = [[part] for part in parts] if parts[0].name else [parts]
    return [_drawing(analysis, group, survey.surface) for group, survey in zip(groups, analysis.surveys)]


def _drawing(analysis: Analysis, parts: list[Part], surface: Surface) -> Drawing:
    mechanism, programme = analysis.mechanism, analysis.mechanism.programme
    contours = [contour for part in parts for contour in part.contours]
    joins = programme.at(np.array([span.start for span in programme.spans[:: 1 + len(programme.spans) // _MOST_MARKS]]))
    normals = surface.contact(joins).normal * surface.drive.turn(joins.theta)
    marks = [
        (complex(point), complex(normal), mechanism.show_angle(theta))
        for point, normal, theta in zip(surface.profile(joins), normals, joins.theta)
        if abs(point) <= 1.001 * analysis.max_radius or not theta or not mechanism.kind.turns
    ]
    if not mechanism.kind.turns:
        return Drawing("", contours, [], marks, _sliding_callouts(analysis, contours), motion_arrow(analysis, contours))
    base = mechanism.base_radius if surface is mechanism.surfaces[0] else float(mechanism.radii(surface)[0])
    guides = [Contour.circle(0, base), *(Contour.through([-way, way]) for way in base * np.array([1.03, 1.03j]))]
    guides += [Contour.circle(0, abs(hole.centre)) for hole in mechanism.hub.bolt_holes[:1]]
    # The arrow takes the corner that is farthest from any segment's label.
    corner = max(
        (225, 315, 135, 45), key=lambda at: min(abs(np.angle(p / np.exp(1j * np.radians(at)))) for p, _, _ in marks)
    )
    arrow = motion_arrow(analysis, contours, 1.03 * float(np.abs(parts[0].outline.points).max()), corner)
    callouts = _profile_callouts(analysis, parts[0], base) + _hub_callouts(analysis)
    return Drawing(parts[0].name, contours, guides, marks, callouts, arrow)


def _sizer(analysis: Analysis) -> Callable[[float], str]:
    return lambda length: plain(length, analysis.mechanism.units.decimals)


def _sliding_callouts(analysis: Analysis, contours: list[Contour]) -> list[Callout]:
    mechanism, size, (low, high) = analysis.mechanism, _sizer(analysis), bounds_of(contours)
    sizes = [[size(value), key.replace("_", " ")] for key, value in analysis.result.dimensions.items()]
    if isinstance(mechanism.kind, Groove):
        hub = [text for _, text in _hub_callouts(analysis)]
        sizes += [
            [f"Ø{size(2 * mechanism.base_radius)}", "shown unrolled"],
            [size(mechanism.kind.depth or 0), "groove depth"],
            *hub,
        ]
    else:
        sizes += [[size(mechanism.base_radius), "base height"], [size((high - low).real), "overall length"]]
    # These belong to the part as a whole, so they are listed beside its ends, with no leader.
    return [(complex(high.real if index % 2 else low.real, np.nan), text) for index, text in enumerate(sizes)]


def _profile_callouts(analysis: Analysis, part: Part, base: float) -> list[Callout]:
    size, kind = _sizer(analysis), analysis.mechanism.kind
    points = (part.track[1] if part.track else part.outline).flattened(analysis.max_radius * 1e-6).points
    radii = np.abs(points)
    farthest = points[radii >= radii.max() * (1 - 1e-9)]
    callouts = [
        (complex(base * np.exp(-0.3j)), [f"R{size(base)}", "base circle"]),
        (complex(farthest[len(farthest) // 2]), [f"R{size(float(radii.max()))}", "largest radius"]),
    ]
    if isinstance(kind, Groove):
        blank, depth = kind.blank_diameter(analysis.mechanism), [f"{size(kind.depth)} deep"] if kind.depth else []
        callouts.append((complex(blank / 2 * np.exp(2.6j)), [f"Ø{size(blank)}", "blank"]))
        callouts.append(
            (
                complex(points[np.abs(np.angle(points) - 0.5).argmin()]),
                [f"{size(kind.width(analysis.mechanism))} wide", "groove", *depth],
            )
        )
    return callouts


def _hub_callouts(analysis: Analysis) -> list[Callout]:
    size, hub, callouts = _sizer(analysis), analysis.mechanism.hub, []
    bolts = hub.bolt_holes

    def bearing(point: complex) -> str:
        return f"at {degrees(round(float(np.angle(point, deg=True)), 6) % 360)}"

    if hub.bore:
        away = -(hub.keyway.direction if hub.keyway else 1j) * np.exp(-1.2j)
        callouts.append((complex(hub.bore.radius * away), [f"Ø{size(2 * hub.bore.radius)}", "bore"]))
    if key := hub.keyway:
        sizes = f"{size(key.width)} wide, {size(key.depth)} deep"
        over = f"{size(2 * key.bore_radius + key.depth)} over bore"
        callouts.append((key.corners()[1], [sizes, f"keyway {bearing(key.direction)}", over]))
    for hole in [*bolts[:1], *(hole for hole in hub.holes if hole not in bolts)]:
        diameter, edge = f"Ø{size(2 * hole.radius)}", hole.centre * (1 + hole.radius / abs(hole.centre))
        if hole in bolts:
            text = [f"{len(bolts)} × {diameter}", f"on Ø{size(2 * abs(hole.centre))}, even", f"first {bearing(edge)}"]
        else:
            text = [diameter, hole.name, f"R{size(abs(hole.centre))} {bearing(edge)}"]
        callouts.append((edge, text))
    return callouts

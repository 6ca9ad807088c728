"""What a dimensioned drawing of the cam says. The drawing sheet and the reference DXF both show it."""

from dataclasses import dataclass

import numpy as np

from camgeom.analysis.check import Analysis
from camgeom.contour.contour import Contour
from camgeom.geometry.hub import Hole
from camgeom.jobs.cutting import cut_part
from camgeom.machining.part import Part
from camgeom.report.scene import Shape, rotation_arrow
from camgeom.units import degrees, plain

_MOST_MARKS = 24


@dataclass(frozen=True)
class Drawing:
    part: Part
    # Construction lines.
    guides: list[Contour]
    # Each segment's start on the profile, the outward direction there, and its cam angle. The first is the zero mark.
    marks: list[tuple[complex, complex, str]]
    # Dimensions: the point that each one's leader touches, and its lines of text.
    callouts: list[tuple[complex, list[str]]]
    arrow: list[Shape]


def drawing_of(analysis: Analysis) -> Drawing:
    mechanism, size = analysis.mechanism, analysis.max_radius
    programme, surface = mechanism.programme, analysis.surveys[0].surface
    part = cut_part(analysis, mechanism.units.tolerance)
    joins = programme.at(np.array([span.start for span in programme.spans[:: 1 + len(programme.spans) // _MOST_MARKS]]))
    normals = surface.contact(joins).normal * surface.drive.turn(joins.theta)
    marks = [
        (complex(point), complex(normal), mechanism.show_angle(theta))
        for point, normal, theta in zip(surface.profile(joins), normals, joins.theta)
        if abs(point) <= 1.001 * size or not theta
    ]
    guides = [Contour.circle(0, mechanism.base_radius)]
    guides += [Contour.through([-way, way]) for way in mechanism.base_radius * np.array([1.03, 1.03j])]
    bolts = [hole for hole in mechanism.hub.holes if hole.name == "bolt hole"]
    guides += [Contour.circle(0, abs(hole.centre)) for hole in bolts[:1]]
    # The arrow takes the corner that is farthest from any segment's label.
    corner = max(
        (225, 315, 135, 45), key=lambda at: min(abs(np.angle(p / np.exp(1j * np.radians(at)))) for p, _, _ in marks)
    )
    return Drawing(
        part, guides, marks, _callouts(analysis, part, bolts), rotation_arrow(1.03 * size, mechanism.sense, corner)
    )


def _callouts(analysis: Analysis, part: Part, bolts: list[Hole]) -> list[tuple[complex, list[str]]]:
    mechanism, hub = analysis.mechanism, analysis.mechanism.hub

    def size(length: float) -> str:
        return plain(length, mechanism.units.decimals)

    def bearing(point: complex) -> str:
        return f"at {degrees(round(float(np.angle(point, deg=True)), 6) % 360)}"

    points = part.outline.flattened(analysis.max_radius * 1e-6).points
    radii = np.abs(points)
    farthest = points[radii >= radii.max() * (1 - 1e-9)]
    callouts = [
        (complex(mechanism.base_radius * np.exp(-0.3j)), [f"R{size(mechanism.base_radius)}", "base circle"]),
        (complex(farthest[len(farthest) // 2]), [f"R{size(float(radii.max()))}", "largest radius"]),
    ]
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

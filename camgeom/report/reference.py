"""The reference DXF: everything that must stay out of the cut file, on named layers."""

from camgeom.analysis.check import Analysis
from camgeom.contour.contour import Contour, bounds_of
from camgeom.formats.dxf import Layer, write_layered_dxf
from camgeom.report.drawing import drawing_of
from camgeom.report.scene import pitch_curve, scene_of
from camgeom.report.wording import describe, verdict


def reference_dxf(analysis: Analysis) -> bytes:
    mechanism, size = analysis.mechanism, analysis.max_radius
    programme, surface = mechanism.programme, analysis.surveys[0].surface
    drawing, height = drawing_of(analysis), size / 22
    posed = scene_of(analysis).posed(0.0, float(programme.grid.s[0]))
    notes = [
        mechanism.name,
        describe(mechanism),
        f"{verdict(analysis.result)}. Lengths in {mechanism.units.length}. Shown at cam angle 0.",
        *("; ".join(text) for _, text in drawing.callouts),
        "REFERENCE ONLY: do not cut from this drawing.",
    ]
    corner = bounds_of([*drawing.part.contours, *(shape.contour for shape in drawing.arrow)])[0] - 0.2j * size
    corner -= 1j * mechanism.follower.radius
    labels = [(label, point + 2.5 * height * way - height * (1 + 0.5j), height) for point, way, label in drawing.marks]
    lines = [(note, corner - 1.7j * height * row, height) for row, note in enumerate(notes)]
    layers = {
        "PROFILE": Layer(7, drawing.part.contours),
        "PITCH_CURVE": Layer(5, [pitch_curve(programme, surface, 1440)]),
        "BASE_CIRCLE": Layer(3, drawing.guides[:1]),
        "PRIME_CIRCLE": Layer(4, [Contour.circle(0, mechanism.base_radius + mechanism.follower.radius)]),
        "CENTRE_LINES": Layer(8, drawing.guides[1:]),
        "FOLLOWER": Layer(30, [shape.contour for shape in posed if shape.role in ("tip", "arm", "ground")]),
        "SEGMENT_MARKS": Layer(6, [Contour.through([0, point]) for point, _, _ in drawing.marks], labels),
        "NOTES": Layer(7, [shape.contour for shape in drawing.arrow], lines),
    }
    return write_layered_dxf(layers, mechanism.units)

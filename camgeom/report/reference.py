"""The reference DXF: everything that must stay out of the cut file, on named layers."""

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.contour.contour import Contour, bounds_of
from camgeom.formats.dxf import Layer, write_layered_dxf
from camgeom.report.drawing import drawings_of
from camgeom.report.scene import pitch_curve, scene_of
from camgeom.report.sheet.labels import hub_labels
from camgeom.report.wording import describe
from camgeom.results.display import verdict


def reference_dxf(analysis: Analysis) -> bytes:
    """Return a DXF of the profile, the pitch curve, the follower, the construction lines and notes, on layers."""
    mechanism, size = analysis.mechanism, analysis.max_radius
    drawings = drawings_of(analysis)
    text_height = size / 22
    first = drawings[0]
    outlines = [contour for drawing in drawings for contour in drawing.contours]
    posed = scene_of(analysis).posed(0.0, float(mechanism.motion_at(np.zeros(1)).s[0]))
    notes = [
        mechanism.name,
        describe(mechanism),
        f"{verdict(analysis.result)}. Lengths in {mechanism.units.length}. Shown at the start of its cycle.",
        *dict.fromkeys(" ".join(callout.lines) for drawing in drawings for callout in drawing.callouts),
        *(" ".join(label.callout.lines) for label in hub_labels(mechanism, None)),
        *(
            f"{mechanism.notation.drawing_size(size)} {name.replace('_', ' ')}"
            for name, size in mechanism.body.dimensions.items()
        ),
        "The marks show where the follower touches. The drawing sheet's zero mark is at the top, on x = 0.",
        "REFERENCE ONLY: do not cut from this drawing.",
    ]
    corner = bounds_of([shape.contour for shape in posed])[0] - 0.1j * size
    labels = [
        (label, point + 2.5 * text_height * outward - text_height * (1 + 0.5j), text_height)
        for point, outward, label in first.marks
    ]
    lines = [(note, corner - 1.7j * text_height * row, text_height) for row, note in enumerate(notes)]
    layers = {
        "PROFILE": Layer(7, outlines),
        "PITCH_CURVE": Layer(
            5, [pitch_curve(mechanism, s.surface, 1440) for s in analysis.cut_extrema if s.surface.side > 0]
        ),
        "FOLLOWER": Layer(30, [shape.contour for shape in posed if shape.role in ("tip", "arm", "yoke", "ground")]),
        "SEGMENT_MARKS": Layer(6, [shape.contour for shape in posed if shape.role == "mark"], labels),
        "NOTES": Layer(7, [shape.contour for shape in first.arrow], lines),
    }
    if mechanism.body.turns:
        layers["BASE_CIRCLE"] = Layer(3, first.guides[:1])
        layers["PRIME_CIRCLE"] = Layer(4, [Contour.circle(0, mechanism.base_radius + mechanism.follower.radius)])
        layers["CENTRE_LINES"] = Layer(8, first.guides[1:])
    return write_layered_dxf(layers, mechanism.units)

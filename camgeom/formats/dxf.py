"""Writing DXF through ezdxf: cut files, and layered drawings."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import ezdxf
import numpy as np
from ezdxf.document import Drawing
from ezdxf.filemanagement import new
from ezdxf.layouts.base import BaseLayout

from camgeom.contour.contour import Contour
from camgeom.contour.spline import ENGRAVING, Curve, Spline, curve_bounds
from camgeom.support.arrays import Points
from camgeom.support.units import Units

CUT_LAYER = "0"
# AutoCAD's colour indices.
_BLUE, _BLACK = 5, 7


class Layer(NamedTuple):
    # AutoCAD's colour index.
    colour: int
    contours: Sequence[Contour] = ()
    # Each with its lower left corner and its height.
    texts: Sequence[tuple[str, complex, float]] = ()


def write_cut_dxf(parts: Mapping[str, Sequence[Curve]], units: Units, r12: bool = False) -> bytes:
    """Return a cut file in DXF R2000, or in R12 for an old machine. R12 cannot hold a spline.

    Each named part gets a layer of its own. A part whose name is empty goes on the one cut layer.
    """
    with repeatable():
        document = new_document(units, "R12" if r12 else "R2000")
        for name, curves in parts.items():
            layer = name.upper().replace(" ", "_") or CUT_LAYER
            if name:
                document.layers.add(layer, color=_BLUE if name == ENGRAVING else _BLACK)
            for curve in curves:
                if isinstance(curve, Contour):
                    add_contour(document.modelspace(), curve, layer)
                else:
                    _add_spline(document.modelspace(), curve, layer)
        return finish(document, [curve for curves in parts.values() for curve in curves])


def _add_spline(space: BaseLayout, spline: Spline, layer: str) -> None:
    """Add a cubic spline that ends where it starts. LibreCAD draws one that is marked as closed wrongly."""
    controls = [(point.real, point.imag, 0.0) for point in _rounded(spline.controls).tolist()]
    entity = space.add_open_spline(controls, 3, spline.knots.tolist(), dxfattribs={"layer": layer})
    entity.dxf.flags = entity.PLANAR


def _rounded(points: Points) -> Points:
    return np.round(points, 12) + 0.0


@contextmanager
def repeatable() -> Iterator[None]:
    """Fixed dates and identifiers, so that the same design gives the same bytes."""
    options = ezdxf.options  # type: ignore[attr-defined]
    before, options.write_fixed_meta_data_for_testing = options.write_fixed_meta_data_for_testing, True
    try:
        yield
    finally:
        options.write_fixed_meta_data_for_testing = before


def write_layered_dxf(layers: Mapping[str, Layer], units: Units) -> bytes:
    """A drawing to look at and to build on, not to cut. It is R2010, which holds any text as UTF-8."""
    with repeatable():
        document = new_document(units, "R2010")
        for name, layer in layers.items():
            document.layers.add(name, color=layer.colour)
            for contour in layer.contours:
                add_contour(document.modelspace(), contour, name)
            for text, place, height in layer.texts:
                style = {"layer": name, "insert": (place.real, place.imag)}
                document.modelspace().add_text(literal(text), height=height, dxfattribs=style)
        texts = [text for layer in layers.values() for text in layer.texts]
        boxes = [
            Contour.through([place, place + height * complex(0.8 * len(text), 1)]) for text, place, height in texts
        ]
        return finish(document, [*(contour for layer in layers.values() for contour in layer.contours), *boxes])


def literal(text: str) -> str:
    """Escape what CAD programs read as codes: %%d, ^J and \\U+0041."""
    text = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text.replace("^", "^ "))
    return re.sub("%{2,}", lambda run: "%%%" * len(run[0]), text)


def new_document(units: Units, version: str) -> Drawing:
    metric = units.length == "mm"
    document = new(version, units=0 if version == "R12" else 4 if metric else 1)
    document.header["$MEASUREMENT"] = int(metric)
    return document


def add_contour(space: BaseLayout, contour: Contour, layer: str) -> None:
    style = {"layer": layer}
    if circle := contour.as_circle():
        centre = complex(_rounded(np.array(circle[0])))
        space.add_circle((centre.real, centre.imag), round(circle[1], 12), dxfattribs=style)
        return
    points = _rounded(contour.points[:-1] if contour.closed else contour.points)
    bulges = np.append(contour.bulges + 0.0, 0)[: len(points)]
    if space.dxfversion == "AC1009":
        vertices = np.column_stack([points.real, points.imag, bulges]).tolist()
        space.add_polyline2d(vertices, format="xyb", close=contour.closed, dxfattribs=style)
    else:
        # Set at once: adding vertices one by one takes time in the square of their number.
        polyline = space.add_lwpolyline([], close=contour.closed, dxfattribs=style)
        polyline.lwpoints.set(np.column_stack([points.real, points.imag, 0 * bulges, 0 * bulges, bulges]).tolist())


def finish(document: Drawing, contours: Sequence[Curve]) -> bytes:
    """The file's bytes, with its extents and its opening view set to `contours`."""
    low, high = curve_bounds(contours)
    layout = document.modelspace()
    for name, corner in (("extmin", low), ("extmax", high)):
        extent = (round(corner.real, 9), round(corner.imag, 9), 0.0)
        layout.dxf.set(name, extent)
        document.header[f"${name.upper()}"] = extent
    middle = (low + high) / 2
    document.set_modelspace_vport(round(1.1 * abs(high - low), 6), (round(middle.real, 6), round(middle.imag, 6)))
    # ezdxf adds these from a set, whose order changes from run to run.
    for name in sorted(document.entitydb.dxf_types_in_use()):
        document.classes.add_class(name)
    stream = io.StringIO()
    document.write(stream)
    return document.encode(stream.getvalue())

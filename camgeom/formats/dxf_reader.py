"""The curves in a DXF file, seen from above."""

import io
import logging
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from math import comb
from pathlib import Path
from typing import Any

import numpy as np
from ezdxf import recover
from ezdxf.document import Drawing
from ezdxf.entities.arc import Arc
from ezdxf.entities.ellipse import Ellipse
from ezdxf.entities.line import Line
from ezdxf.entities.lwpolyline import LWPolyline
from ezdxf.entities.spline import Spline
from ezdxf.filemanagement import read
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.lldxf.tagger import binary_tags_loader
from ezdxf.math import Matrix44
from ezdxf.tools.codepage import toencoding

from camgeom.contour.contour import Contour
from camgeom.formats.sketch import FILL, Sketch, Transform
from camgeom.support import caps
from camgeom.support.arrays import Floats, Points
from camgeom.support.errors import DesignError
from camgeom.support.files import decode

# By $INSUNITS: the name and the millimetres of each unit.
_SURVEY_FOOT = 1200 / 3.937
_UNITS = {
    **{1: ("inches", 25.4), 2: ("feet", 304.8), 3: ("miles", 1609344.0), 4: ("mm", 1.0), 5: ("cm", 10.0)},
    **{6: ("metres", 1e3), 7: ("km", 1e6), 8: ("microinches", 25.4e-6), 9: ("mils", 0.0254), 10: ("yards", 914.4)},
    **{11: ("ångströms", 1e-7), 12: ("nanometres", 1e-6), 13: ("microns", 1e-3), 14: ("decimetres", 100.0)},
    **{
        15: ("decametres", 1e4),
        16: ("hectometres", 1e5),
        17: ("gigametres", 1e12),
        18: ("astronomical units", 1.496e14),
    },
    **{19: ("light years", 9.461e18), 20: ("parsecs", 3.086e19), 21: ("US survey feet", _SURVEY_FOOT)},
    **{22: ("US survey inches", _SURVEY_FOOT / 12), 23: ("US survey yards", 3 * _SURVEY_FOOT)},
    24: ("US survey miles", 5280 * _SURVEY_FOOT),
}
_CURVES = ("LINE", "ARC", "CIRCLE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE")
_FILLS = ("HATCH", "MPOLYGON")
_UNREAD = {
    "REGION": "regions",
    "3DSOLID": "solids",
    "BODY": "solids",
    "ACAD_PROXY_ENTITY": "proxy objects",
    "IMAGE": "images",
}
_BROKEN_LINES = re.compile("CENT|DASH|DOT|HIDDEN|PHANTOM|DIVIDE|BORDER|ISO(0[2-9]|1[0-5])", re.IGNORECASE)

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(data: bytes, path: Path, chosen: str | None) -> Sketch:
    """On the `chosen` layer, broken lines count as edges too."""
    try:
        document = _load(data, path)
        # ezdxf makes up a header, in metres, for a file that has none.
        stated = b"$INSUNITS" in data.replace(b"\0", b"")
        name, size = _UNITS.get(document.header.get("$INSUNITS", 0) if stated else 0, ("", None))
        sketch = Sketch(path, size, unit_source=f"{name}, as the file states")
        reader = _Reader(sketch, document, chosen)
        if reader.count(document.modelspace(), 0) > caps.DRAWING_ENTITIES:
            cause = f"has more than the limit of {caps.DRAWING_ENTITIES} entities, with its blocks laid out"
            raise DesignError(cause, "Save the cam's outline alone.", file=path)
        with np.errstate(all="ignore"):
            reader.add(document.modelspace(), Matrix44(), "0", "CONTINUOUS")
            sketch.pass_over(reader.aside)
    except DesignError:
        raise
    except Exception as error:  # A damaged file fails inside ezdxf in many ways.
        cause = f"cannot be read as DXF ({str(error).strip()[:80] or type(error).__name__})"
        raise DesignError(cause, "Export it again as DXF.", file=path) from None
    return sketch


def _load(data: bytes, path: Path) -> Drawing:
    if data.startswith(b"AutoCAD Binary DXF"):
        return Drawing.load(binary_tags_loader(data))
    text, guessed = decode(data, path)
    if guessed and (page := re.search(r"\$DWGCODEPAGE\s+3\s+(\S+)", text)):
        with suppress(UnicodeError, LookupError):
            text = data.decode(toencoding(page[1].upper())).replace("\r\n", "\n").replace("\r", "\n")
    text = "\n".join(line.rstrip() for line in text.lstrip("\n").split("\n"))
    try:
        return read(io.StringIO(text))
    except Exception:
        document, auditor = recover.read(io.BytesIO(text.encode()))
        if auditor.has_errors or not text.rstrip().endswith("EOF"):
            raise
        return document


def _flat(points: Iterable[Any]) -> Points:
    return np.array([complex(point[0], point[1]) for point in points])


class _Reader:
    def __init__(self, sketch: Sketch, document: Drawing, chosen: str | None) -> None:
        self.sketch, self.aside, self.chosen = sketch, Sketch(sketch.path), chosen and chosen.lower()
        layers = {layer.dxf.name.lower(): layer for layer in document.layers}
        self.hidden = {name for name, layer in layers.items() if layer.is_off() or layer.is_frozen()} | {"defpoints"}
        self.linetypes = {name: layer.dxf.linetype.upper() for name, layer in layers.items()}
        self.broken = {kind.dxf.name.upper(): len(kind.simplified_line_pattern()) > 1 for kind in document.linetypes}
        self._block_sizes: dict[tuple[str, int], int] = {}

    def count(self, entities: Iterable[Any], depth: int) -> int:
        if depth > caps.BLOCK_NESTING:
            cause = f"its blocks are nested more than the limit of {caps.BLOCK_NESTING} deep"
            raise DesignError(cause, "Explode them.", file=self.sketch.path)
        total = 0
        for entity in entities:
            if entity.dxftype() != "INSERT":
                total += 1
                continue
            key = entity.dxf.name, depth
            if key not in self._block_sizes:
                self._block_sizes[key] = 1 + self.count(entity.block() or (), depth + 1)
            total += self._block_sizes[key] * max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1)
        return total

    def add(self, entities: Iterable[Any], matrix: Matrix44, block_layer: str, block_linetype: str) -> None:
        for entity in entities:
            kind = entity.dxftype()
            if kind in _UNREAD:
                self.sketch.unread.add(_UNREAD[kind])
            if kind in ("TEXT", "MTEXT"):
                self.sketch.add_text(entity.text if kind == "MTEXT" else entity.dxf.get("text", ""))
            if kind not in ("INSERT", *_CURVES, *_FILLS):
                continue
            layer = block_layer if entity.dxf.layer == "0" else entity.dxf.layer
            if layer.lower() in self.hidden or entity.dxf.invisible:
                continue
            linetype = entity.dxf.linetype.upper()
            linetype = {"BYLAYER": self.linetypes.get(layer.lower(), ""), "BYBLOCK": block_linetype}.get(
                linetype, linetype
            )
            name = decode_dxf_unicode(layer) if "\\" in layer else layer
            if kind == "INSERT":
                for insert in entity.multi_insert() if entity.mcount > 1 else [entity]:
                    self.add(entity.block() or (), insert.matrix44() @ matrix, layer, linetype)
            elif kind in _FILLS:
                for edge in _boundary(entity):
                    _add_curve(self.sketch, edge, _own_plane(entity) @ matrix, name + FILL)
            else:
                broken = self.broken.get(linetype) or _BROKEN_LINES.search(linetype)
                _add_curve(self.aside if broken and name.lower() != self.chosen else self.sketch, entity, matrix, name)


def _add_curve(sketch: Sketch, entity: Any, matrix: Matrix44, layer: str) -> None:
    kind = entity.dxftype()
    if kind == "LINE":
        sketch.add_path(layer, Contour.through(_flat([entity.dxf.start, entity.dxf.end])), _transform(matrix))
    elif kind == "SPLINE":
        sketch.add_curve(layer, *_spline(entity, _transform(matrix)))
    elif kind == "ELLIPSE":
        tool, world = entity.construction_tool(), _transform(matrix)
        centre, major, minor = _flat([tool.center, tool.major_axis, tool.minor_axis])
        breaks = tool.start_param + np.linspace(0, tool.param_span, 5)
        sketch.add_curve(layer, lambda t: world(centre + major * np.cos(t) + minor * np.sin(t)), breaks)
    elif contour := _in_own_plane(entity):
        sketch.add_path(
            layer, contour, _transform(matrix if entity.dxf.extrusion == (0, 0, 1) else _own_plane(entity) @ matrix)
        )


def _own_plane(entity: Any) -> Matrix44:
    """An extrusion of (0, 0, −1) turns it over."""
    plane = entity.ocs()
    return Matrix44.ucs(plane.ux, plane.uy, plane.uz)


def _boundary(fill: Any) -> Iterator[Any]:
    """As ordinary entities in the fill's own plane. ezdxf holds every arc as running anticlockwise."""
    for path in fill.paths:
        if not hasattr(path, "edges"):
            polyline = LWPolyline.new()
            polyline.set_points(path.vertices, "xyb")
            polyline.close()
            yield polyline
        for edge in getattr(path, "edges", ()):
            kind = edge.type.name
            if kind == "LINE":
                yield Line.new(dxfattribs={"start": edge.start, "end": edge.end})
            elif kind == "ARC":
                yield Arc.new(
                    dxfattribs={key: getattr(edge, key) for key in ("center", "radius", "start_angle", "end_angle")}
                )
            elif kind == "ELLIPSE":
                yield Ellipse.new().apply_construction_tool(edge.construction_tool())
            else:
                yield Spline.new().apply_construction_tool(edge.construction_tool())


def _spline(entity: Any, world: Transform) -> tuple[Callable[[Floats], Points], Floats]:
    """The curve, and its breaks."""
    controls, knots, weights, degree = entity.control_points, entity.knots, entity.weights, entity.dxf.degree
    if not len(controls) and entity.closed:
        from scipy.interpolate import CubicSpline

        # ezdxf would leave it open, or with a corner.
        points = world(_flat(entity.fit_points))
        points = np.append(points[: -1 if points[0] == points[-1] else None], points[0])
        breaks = np.append(0, np.cumsum(np.abs(np.diff(points))))
        return CubicSpline(breaks, points, bc_type="periodic"), breaks
    if not len(controls) or len(knots) != len(controls) + degree + 1:
        # It is given by the points that it goes through, or lacks its knots.
        tool = entity.construction_tool()
        controls, knots, weights, degree = tool.control_points, tool.knots(), tool.weights(), tool.degree
    points, knots = world(_flat(controls)), np.array(knots, dtype=float)
    weights = np.array(weights) if len(weights) else np.ones(len(points))
    if not (0 < degree < len(points) and (np.diff(knots) >= 0).all() and knots[degree] < knots[len(points)]):
        raise ValueError("a spline's knots are out of order")
    if len(points) == degree + 1 and knots[0] == knots[degree] and knots[degree + 1] == knots[-1]:
        return _bezier(points, weights), np.array([0.0, 1.0])

    from scipy.interpolate import BSpline

    spline = BSpline.construct_fast(
        knots, np.column_stack([points.real * weights, points.imag * weights, weights]), degree
    )

    def curve(t: Floats) -> Points:
        x, y, weight = spline(t).T
        return (x + 1j * y) / weight

    return curve, np.unique(knots[degree : len(points) + 1])


def _bezier(points: Points, weights: Floats) -> Callable[[Floats], Points]:
    """Drawing programs write thousands of these, each as a spline of its own."""
    degree = len(points) - 1
    orders, sizes = np.arange(degree + 1), weights * [comb(degree, order) for order in range(degree + 1)]

    def curve(t: Floats) -> Points:
        basis = t[:, None] ** orders * (1 - t[:, None]) ** orders[::-1]
        return basis @ (sizes * points) / (basis @ sizes)

    return curve


def _transform(matrix: Matrix44) -> Transform:
    return Transform.of_axes(*_flat([matrix.ux, matrix.uy, matrix.origin]))


def _in_own_plane(entity: Any) -> Contour | None:
    kind = entity.dxftype()
    if kind in ("ARC", "CIRCLE"):
        start, end = (entity.dxf.start_angle, entity.dxf.end_angle) if kind == "ARC" else (0, 360)
        sweep = np.radians((end - start) % 360 or 360 * (end != start))
        points = _flat([entity.dxf.center]) + entity.dxf.radius * np.exp(
            1j * (np.radians(start) + sweep * np.arange(3) / 2)
        )
        return Contour(points, np.full(2, np.tan(sweep / 8)))
    if kind == "LWPOLYLINE":
        rows, closed = np.array(entity.get_points("xyb")), entity.closed
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        # A spline-fitted polyline keeps its frame's points too, and those are not on the curve.
        vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]
        rows, closed = np.array([(*vertex.location.vec2, vertex.bulge) for vertex in vertices]), entity.is_closed
    else:
        return None
    if len(rows) < 2:
        return None
    rows = np.vstack([rows, rows[:1]]) if closed else rows
    return Contour(rows[:, 0] + 1j * rows[:, 1], rows[:-1, 2])

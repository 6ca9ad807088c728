"""A cut file in DXF R2000. Importing ezdxf would take a third of an export, so this fills in a frame that it made."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path

import numpy as np

from camgeom.arrays import Points
from camgeom.contour.contour import Contour
from camgeom.contour.spline import ENGRAVING, Curve, curve_bounds
from camgeom.units import Units

Tags = Iterable[tuple[int, object]]
CUT_LAYER = "0"
_BLUE, _BLACK = 5, 7
# Handles in the frame; and the first that it leaves free.
_LAYER_TABLE, _PLOT_STYLE, _MODEL_SPACE, _FREE = "1", "13", "17", 0x100
_PLANAR = 8


def layer_of(name: str) -> tuple[str, int]:
    """Its name and AutoCAD's colour index. A part with no name goes on the one cut layer."""
    return name.upper().replace(" ", "_") or CUT_LAYER, _BLUE if name == ENGRAVING else _BLACK


def rounded(points: Points) -> Points:
    return np.round(points, 12) + 0.0


def write_cut_dxf(parts: Mapping[str, Sequence[Curve]], units: Units) -> bytes:
    handles, layers, entities = (f"{number:X}" for number in count(_FREE)), [], []
    for name, curves in parts.items():
        layer, colour = layer_of(name)
        if name:
            head = (0, "LAYER"), (5, next(handles)), (330, _LAYER_TABLE), (100, "AcDbSymbolTableRecord")
            own = (100, "AcDbLayerTableRecord"), (2, layer), (70, 0), (62, colour), (6, "Continuous")
            layers.append(_text([*head, *own, (370, -3), (390, _PLOT_STYLE)]))
        for curve in curves:
            kind, *body = _entity(curve)
            entities.append(
                _text([kind, (5, next(handles)), (330, _MODEL_SPACE), (100, "AcDbEntity"), (8, layer), *body])
            )
    low, high = curve_bounds(curve for curves in parts.values() for curve in curves)
    middle, metric = (low + high) / 2, units.length == "mm"
    sizes = {"left": low.real, "bottom": low.imag, "right": high.real, "top": high.imag}
    gaps: dict[str, object] = {name: round(size, 9) for name, size in sizes.items()}
    gaps |= {"x": round(middle.real, 6), "y": round(middle.imag, 6), "height": round(1.1 * abs(high - low), 6)}
    gaps |= {"metric": int(metric), "unit": 4 if metric else 1, "handle": next(handles), "layer_count": 2 + len(layers)}
    gaps |= {"layers": "".join(layers), "entities": "".join(entities)}
    frame = Path(__file__).with_name("cut_frame.txt").read_text(encoding="ascii")
    return re.sub(r"<(\w+)>", lambda gap: str(gaps.get(gap[1], gap[0])), frame).encode("ascii")


def _text(tags: Tags) -> str:
    return "".join(f"{code:3}\n{value}\n" for code, value in tags)


def _entity(curve: Curve) -> Iterator[tuple[int, object]]:
    if not isinstance(curve, Contour):
        # It ends where it starts. LibreCAD would take the closed flag to mean periodic, and draw it wrong.
        yield from ((0, "SPLINE"), (100, "AcDbSpline"), (70, _PLANAR), (71, 3))
        yield from ((72, len(curve.knots)), (73, len(curve.controls)), (74, 0))
        yield from ((40, knot) for knot in curve.knots.tolist())
        for point in rounded(curve.controls).tolist():
            yield from ((10, point.real), (20, point.imag), (30, 0.0))
    elif circle := curve.as_circle():
        centre = complex(rounded(np.array(circle[0])))
        yield from ((0, "CIRCLE"), (100, "AcDbCircle"), (10, centre.real), (20, centre.imag), (30, 0.0))
        yield 40, round(circle[1], 12)
    else:
        points = rounded(curve.points[:-1] if curve.closed else curve.points).tolist()
        yield from ((0, "LWPOLYLINE"), (100, "AcDbPolyline"), (90, len(points)), (70, int(curve.closed)))
        for point, bulge in zip(points, [*curve.bulges.tolist(), 0]):
            yield from ((10, point.real), (20, point.imag), *([(42, bulge)] if bulge else ()))

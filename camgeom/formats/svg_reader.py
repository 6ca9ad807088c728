"""The curves in an SVG file, with y up and the origin of its user space."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import svgelements

from camgeom.contour.contour import Contour
from camgeom.formats.sketch import Sketch, Transform
from camgeom.formats.svg_page import make_plain, name_of, page_of
from camgeom.support import caps
from camgeom.support.arrays import Floats, Points
from camgeom.support.errors import DesignError
from camgeom.support.files import decode

_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"


def read_svg(data: bytes, path: Path, chosen: str | None) -> Sketch:
    """On the `chosen` layer, broken lines count as edges too."""
    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", decode(_unzipped(data, path), path)[0])
    try:
        root = ElementTree.fromstring(text)
        _refuse_runaway(root, path)
        page, aside = page_of(root, text), Sketch(path)
        sketch = Sketch(path, page.millimetres, unit_source=page.source, pixels=page.pixels)
        make_plain(root, page.size)
        for element in root.iter():
            if name_of(element) == "text":
                sketch.add_text("".join(element.itertext()))
            if name_of(element) == "image":
                sketch.unread.add("images")
            if re.search(r"(clip-path|mask)\W+url", " ".join(f"{key}:{value}" for key, value in element.items())):
                sketch.unread.add("clipping and masks")
        drawing = svgelements.SVG.parse(io.BytesIO(ElementTree.tostring(root)), reify=False, on_error="raise")
        with np.errstate(all="ignore"):
            for shape, layer in _seen(drawing, ""):
                dashed = _is_dashed(shape) and layer.lower() != (chosen or "\n").lower()
                _add_shape(aside if dashed else sketch, shape, layer, page.stretch)
            sketch.pass_over(aside)
    except DesignError:
        raise
    except Exception as error:  # A damaged file fails inside svgelements in many ways.
        cause = f"cannot be read as SVG ({str(error)[:80] or 'a path or a number is malformed'})"
        raise DesignError(cause, "Export it again as plain SVG.", file=path) from None
    return sketch


def _unzipped(data: bytes, path: Path) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        plain = gzip.GzipFile(fileobj=io.BytesIO(data)).read(caps.DATA_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise DesignError("cannot be unpacked", "Save it again, as plain SVG.", file=path) from None
    if len(plain) > caps.DATA_BYTES:
        raise DesignError(
            f"unpacks to more than the limit of {caps.DATA_BYTES / 1e6:g} MB",
            "Save the cam's outline alone.",
            file=path,
        )
    return plain


def _refuse_runaway(root: ElementTree.Element, path: Path) -> None:
    """<use> can multiply a small file into an endless drawing."""
    named = {f"#{element.get('id')}": element for element in root.iter()}
    sizes: dict[int, int] = {}

    def size(element: ElementTree.Element, depth: int) -> int:
        if depth > 4 * caps.BLOCK_NESTING:
            raise DesignError("its groups or clones are nested too deeply", "Ungroup and unlink them.", file=path)
        if id(element) not in sizes:
            link = next((value for key, value in element.items() if key.endswith("href")), "")
            cloned = [named[link]] if element.tag.endswith("use") and link in named else []
            sizes[id(element)] = 1 + sum(size(child, depth + 1) for child in (*element, *cloned))
        return sizes[id(element)]

    if size(root, 0) > caps.DRAWING_ENTITIES:
        cause = f"has more than the limit of {caps.DRAWING_ENTITIES} elements"
        raise DesignError(cause, "Save the cam's outline alone.", file=path)


def _seen(element: Any, layer: str) -> Iterator[tuple[Any, str]]:
    """Each shape that shows, with the name of its top group."""
    values = element.values or {}
    if str(values.get("opacity", 1)).strip() in ("0", "0.0", "0%"):
        return
    if isinstance(element, svgelements.Shape):
        painted = any(
            paint is not None and paint.value is not None and paint.alpha for paint in (element.fill, element.stroke)
        )
        referred = any("url" in str(values.get(name)) for name in ("fill", "stroke"))
        if str(values.get("visibility")).strip().lower() not in ("hidden", "collapse") and (painted or referred):
            yield element, layer
    elif isinstance(element, svgelements.Group | svgelements.Use):
        own = values.get("attributes", {})
        is_layer = isinstance(element, svgelements.Group) and not isinstance(element, svgelements.SVG)
        for child in element:
            yield from _seen(child, layer or ((own.get(_LABEL) or own.get("id") or "") if is_layer else ""))


def _is_dashed(shape: Any) -> bool:
    """A filled shape is a part, however its edge is drawn."""
    gaps = re.findall(r"[\d.]+", str(shape.values.get("stroke-dasharray", "")))
    return any(float(gap) for gap in gaps[1::2] or gaps) and (shape.fill is None or shape.fill.value is None)


def _add_shape(sketch: Sketch, shape: Any, layer: str, stretch: float) -> None:
    m = shape.transform
    transform = Transform.of_axes(*(complex(x, -stretch * y) for x, y in ((m.a, m.b), (m.c, m.d), (m.e, m.f))))
    points: list[complex] = []
    bulges: list[float] = []

    def flush() -> None:
        if bulges:
            sketch.add_path(layer, Contour(np.array(points), np.array(bulges)), transform)
        points.clear()
        bulges.clear()

    for part in shape.segments(transformed=False):
        if isinstance(part, svgelements.Move) or part.start is None or part.end is None:
            flush()
        elif isinstance(part, svgelements.Linear) or (isinstance(part, svgelements.Arc) and _is_round(part)):
            if not points:
                points.append(complex(*part.start))
            points.append(complex(*part.end))
            bulges.append(np.tan(getattr(part, "sweep", 0) / 4))
        else:
            flush()
            sketch.add_curve(layer, _curve(part, transform), np.linspace(0, 1, 2))
    flush()


def _is_round(arc: Any) -> bool:
    return bool(abs(arc.rx - arc.ry) <= 1e-9 * arc.rx)


def _curve(part: Any, transform: Transform) -> Callable[[Floats], Points]:
    return lambda t: transform(np.asarray(part.npoint(t)) @ (1, 1j))

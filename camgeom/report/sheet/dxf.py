"""The sheet as a DXF, with the part at full size about its own origin, so that CAD's dimensions measure it truly."""

from typing import Any

import shapely
from ezdxf.enums import TextEntityAlignment

from camgeom.contour.contour import Contour
from camgeom.formats.dxf import add_contour, finish, literal, new_document, repeatable
from camgeom.report.sheet.ink import LARGE, Dimension, Hatching, Leader, Sheet, Stroke, Words
from camgeom.support.units import Units

# AutoCAD's colour, the line's weight in hundredths of a mm, and its dashes in mm on the paper.
_LAYERS: dict[str, tuple[int, int, tuple[float, ...]]] = {
    "OUTLINE": (7, 50, ()),
    "CENTER": (1, 18, (6, -1, 1, -1)),
    "BORDER": (7, 50, ()),
    "THIN": (7, 18, ()),
    "TEXT": (7, 18, ()),
    "HATCH": (8, 18, ()),
    "DIMENSIONS": (5, 18, ()),
}
_ALIGNMENTS = {0: TextEntityAlignment.LEFT, 0.5: TextEntityAlignment.CENTER, 1: TextEntityAlignment.RIGHT}
_STYLE = "CAMGEOM"
# The values of a DIMENSION's type, and the flags for a block of its own and for text that has been placed.
_TYPES, _OWN_BLOCK, _PLACED = {"across": 0, "upright": 0, "diameter": 3}, 32, 128


def sheet_dxf(sheet: Sheet, units: Units) -> bytes:
    with repeatable():
        writer = _Writer(sheet, units)
        for one in sheet.ink:
            writer.add(one, writer.document.modelspace())
        return finish(writer.document, [Contour.through([writer.at(0), writer.at(sheet.size)])])


class _Writer:
    def __init__(self, sheet: Sheet, units: Units) -> None:
        self.origin, self.unit = sheet.origin, 1 / sheet.scale
        self.document: Any = new_document(units, "R2010")
        for name, (colour, weight, dashes) in _LAYERS.items():
            if dashes:
                pattern = [self.unit * size for size in (sum(map(abs, dashes)), *dashes)]
                self.document.linetypes.add(name, pattern)
            self.document.layers.add(name, color=colour, lineweight=weight, linetype=name if dashes else "Continuous")
        self.document.styles.add(_STYLE, font="arial.ttf")
        sizes = {"dimtxt": LARGE, "dimasz": 2.4, "dimexo": 1.0, "dimexe": 1.5, "dimgap": 0.8}
        style = {name: size * self.unit for name, size in sizes.items()}
        style |= {
            "dimdec": units.decimals,
            "dimzin": 8 if units.length == "mm" else 0,
            "dimtad": 1,
            "dimdsep": ord("."),
            "dimlfac": 1.0,
            "dimtih": 1,
            "dimtoh": 1,
        }
        self.document.dimstyles.new(_STYLE, style | {"dimtxsty": _STYLE, "dimscale": 1.0})
        self.document.header["$PLIMMAX"] = tuple(
            size / units.millimetres for size in (sheet.size.real, sheet.size.imag)
        )
        self.document.layout().dxf.limmax = self.document.header["$PLIMMAX"]
        # LibreCAD takes these from the header, and not from the style.
        for name, value in style.items():
            self.document.header[f"${name.upper()}"] = value

    def at(self, place: complex) -> complex:
        return (place - self.origin) * self.unit

    def xy(self, place: complex) -> tuple[float, float]:
        return round(self.at(place).real, 10) + 0.0, round(self.at(place).imag, 10) + 0.0

    def add(self, one: Any, space: Any, layer: str = "") -> None:
        if isinstance(one, Stroke) and one.style == "filled":
            space.add_solid([self.xy(point) for point in one.contour.points[:3].tolist()], {"layer": layer or "THIN"})
        elif isinstance(one, Stroke):
            add_contour(
                space, one.contour.moved(self.unit, self.at(0)), layer or one.style.upper().replace("CENTRE", "CENTER")
            )
        elif isinstance(one, Words):
            style = {"layer": layer or "TEXT", "style": _STYLE, "width": 0.9}
            text = space.add_text(
                literal(one.text), height=one.height * self.unit, rotation=90 * one.upright, dxfattribs=style
            )
            text.set_placement(self.xy(one.place), align=_ALIGNMENTS[one.anchor])
        elif isinstance(one, Hatching):
            hatch = space.add_hatch(dxfattribs={"layer": "HATCH"})
            hatch.set_pattern_fill("ANSI31", 256, scale=0.6 * self.unit * (1 if self.document.units == 4 else 25.4))
            # LibreCAD ignores the pattern's own lines, and scales a pattern in mm whatever the unit.
            hatch.dxf.pattern_scale = 0.6 * self.unit
            for ring in shapely.get_rings(shapely.get_parts(one.region)):
                hatch.paths.add_polyline_path([self.xy(complex(*point)) for point in ring.coords[:-1]])
        elif isinstance(one, Leader):
            plain = {"layer": "DIMENSIONS", "has_hookline": 0}
            space.add_leader([self.xy(point) for point in one.points], _STYLE, dxfattribs=plain)
        else:
            self._dimension(one, space)

    def _dimension(self, one: Dimension, space: Any) -> None:
        block = self.document.blocks.new_anonymous_block("D")
        for part in one.ink:
            self.add(part, block, "0")
        words = next(part for part in one.ink if isinstance(part, Words))
        middle = words.place + (words.width * (0.5 - words.anchor) + 0.5j * words.height) * (1j if words.upright else 1)
        points = {"defpoint": one.through, "defpoint2": one.start, "defpoint3": one.end}
        if one.type == "diameter":
            points = {"defpoint": 2 * one.start - one.end, "defpoint4": one.end}
        attributes: dict[str, Any] = {
            name: self.xy(point) for name, point in (points | {"text_midpoint": middle}).items()
        }
        text = literal(one.text).translate({ord(sign): f"\\{sign}" for sign in "\\{}"})
        attributes |= {"dimtype": _TYPES[one.type] | _OWN_BLOCK | _PLACED, "text": text, "geometry": block.name}
        attributes |= {"angle": 90.0} if one.type == "upright" else {}
        space.new_entity("DIMENSION", attributes | {"layer": "DIMENSIONS", "dimstyle": _STYLE})

"""What a user can say about a drawing or a list of points, and opening it."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from camgeom.formats.point_list import read_points
from camgeom.formats.sketch import Sketch
from camgeom.support import caps
from camgeom.support.errors import DesignError, suggest
from camgeom.support.files import read_bytes
from camgeom.values.quantities import LENGTHS

# How many there are to the inch.
PIXELS = {"px": 96, "px90": 90, "px72": 72, "pt": 72}


@dataclass(frozen=True)
class Hints:
    """Lengths are in the file's own coordinates."""

    center: tuple[float, float] | None = None
    units: str | None = None
    layer: str | None = None
    bridge: float | None = None
    sheet: str | None = None
    columns: tuple[int | str, ...] | None = None
    # Which closed outline is the edge, counted from the largest.
    loop: int | None = None
    # Whether they are given as flags, as keys of [shape], or on the studio's page.
    voice: Literal["command", "design", "page"] = "command"

    def spelt(self, name: str, value: str = "") -> str:
        """As the user would give one. `value` is as in TOML."""
        if self.voice == "page":
            return (
                "a click on the picture"
                if name in ("center", "layer", "loop")
                else f"{name.capitalize()} {value}".strip()
            )
        if self.voice == "design":
            value = f'"{value}"' if name == "units" and value else value
            return f"{name} = {value} in [shape]" if value else f"{name} in [shape]"
        value = value.strip("[]").replace(", ", ",")
        return f"--{name} {value if name in ('sheet', 'layer') else value.strip(chr(34))}".strip()

    def unit(self, sketch: Sketch) -> tuple[float | None, str]:
        """The millimetres in one of the file's units, if that is known, and where that comes from."""
        if not (name := unicodedata.normalize("NFKC", self.units or "").lower()):
            return sketch.unit, sketch.unit_source
        if name not in LENGTHS | PIXELS:
            raise DesignError(
                f'unknown unit "{self.units}"', suggest(name, ("mm", "in", "cm", "m", "um", "thou", *PIXELS))
            )
        return LENGTHS.get(name) or 25.4 / PIXELS[name] * (sketch.pixels or 1), f"{name}, as given"


def read_sketch(path: Path, hints: Hints, data: bytes | None = None) -> Sketch:
    extension = path.suffix.lower()
    if extension == ".dxf":
        from camgeom.formats.dxf_reader import read_dxf

        return read_dxf(data or read_bytes(path, caps.DATA_BYTES), path, hints.layer)
    if extension in (".svg", ".svgz"):
        from camgeom.formats.svg_reader import read_svg

        return read_svg(data or read_bytes(path, caps.DATA_BYTES), path, hints.layer)
    if extension in (".dwg", ".step", ".stp", ".stl", ".pdf", ".nc", ".toml", ".png", ".jpg", ".ai"):
        raise DesignError(
            f"an outline cannot be read from a {extension} file", "Give DXF, SVG or a point list.", file=path
        )
    return read_points(path, hints.sheet, hints.columns, hints.spelt, not hints.units)

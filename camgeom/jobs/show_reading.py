"""Drawing what was read from a file. It is most wanted when there is a question, so it is written even then."""

from pathlib import Path

from camgeom.outlines.hints import Hints
from camgeom.outlines.picking import find_cam, find_points
from camgeom.outlines.reading import sketch_of
from camgeom.report.reading_picture import render_reading
from camgeom.support.errors import DesignError
from camgeom.support.files import extension_of, write_files
from camgeom.support.units import MILLIMETRES


def show_reading(source: Path, hints: Hints, picture: Path, radius_ratio: float | None = None) -> None:
    """Write the picture. For `verify`, `radius_ratio` is the design's least radius over its largest."""
    extension, sketch = extension_of(picture, ("png", "svg", "pdf")), sketch_of(source, hints)
    try:
        is_measured = sketch.sampled and radius_ratio is not None
        found = find_points(sketch, hints, True) if is_measured else find_cam(sketch, hints, radius_ratio)
        caption = " ".join(found.scaled(found.unit or 1).account(MILLIMETRES))
    except DesignError as error:
        found, caption = None, str(error)
    write_files({picture: render_reading(sketch, found, caption, extension)}, [source])

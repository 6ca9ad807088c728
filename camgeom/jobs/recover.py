"""`recover`: the library's door from an old cam to a design."""

from collections.abc import Mapping, Sequence
from math import inf
from pathlib import Path
from typing import Any, Literal

from camgeom.design.editing import design_text
from camgeom.design.segment_schema import parse_columns
from camgeom.design.shape_schema import POINTS
from camgeom.formats.csv import write_csv
from camgeom.outlines.hints import Hints
from camgeom.results.result import Written
from camgeom.support import caps
from camgeom.support.errors import DesignError
from camgeom.support.files import PathName, extension_of, read_bytes, write_files
from camgeom.support.text import readable
from camgeom.values.fields import choose


def recover(
    outline: PathName,
    follower: Mapping[str, Any],
    design: PathName,
    *,
    rotation: str = "ccw",
    tolerance: float | None = None,
    probe_radius: float = 0.0,
    align: bool = False,
    center: tuple[float, float] | None = None,
    units: str | None = None,
    layer: str | None = None,
    bridge: float | None = None,
    points: Literal["auto", "polygon", "smooth"] = "auto",
    cutouts: float | None = None,
    sheet: str | None = None,
    columns: Sequence[int | str] | None = None,
    picture: PathName | None = None,
    loop: int | None = None,
) -> Written:
    """Write the design file, and beside it the lift table, of the cam in a DXF, SVG or point list.

    It has standard laws where they fit within `tolerance` (by default 0.005 mm, or the points' scatter), tables where
    they serve, and otherwise the outline itself. Points that are the centres of a ball probe are corrected by
    `probe_radius`. `align` turns the cam so that a move starts at 0°. `points` and `cutouts` are as in [shape], and
    the other keywords as for `Cam.verify`. The notes give the worst difference from the source.
    """
    from camgeom.jobs.recovered_design import Request, recovered_design
    from camgeom.outlines.cleaning import Cleaning

    source, target = Path(outline), Path(design)
    extension_of(target, ["toml"])
    if not (
        0 < (1 if tolerance is None else tolerance) < inf and 0 <= probe_radius < inf and 0 <= (cutouts or 0) < inf
    ):
        raise DesignError("the tolerance must be more than 0, and the other sizes 0 or more", "Correct them.")
    if target.is_file() and not target.read_bytes().startswith(b"# Recovered from"):
        raise DesignError("already exists, and is not a recovered design", "Choose another name.", file=target)
    hints = Hints(
        center and (center[0], center[1]),
        units,
        layer,
        bridge,
        sheet,
        None if columns is None else tuple(parse_columns(list(columns), None)),
        loop,
    )
    if picture:
        from camgeom.jobs.show_reading import show_reading

        show_reading(source, hints, Path(picture))
    how = Cleaning(choose(points, POINTS, {}), tolerance, None, probe_radius)
    found = recovered_design(Request(source, follower, rotation, align, hints, how, cutouts))
    table, data = target.with_name(f"{readable(target.stem)}-lifts.csv"), found.design
    files = {table: write_csv(dict(zip(("angle", "lift"), found.motion.rows.T)))}
    for segment in data.get("segment", ()):
        if segment.pop("points", None) is not None:
            segment["file"] = table.name
    if "shape" in data:
        # The design must not depend on a file that lies elsewhere.
        data["shape"]["file"] = readable(source.name)
        if source.resolve().parent != target.resolve().parent:
            copy = target.with_name(readable(f"{target.stem}-outline{source.suffix}"))
            files[copy], data["shape"]["file"] = read_bytes(source, caps.DATA_BYTES), copy.name
    for path in (
        path for path in files if path.is_file() and not target.is_file() and path.read_bytes() != files[path]
    ):
        raise DesignError("already exists, and would be replaced", "Choose another name for the design.", file=path)
    text = design_text(data, [f"Recovered from {source.name}. The lifts as read are in {table.name}.", *found.notes])
    write_files({target: text.encode(), **files}, [source])
    return Written((target, *files, *([Path(picture)] if picture else [])), tuple(found.notes))

"""One file from a design, in the format that its extension names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import cos, radians
from pathlib import Path

from camgeom.analysis.check import Analysis
from camgeom.contour.contour import Contour
from camgeom.contour.spline import Spline, fit_spline
from camgeom.errors import DesignError, suggest
from camgeom.files import extension_of
from camgeom.jobs.cutting import checked_tolerance, cut_part, lost_lift_notes, refuse_unworkable
from camgeom.jobs.table import even_angles, table_at, without_dust

CURVES = ("arcs", "lines", "spline")
PICTURES = ("cam", "svaj", "pressure-angle", "curvature", "loads", "vibration")


@dataclass(frozen=True)
class Options:
    tolerance: float | None = None
    force: bool = False
    curves: str = "arcs"
    r12: bool = False
    picture: str | None = None
    reference: bool = False


@dataclass
class Output:
    """A file's bytes, and what its user should be told."""

    data: bytes
    notes: list[str] = field(default_factory=list)


def render(analysis: Analysis, path: Path, options: Options) -> Output:
    extension = extension_of(path, (*_WRITERS, "csv", "png", "pdf", "gif"))
    _check_options(extension, options)
    checked_tolerance(analysis, options.tolerance)
    if extension in ("png", "pdf") or options.picture:
        from camgeom.report.pictures import render_picture

        return Output(render_picture(analysis, options.picture or "cam", extension))
    if extension == "gif":
        from camgeom.report.animation import render_gif

        return Output(render_gif(analysis))
    if options.reference:
        from camgeom.report.reference import reference_dxf

        return Output(reference_dxf(analysis))
    if extension == "csv":
        return Output(table_csv(analysis))
    if not options.force:
        refuse_unworkable(analysis)
    output = _WRITERS[extension](analysis, options)
    if analysis.result.undercut:
        output.notes += lost_lift_notes(analysis)
    return output


def _check_options(extension: str, options: Options) -> None:
    if options.curves not in CURVES:
        raise DesignError(f'unknown kind of curves "{options.curves}"', suggest(options.curves, CURVES))
    if options.picture is not None and options.picture not in PICTURES:
        raise DesignError(f'unknown picture "{options.picture}"', suggest(options.picture, PICTURES))
    if options.picture and extension not in ("png", "svg", "pdf"):
        raise DesignError(f"a picture cannot be a .{extension} file", "Name a .png, .svg or .pdf file.")
    if options.reference and (extension != "dxf" or options.r12):
        raise DesignError("the reference drawing is a DXF of its own version", "Name a .dxf file, without --r12.")
    if options.r12 and extension != "dxf":
        raise DesignError("R12 is a version of DXF", "Name a .dxf file, or leave out --r12.")
    if options.r12 and options.curves == "spline":
        raise DesignError("R12 has no splines", "Leave out --r12, or use arcs or lines.")


def lift_tolerance(analysis: Analysis, tolerance: float) -> float:
    """The error along the normal that keeps the lift within `tolerance` even at the steepest place."""
    steepest = analysis.result.max_pressure_angle
    return min(tolerance, analysis.max_radius / 200) * max(cos(radians(steepest.value if steepest else 0)), 0.05)


def _curves(analysis: Analysis, options: Options) -> tuple[list[Contour], list[Spline]]:
    tolerance = checked_tolerance(analysis, options.tolerance)
    if options.curves == "arcs":
        return cut_part(analysis, tolerance).contours, []
    # The arcs are fitted finely, so that most of the tolerance is left for what is laid along them.
    allowed = lift_tolerance(analysis, tolerance)
    if options.curves == "lines":
        return [contour.flattened(0.85 * allowed) for contour in cut_part(analysis, allowed / 10).contours], []
    part = cut_part(analysis, allowed / 50)
    return part.contours, [fit_spline(part.outline, allowed / 2)]


def _dxf(analysis: Analysis, options: Options) -> Output:
    from camgeom.formats.dxf import write_dxf

    units = analysis.mechanism.units
    contours, splines = _curves(analysis, options)
    notes = [f"An R12 file does not record its unit: tell the shop that it is in {units.length}."] * options.r12
    return Output(write_dxf(contours, units, options.r12, splines), notes)


def _svg(analysis: Analysis, options: Options) -> Output:
    from camgeom.formats.svg import write_svg

    contours, splines = _curves(analysis, options)
    return Output(write_svg(contours, analysis.mechanism.units, splines))


def table_csv(analysis: Analysis, step: float = 1.0) -> bytes:
    from camgeom.formats.csv import write_csv

    return write_csv(without_dust(table_at(analysis, even_angles(analysis.mechanism.programme, step))))


_WRITERS: dict[str, Callable[[Analysis, Options], Output]] = {
    "dxf": _dxf,
    "svg": _svg,
}

"""One file from a design, in the format that its extension names."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from camgeom.analysis.check import Analysis
from camgeom.analysis.parts import cut_parts
from camgeom.analysis.table import even_angles, table_at, without_dust
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.contour.spline import Curve, fit_spline
from camgeom.errors import DesignError, suggest
from camgeom.files import extension_of
from camgeom.jobs.cutting import (
    checked_tolerance,
    chosen_parts,
    concave_radius,
    fitting_for,
    lift_tolerance,
    lost_lift_notes,
    refuse_unworkable,
)
from camgeom.machining.settings import Machining

CURVES = ("arcs", "lines", "spline")
PICTURES = ("cam", "svaj", "pressure-angle", "curvature", "loads", "vibration", "toolpath")


@dataclass(frozen=True)
class Options:
    tolerance: float | None = None
    force: bool = False
    curves: str = "arcs"
    r12: bool = False
    picture: str | None = None
    reference: bool = False
    machining: Machining = field(default_factory=Machining)
    # Whether a DXF or SVG is the path of the cutter's centre.
    cutter_path: bool = False
    part: int | None = None


@dataclass
class Output:
    """A file's bytes, and what its user should be told."""

    data: bytes
    notes: list[str] = field(default_factory=list)


def render(analysis: Analysis, path: Path, options: Options) -> Output:
    extension = extension_of(path, (*_CUT_FILES, "csv", "png", "pdf", "gif"))
    _check_options(extension, options)
    tolerance = checked_tolerance(analysis, options.tolerance)
    options = replace(
        options, machining=replace(options.machining, oversize=options.machining.oversize or options.force)
    )
    if extension in ("png", "pdf") or options.picture:
        return Output(_picture(analysis, options, tolerance, extension))
    if extension == "gif":
        from camgeom.report.animation import render_gif

        return Output(render_gif(analysis))
    if options.reference:
        from camgeom.report.reference import reference_dxf

        return Output(reference_dxf(analysis))
    if extension == "csv":
        from camgeom.formats.csv import write_csv

        return Output(write_csv(without_dust(table_at(analysis, even_angles(analysis.mechanism.programme, 1.0)))))
    refuse_unworkable(analysis, options.force)
    output = _CUT_FILES[extension](analysis, options, tolerance)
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
    if options.curves != "arcs" and extension not in ("dxf", "svg"):
        raise DesignError("--curves is for DXF and SVG", "Leave it out.")


def _picture(analysis: Analysis, options: Options, tolerance: float, extension: str) -> bytes:
    from camgeom.report.pictures import add_title, figure_bytes, render_picture

    if options.picture != "toolpath":
        return render_picture(analysis, options.picture or "cam", extension)
    from camgeom.jobs.programs import plan_cuts
    from camgeom.report.toolpath_picture import toolpath_figure

    figure = toolpath_figure(plan_cuts(analysis, options.machining, tolerance, options.part), analysis.mechanism.units)
    add_title(figure, analysis.mechanism.name)
    return figure_bytes(figure, extension)


def _offset_parts(analysis: Analysis, options: Options, tolerance: float, fit: float) -> tuple[list[Part], list[str]]:
    """The nominal parts, unless kerf, stock or a cutter was asked for."""
    settings, show = options.machining, analysis.mechanism.units.show
    whole = cut_parts(analysis, fit)
    parts = chosen_parts(analysis, whole, options.part)
    width = (settings.tool_diameter or 0) if options.cutter_path else settings.kerf
    if not width and not settings.stock:
        return parts, []
    fitting = fitting_for(analysis, settings, width / 2, tolerance, "cutter" if options.cutter_path else "beam")
    moved = []
    for part in parts:
        holes = tuple(path for path in map(fitting.hole, part.holes) if isinstance(path, Contour))
        track = part.track and fitting.track(*part.track)
        outline = fitting.wall(part.outline, 1, None if track else concave_radius(analysis, 1 + whole.index(part)))
        moved.append(Part(outline, holes, part.name, track))
    reasons = [f"a {'cutter' if options.cutter_path else 'kerf'} of {show(width)}"] * bool(width)
    reasons += [f"{show(settings.stock)} of stock"] * bool(settings.stock)
    note = (
        f"This is not the nominal outline: it is offset by {show(width / 2 + settings.stock)} for "
        f"{' and '.join(reasons)}. Tell the shop not to offset it again."
    )
    lost = len(parts[0].holes) - len(moved[0].holes)
    return moved, [note, *dict.fromkeys(fitting.notes), *[f"{lost} holes have no path in it."] * bool(lost)]


def _curves(analysis: Analysis, options: Options, tolerance: float) -> tuple[dict[str, list[Curve]], list[str]]:
    """What is drawn, by the name of its part, and the notes."""
    # For lines or a spline the arcs are fitted finely, so that most of the tolerance is left for what is laid on them.
    allowed = lift_tolerance(analysis, tolerance)
    fit = {"arcs": tolerance, "lines": allowed / 10, "spline": allowed / 50}[options.curves]
    parts, notes = _offset_parts(analysis, options, tolerance, fit)
    drawn: dict[str, list[Curve]] = {}
    for part in parts:
        curves = drawn.setdefault(part.name if len(parts) > 1 else "", [])
        for contour in part.contours:
            if options.curves == "spline" and contour not in part.holes and not contour.as_circle():
                curves.append(fit_spline(contour, allowed / 2))
            else:
                curves.append(contour.flattened(0.85 * allowed) if options.curves == "lines" else contour)
    return drawn, notes + _what_it_shows(analysis, len(drawn))


def _what_it_shows(analysis: Analysis, layers: int) -> list[str]:
    kind = analysis.mechanism.kind.name
    if layers > 1:
        return ["This shows both discs in one frame, a layer each. For the shop, write each alone with --part 1 and 2."]
    if kind == "groove":
        return ["The groove lies between the two profiles, and does not go through."]
    return ["This is the outer surface unrolled, seen from outside with the front end up."] * (kind == "barrel")


def _dxf(analysis: Analysis, options: Options, tolerance: float) -> Output:
    from camgeom.formats.dxf import write_dxf

    units = analysis.mechanism.units
    drawn, notes = _curves(analysis, options, tolerance)
    notes += [f"An R12 file does not record its unit: tell the shop that it is in {units.length}."] * options.r12
    return Output(write_dxf(drawn, units, options.r12), notes)


def _svg(analysis: Analysis, options: Options, tolerance: float) -> Output:
    from camgeom.formats.svg import write_svg

    drawn, notes = _curves(analysis, options, tolerance)
    return Output(write_svg(drawn, analysis.mechanism.units), notes)


def _gcode(analysis: Analysis, options: Options, tolerance: float) -> Output:
    from camgeom.jobs.programs import gcode

    if analysis.mechanism.kind.name == "barrel":
        from camgeom.jobs.barrel import barrel_gcode

        return Output(*barrel_gcode(analysis, options.machining, tolerance))
    return Output(*gcode(analysis, options.machining, tolerance, options.part))


def _step(analysis: Analysis, options: Options, tolerance: float) -> Output:
    from camgeom.jobs.solids import step_bytes

    return Output(step_bytes(analysis, lift_tolerance(analysis, tolerance), options.part))


def _stl(analysis: Analysis, options: Options, tolerance: float) -> Output:
    from camgeom.jobs.solids import stl_bytes

    notes = ["STL has no unit: this file is in mm."] * (analysis.mechanism.units.length != "mm")
    return Output(stl_bytes(analysis, lift_tolerance(analysis, tolerance), options.part), notes)


def _sldcrv(analysis: Analysis, options: Options, tolerance: float) -> Output:
    from camgeom.formats.sldcrv import write_sldcrv

    allowed = lift_tolerance(analysis, tolerance)
    (part,) = chosen_parts(analysis, cut_parts(analysis, allowed / 20), options.part, "a SolidWorks curve")
    if part.track or not analysis.mechanism.kind.turns:
        raise DesignError(f"a {analysis.mechanism.kind.name} cam is more than one smooth curve", "Use DXF or STEP.")
    outline = part.outline
    note = f"The points are in {analysis.mechanism.units.length}: the SolidWorks document must be too."
    return Output(write_sldcrv(outline.flattened(0.9 * allowed).points), [note])


_CUT_FILES: dict[str, Callable[[Analysis, Options, float], Output]] = {
    "dxf": _dxf,
    "svg": _svg,
    **dict.fromkeys(("nc", "ngc", "gcode"), _gcode),
    **dict.fromkeys(("step", "stp"), _step),
    "stl": _stl,
    "sldcrv": _sldcrv,
}

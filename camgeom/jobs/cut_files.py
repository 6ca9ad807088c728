"""The DXF or SVG of one cam where it stands, or of any number laid out on a sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from camgeom.analysis.analysis import Analysis
from camgeom.contour.contour import Contour
from camgeom.contour.part import Part
from camgeom.contour.spline import ENGRAVING, Curve, fit_spline
from camgeom.formats.svg import write_svg
from camgeom.jobs.options import Options, Output
from camgeom.machining.cutting import chosen_parts, concave_radius, lift_tolerance, spline_guides
from camgeom.machining.nesting import nest
from camgeom.machining.settings import Machining
from camgeom.report.body_views import drawing_note_of
from camgeom.support import caps
from camgeom.support.errors import DesignError
from camgeom.support.text import count, listed


class CamToCut(NamedTuple):
    analysis: Analysis
    # What is engraved on it.
    name: str
    settings: Machining
    copies: int


class _Piece(NamedTuple):
    part: Part
    curves: list[Curve]
    marks: list[Contour]


def cut_file(cams: Sequence[CamToCut], extension: str, options: Options, tolerance: float, laid_out: bool) -> Output:
    units, notes, pieces = cams[0].analysis.mechanism.units, list[str](), list[_Piece]()
    for entry in cams:
        pieces += _pieces(entry, options, tolerance, notes) * entry.copies
    layers: dict[str, list[Curve]] = {ENGRAVING: []} if any(piece.marks for piece in pieces) else {}
    poses = _poses(pieces, options.machining, cams[0], notes) if laid_out else [(1 + 0j, 0j)] * len(pieces)
    for piece, pose in zip(pieces, poses):
        layer = piece.part.name if len(pieces) > 1 and not laid_out else ""
        layers.setdefault(layer, []).extend(curve.moved(*pose) for curve in piece.curves)
        layers.get(ENGRAVING, []).extend(mark.moved(*pose) for mark in piece.marks)
    if len(layers.keys() - {ENGRAVING}) > 1:
        notes.append(
            "This shows both discs in one frame, a layer each. For the shop, write each alone with --part 1 and 2."
        )
    else:
        notes += filter(None, (drawing_note_of(entry.analysis.mechanism.body) for entry in cams))
    if ENGRAVING in layers:
        notes.append(f"The blue strokes, on the layer {ENGRAVING}, are to be marked and not cut.")
    notes = list(dict.fromkeys(notes))
    if extension == "svg":
        return Output(write_svg(layers, units), notes)
    # ezdxf is slow to load.
    from camgeom.formats.dxf import write_cut_dxf

    if options.r12:
        notes.append(f"An R12 file does not record its unit: tell the shop that it is in {units.length}.")
    return Output(write_cut_dxf(layers, units, options.r12), notes)


def _poses(pieces: list[_Piece], sheet: Machining, first: CamToCut, notes: list[str]) -> list[tuple[complex, complex]]:
    units = first.analysis.mechanism.units
    if len(pieces) > caps.SHEET_PARTS:
        raise DesignError(f"{len(pieces)} parts are more than the limit of {caps.SHEET_PARTS}", "Cut fewer copies.")
    gap = (3 if units.length == "mm" else 0.125) if sheet.gap is None else sheet.gap
    boxes = [piece.part.outline.bounds() for piece in pieces]
    poses, size = nest(boxes, sheet.sheet_width, sheet.sheet_height, gap, units)
    notes.append(
        f"The sheet has {count(len(pieces), 'part')}, within {units.show(size.real)} by {units.show(size.imag)}."
    )
    return poses


def _pieces(entry: CamToCut, options: Options, tolerance: float, notes: list[str]) -> list[_Piece]:
    # For lines or a spline the arcs are fitted finely, so that most of the tolerance is left for what is laid on them.
    analysis, allowed = entry.analysis, lift_tolerance(entry.analysis, tolerance)
    fit, guide = {"arcs": tolerance, "lines": allowed / 10, "spline": allowed / 50}[options.curves], None
    if options.curves == "spline" and not (entry.settings.kerf or entry.settings.stock or options.cutter_path):
        fit, guide = spline_guides(analysis, allowed)
    parts, own = _offset_parts(analysis, replace(options, machining=entry.settings), tolerance, fit)
    notes += own

    def curve(contour: Contour, part: Part) -> Curve:
        if options.curves == "spline" and contour not in part.holes and not contour.as_circle():
            return fit_spline(contour, allowed / 2, guide)
        return contour.flattened(0.85 * allowed) if options.curves == "lines" else contour

    pieces = []
    for part, nominal in zip(parts, chosen_parts(analysis.parts(fit), options.part)):
        marks: list[Contour] = []
        if options.machining.engrave and analysis.mechanism.body.flat:
            from camgeom.machining.engraving import engraving

            marks, own = engraving(analysis.mechanism, nominal, f"{entry.name} {part.name}".strip())
            marks = [mark.flattened(10 * allowed) for mark in marks] if options.curves == "lines" else marks
            notes += own
        pieces.append(_Piece(part, [curve(contour, part) for contour in part.contours], marks))
    return pieces


def _offset_parts(analysis: Analysis, options: Options, tolerance: float, fit: float) -> tuple[list[Part], list[str]]:
    """The nominal parts, unless kerf, stock or a cutter was asked for."""
    settings, show = options.machining, analysis.mechanism.units.show
    # Arcs that only just keep the tolerance may have hollows that the true profile has not.
    whole = analysis.parts(min(fit, tolerance / 4) if options.cutter_path else fit)
    parts = chosen_parts(whole, options.part)
    width = (settings.tool_diameter or 0) if options.cutter_path else settings.kerf
    if not width and not settings.stock:
        return parts, []
    from camgeom.machining.offsets import CutterOffsets

    fitting = CutterOffsets.of(
        analysis.mechanism, settings, width / 2, tolerance, "cutter" if options.cutter_path else "beam"
    )
    moved = []
    for part in parts:
        hub = analysis.mechanism.hub
        paths = (
            replace(fitting, stock=settings.stock_in(bool(hub.bore) and not index)).hole(hole)
            for index, hole in enumerate((part if settings.bored else fitting.with_relief(part, hub)).holes)
        )
        holes = tuple(path for path in paths if isinstance(path, Contour))
        track = part.track and fitting.track(part.track)
        outline = fitting.wall(part.outline, 1, None if track else concave_radius(analysis, 1 + whole.index(part)))
        moved.append(Part(outline, holes, part.name, track))
    reasons = [f"a {'cutter' if options.cutter_path else 'kerf'} of {show(width)}"] if width else []
    if settings.stock:
        spared = [
            name for name, bore in (("the bore", True), ("the other holes", False)) if not settings.stock_in(bore)
        ]
        reasons.append(f"{show(settings.stock)} of stock{f' (with none in {listed(spared)})' if spared else ''}")
    note = (
        f"This is not the nominal outline: it is offset by {show(width / 2 + settings.stock)} for "
        f"{listed(reasons)}. Tell the shop not to offset it again."
    )
    if lost := len(parts[0].holes) - len(moved[0].holes):
        fitting.notes.append(f"{lost} holes have no path in it.")
    return moved, [note, *dict.fromkeys(fitting.notes)]

"""Choosing the form of a recovered design: standard laws where they fit, tables where they serve, or the outline."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from camgeom.checks.verdict import Verdict
from camgeom.contour.distance import Gauge, largest_radius
from camgeom.contour.edge import FEW_ARCS
from camgeom.design.parsed_design import ParsedDesign
from camgeom.outlines.cleaning import Cleaning
from camgeom.outlines.comparison import difference, farthest_from
from camgeom.outlines.hints import Hints
from camgeom.outlines.hub_keys import hub_keys
from camgeom.outlines.picking import FoundCam
from camgeom.outlines.reading import ReadOutline, found_in, read_found
from camgeom.outlines.recognition import ANGLES
from camgeom.outlines.segmenting import Segmenting
from camgeom.outlines.unit_questions import require_size_in_millimetres
from camgeom.support.errors import DesignError
from camgeom.support.text import readable
from camgeom.support.units import INCHES, MILLIMETRES, Units, degrees, rounded_up

_DEFAULT_TOLERANCE_MM = 0.005


@dataclass(frozen=True)
class Request:
    source: Path
    follower: Mapping[str, Any]
    rotation: str
    align: bool
    hints: Hints
    how: Cleaning
    cutouts: float | None
    # Of the design, if they are not to be the file's.
    units: Units | None = None
    # Whether segments may take the outline's place.
    as_segments: bool = True
    # Degrees by which the drawing is turned, before it is aligned.
    turn: float = 0.0


@dataclass
class Recovery:
    """Its design names the source by its whole path, and holds its tables' rows as points."""

    verdict: Verdict
    design: dict[str, Any]
    motion: Segmenting
    notes: list[str] = field(default_factory=list)
    # Degrees by which the drawing has been turned in all.
    turn: float = 0.0


def recovered_design(request: Request) -> Recovery:
    found, how = found_in(request.source, request.hints), request.how
    units = request.units or _units_of(found, request.hints)
    how = how._replace(dwell_tolerance=how.tolerance or _DEFAULT_TOLERANCE_MM / units.millimetres)
    read = read_found(found, request.hints, how, units)
    _require_a_fitting_roller(request, read, units)
    tolerance = how.tolerance or max(how.dwell_tolerance or 0, float(f"{3.5 * read.noise:.2g}"))
    recovery, turn = _as_outline(request, read, how, units, tolerance, request.turn), request.turn
    notes, moves = [], recovery.motion.moves
    if request.align and (first := _start_of_a_move(recovery)):
        turn += recovery.verdict.mechanism.sense * first
        recovery = _as_outline(request, read, how, units, tolerance, turn)
        notes.append(f"The cam was turned so that its cam angle of {degrees(first)} is now 0.")
    elif request.align:
        notes.append("No move runs through cam angle 0, so the cam was not turned.")
    elif request.as_segments and recovery.motion.straddles and any(move.law for move in moves):
        notes.append("A move runs through cam angle 0. --align turns the cam, so that its laws can be kept.")
    shape = recovery.verdict.mechanism.shape
    assert shape
    if request.as_segments and not shape.cutouts and (segments := _as_segments(recovery, read, tolerance)):
        recovery = segments
        if read.slot:
            notes.append("The slot is not in the design.")
    spin = complex(np.exp(1j * np.radians(turn)))
    holes = [hole.centre / spin for hole in recovery.verdict.mechanism.hub.cutouts]
    notes += [*read.notes, *read.cutouts(request.cutouts, holes, request.hints)[1]]
    return replace(
        recovery, turn=turn, notes=[*_compare(recovery, read, spin, how.probe_radius), *_describe(recovery), *notes]
    )


def _require_a_fitting_roller(request: Request, read: ReadOutline, units: Units) -> None:
    radius, edge = request.follower.get("radius"), read.found.outline
    if not isinstance(radius, int | float):
        return
    if units is INCHES and request.follower.get("type") == "roller" and radius > 1.5 * largest_radius(edge):
        cause = f"is in inches, so the roller's radius of {radius:g} is too, which is far larger than the cam"
        raise DesignError(cause, f"Give its unit: --radius {radius:g}mm, or {radius:g}in.", file=request.source)
    for ring in () if request.how.probe_radius else read.rings[-1:]:
        if np.abs(np.abs(Gauge(edge)(ring.evenly(60)).distance) - radius).max() < 0.02 * radius:
            cause = f"has two outlines {units.show(radius)} apart all round, as a cam and its roller's path are"
            fix = f"Take the inner one with --probe-radius {radius:g}, or delete the one that is not the edge."
            raise DesignError(cause, fix, file=request.source)


def _start_of_a_move(recovery: Recovery) -> float:
    """The cam angle at which the lowest move starts; or 0, if no move runs through 0."""
    motion, programme = recovery.motion, recovery.verdict.mechanism.programme
    if motion.moves:
        return min(motion.moves, key=lambda move: move.first).start if motion.straddles else 0.0
    rises = [span for span in programme.spans if span.type == "rise"]
    moving = programme.spans[0].type == programme.spans[-1].type != "dwell"
    first = min(rises, key=lambda span: programme.grid.s[programme.first[span.pieces.start]], default=None)
    return programme.angle(first.start) if moving and first else 0.0


def _units_of(found: FoundCam, hints: Hints) -> Units:
    """Return the units for the design: inches for a file in inches, and otherwise millimetres."""
    require_size_in_millimetres(found, hints)
    return INCHES if abs((found.unit or 1) / 25.4 - 1) < 1e-6 else MILLIMETRES


def _as_outline(
    request: Request, read: ReadOutline, how: Cleaning, units: Units, tolerance: float, turn: float
) -> Recovery:
    hints, source, spin = request.hints, request.source, np.exp(1j * np.radians(turn))
    shape: dict[str, Any] = {"type": "outline", "file": str(source.resolve()), "center": list(read.found.center)}
    shape["units"] = hints.units or (None if read.found.unit else units.length)
    shape |= {"sheet": hints.sheet, "columns": hints.columns and list(hints.columns)}
    shape |= {"layer": hints.layer, "loop": hints.loop, "bridge": hints.bridge or None, "points": read.taken or None}
    shape |= {"tolerance": how.tolerance, "dwell_tolerance": float(f"{how.dwell_tolerance:.12g}")}
    shape |= {"probe_radius": how.probe_radius or None, "cutouts": request.cutouts, "turn": turn or None}
    holes = [hole.moved(spin) for _, hole in read.widths] or [hole.moved(spin) for hole in read.found.holes]
    cam = {"name": readable(source.stem), "units": units.length, "rotation": request.rotation} | hub_keys(
        holes, tolerance, _DEFAULT_TOLERANCE_MM / units.millimetres / 5
    )
    parsed = ParsedDesign({"cam": cam, "follower": dict(request.follower), "shape": shape})
    return Recovery(Verdict(parsed.mechanism), parsed.data, Segmenting(parsed.mechanism, tolerance))


def _as_segments(outline: Recovery, read: ReadOutline, tolerance: float) -> Recovery | None:
    """Only if their profile is the edge to within the tolerance, and shows it no less truly than the outline does."""
    motion, given = outline.motion, outline.verdict
    segments, cam = (
        motion.segments({"points": motion.rows}),
        outline.design["cam"] | {"base_radius": motion.base_radius},
    )
    tabled = any(segment["type"] == "table" for segment in segments)
    sharp = given.mechanism.programme.drops or read.edge.corners.any()
    if not segments or (tabled and (sharp or len(read.edge.contour) <= FEW_ARCS)):
        return None
    with suppress(DesignError):
        design = {"cam": cam, "follower": outline.design["follower"], "segment": segments}
        verdict = Verdict(ParsedDesign(design).mechanism)
        lift = verdict.mechanism.programme.at(np.radians(ANGLES)).s
        if verdict.obstacle or verdict.undercut or np.abs(lift - motion.s).max() > 1.001 * motion.tolerance:
            return None
        extrema, true = verdict.surface_extrema[0], given.surface_extrema[0]
        if tabled and not 0.7 * true.least_radius < extrema.least_radius < 1.3 * true.least_radius:
            return None
        if true.edge and difference(verdict.outline(extrema, tolerance / 50), true.edge.contour)[0] <= 1.3 * tolerance:
            return Recovery(verdict, design, motion)
    return None


def _describe(recovery: Recovery) -> Iterator[str]:
    cam = recovery.verdict.mechanism
    programme = cam.programme
    yield f"The base radius is {cam.units.show(cam.base_radius)} and the lift {cam.notation.lift(programme.highest)}."
    if cam.follower.radius:
        yield f"The {cam.follower.type} has a radius of {cam.units.show(cam.follower.radius)}."
    if cam.shape:
        yield "The design keeps the outline itself, and its motion is worked out from that."
    for span in programme.spans if len(programme.spans) <= 24 else ():
        start, end = cam.notation.theta(span.start), cam.notation.angle(span.end * programme.scale)
        law = f", {span.law}" if span.law else ""
        yield f"From {start} to {end}: {span.type}{law}." if span.pieces else f"At {start}: {span.type}."
    if recovery.verdict.hollows:
        depth, theta = max(recovery.verdict.hollows)
        place, missed = cam.notation.theta(theta), cam.notation.lift(depth)
        yield f"The follower bridges a hollow at {place}, and misses {missed} of lift."


def _compare(recovery: Recovery, read: ReadOutline, spin: complex, probe_radius: float) -> Iterator[str]:
    """The profile that would be cut, beside the source as it is in the file."""
    verdict, source, units = recovery.verdict, read.found.outline.moved(spin), recovery.verdict.mechanism.units
    if verdict.obstacle:
        return
    profile = verdict.outline(verdict.surface_extrema[0], units.tolerance / 10)
    if probe_radius or (read.found.sampled and read.taken == "smooth"):
        (gap, where), what = farthest_from(profile, source.points, probe_radius), "the source's points"
    else:
        (gap, where), what = difference(profile, source), "the source"
    worst, bearing = (
        units.show(rounded_up(gap + units.tolerance / 10, 2)),
        degrees(round(np.angle(where, deg=True)) % 360),
    )
    yield f"The worst difference between the new outline and {what} is {worst}, at {bearing} from +x."

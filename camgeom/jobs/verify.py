"""Running a design's follower on a file."""

from cmath import rect
from dataclasses import replace
from math import inf, radians
from pathlib import Path

import numpy as np

from camgeom.analysis.analysis import Analysis
from camgeom.contour.distance import Gauge
from camgeom.design.shape_schema import POINTS, ShapeSection
from camgeom.design.shapes import hints_of
from camgeom.formats.sketch import Sketch
from camgeom.geometry.shape import with_slot
from camgeom.jobs.refusal import checked_tolerance
from camgeom.machining.settings import Machining
from camgeom.outlines.comparison import Comparison, crosses, hole_deviation, pair_up
from camgeom.outlines.hints import Hints, read_sketch
from camgeom.outlines.measured import PointComparison, compare_points
from camgeom.outlines.mistakes import SMALLEST_PROBE_RADIUS_MM, Circumstances, recognise
from camgeom.outlines.picking import FoundCam, find_cam, find_loops, find_points
from camgeom.outlines.roughness import Roughness
from camgeom.outlines.slots import spanned_as_designed
from camgeom.results.result import Extreme, Finding, NotChecked, Verification
from camgeom.support import caps
from camgeom.support.errors import DesignError
from camgeom.support.files import read_bytes
from camgeom.support.units import plain
from camgeom.values.fields import choose

# A stretch with no measured point is pointed out if it is longer than this share of the profile.
_WIDE_GAP = 1 / 20


def verify(
    analysis: Analysis,
    path: Path,
    tolerance: float | None,
    hints: Hints,
    data: bytes | None = None,
    settings: Machining | None = None,
    points: str = "auto",
    probe_radius: float = 0.0,
) -> tuple[Verification, Comparison]:
    """Return the verdict on a file, and the comparison behind it. Of a cam with two profiles, that is the worse one.

    `data` stands for the file's bytes, before it is written. `points` is "polygon" to judge the straight lines between
    the file's points, or "smooth" to judge the points alone. With "auto", a list is points and a drawing is lines.
    """
    mechanism, units = analysis.mechanism, analysis.mechanism.units
    turn = 1 + 0j
    if shape := None if data else _shape_read_from(analysis, path):
        given = {key: value for key, value in vars(hints).items() if value is not None}
        hints = replace(hints_of(shape), **given)
        turn = rect(1, radians(shape.turn or 0))
        probe_radius = probe_radius or (0.0 if points == "polygon" else shape.probe_radius or 0.0)
    tolerance, sketch = checked_tolerance(units, tolerance), read_sketch(path, hints, data)
    measured = _is_measured(sketch, choose(points, POINTS, {}), probe_radius)
    alone = len(analysis.cut_extrema) == 1 and mechanism.body.turns
    found = _find_edge(analysis, sketch, hints, measured, alone)
    to_design = turn * (found.unit or units.millimetres) / units.millimetres
    found = found.scaled(to_design)
    account, *notes = found.account(units)
    if alone and mechanism.shape and mechanism.shape.slot and not (measured and sketch.sampled):
        as_drawn = with_slot(found.outline, found.slot) if found.slot else found.outline
        spanned = spanned_as_designed(as_drawn, mechanism.shape.edge.contour, mechanism.shape.slot)
        found = replace(found, outline=spanned or found.outline)

    unseen = [NotChecked("the design itself", "Its limits are judged by check, and not on this outline.")]
    comparisons = _compare(analysis, found, measured, probe_radius, notes, unseen)
    verdict, comparison = max(
        ((c.verdict(tolerance), c) for c in comparisons), key=lambda pair: (not pair[0].ok, pair[0].max_deviation.value)
    )
    findings = []
    if not verdict.ok and mechanism.body.turns:
        known = _circumstances(found, hints, to_design, tolerance, settings or Machining(), units.decimals)
        findings = recognise(comparison, known)
    if not (verdict.ok or findings):
        notes.append(_how_it_fails(verdict, analysis))
        least_excess = comparison.deviations[1].min(initial=inf) * units.millimetres
        if measured and not probe_radius and least_excess >= SMALLEST_PROBE_RADIUS_MM:
            notes.append("Every point is clear of the profile. If they are a probe's centres, give --probe-radius.")
    # An outline that is misplaced as a whole has its holes and its back misplaced too, which needs no second finding.
    misplaced = any(finding.code != "local-deviation" for finding in findings)
    if mechanism.follower.oscillating and mechanism.follower.pivot_plane == "cam" and alone and not misplaced:
        metal = comparison.touched if isinstance(comparison, PointComparison) else found.outline.evenly(4000)
        reach = mechanism.follower.pivot_radius - mechanism.body.gap_to(mechanism.follower.pivot_distance, metal)
        if reach > tolerance and "pivot-collision" not in analysis.codes:
            message = f"The outline runs {units.show(reach)} into the follower's pivot."
            findings.append(Finding("pivot-collision", "error", (), message, "Cut it back there."))
    if analysis.undercut and not verdict.ok:
        notes.append("The design is undercut, so no outline can give its motion.")
    if isinstance(comparison, PointComparison):
        notes += _limits_of_points(comparison, verdict, hints)
    elif found.sampled and not verdict.ok and not findings:
        notes.append("The points were joined by straight lines, as a machine would join them.")

    if open_edge := not mechanism.body.working_edge(comparison.true).closed:
        notes.append("The working edge is measured. The rest of the outline need only keep clear of the follower.")
    wanted = (
        [*mechanism.hub.contours(), *(mechanism.shape.cutouts if mechanism.shape else ())]
        if mechanism.body.turns
        else []
    )
    worst_hole, missing, spare = hole_deviation(wanted, found.holes)
    spare = spare if alone else []
    if missing and not found.sampled:
        notes.append(f"{missing} of the design's holes {'is' if missing == 1 else 'are'} not in the file.")
    if spare:
        notes.append(f"{len(spare)} of the file's cut-outs {'is' if len(spare) == 1 else 'are'} not in the design.")
    fault = None
    if worst_hole is not None and worst_hole > tolerance:
        fault = f"The bore, keyway or a hole is {units.show(worst_hole)} from where the design has it."
    elif missing and spare:
        fault = "The file has holes, but not where the design has them."
    elif any(crosses(hole, found.outline, tolerance) for hole in found.holes[:50] if alone):
        fault = f"A cut-out in the file runs through the working edge{' or the back' if open_edge else ''}."
    if fault and not misplaced:
        origin = "the shaft's file with --station" if analysis.parsed.mounting else "this design"
        findings.append(Finding("hole", "error", (), fault, f"Export the file again from {origin}."))
    ok = verdict.ok and not findings
    if isinstance(comparison, PointComparison) and verdict.ok:
        findings += _unmeasured_stretch(comparison)
    unseen += [NotChecked("holes", "Some of the design's are not in the file.")] if missing else []
    rough = (
        "A list of points does not tell the curvature." if found.sampled and not measured else _roughest(comparisons)
    )
    if isinstance(rough, str):
        unseen.append(NotChecked("acceleration", rough))
        notes.append(f"The error in acceleration is not given. {rough}")
    else:
        size, theta = np.abs(rough.error).max(), rough.theta[np.abs(rough.error).argmax()]
        worst = Extreme(float(size), mechanism.programme.angle(theta))
        verdict = replace(verdict, max_acceleration_error=worst, acceleration_share=worst.value / rough.peak)
    verdict = replace(verdict, not_checked=tuple(unseen))
    return replace(
        verdict, ok=ok, hole_deviation=worst_hole, findings=tuple(findings), notes=tuple(notes), read=account
    ), comparison


def _roughest(comparisons: list[Comparison]) -> Roughness | str:
    found = (comparison.roughness for comparison in comparisons)
    return max(found, key=lambda one: np.inf if isinstance(one, str) else np.abs(one.error).max())


def _how_it_fails(verdict: Verification, analysis: Analysis) -> str:
    mechanism, deviation, lift = analysis.mechanism, verdict.max_deviation, verdict.max_lift_error
    if lift and deviation.value <= verdict.tolerance:
        what, out, angle = (
            "The working edge is near enough, but the follower",
            mechanism.notation.lift(lift.value),
            lift.angle,
        )
    else:
        what, out, angle = "The outline itself", mechanism.units.show(deviation.value), deviation.angle
    return f"{what} is {out} out at {mechanism.notation.angle(angle)}."


def _shape_read_from(analysis: Analysis, path: Path) -> ShapeSection | None:
    """Return the design's [shape] if it comes from this very file, which is then read and turned as [shape] says."""
    shape = analysis.parsed.design.shape
    if not (shape and shape.file):
        return None
    same = read_bytes(analysis.parsed.tables[0], caps.DATA_BYTES) == read_bytes(path, caps.DATA_BYTES)
    return shape if same else None


def _is_measured(sketch: Sketch, points: str, probe_radius: float) -> bool:
    """Return whether the file's points are judged alone, without the lines between them."""
    if not 0 <= probe_radius < inf:
        raise DesignError("the probe's radius must be 0 or more", "Correct it.")
    if probe_radius and points == "polygon":
        cause = "the centres of a probe are measured points, so they cannot be a polygon"
        raise DesignError(cause, "Leave out one of --probe-radius and --points.")
    return points == "smooth" or bool(probe_radius) or (points == "auto" and sketch.sampled)


def _find_edge(analysis: Analysis, sketch: Sketch, hints: Hints, measured: bool, alone: bool) -> FoundCam:
    """Return the file's edge about its axis. The cam is `alone` if it turns and has one profile."""
    if measured and sketch.sampled:
        return find_points(sketch, hints, alone)
    if not alone:
        return find_loops(sketch, hints)
    least, largest = analysis.mechanism.body.radii(analysis.cut_extrema[0].surface)
    return find_cam(sketch, hints, least / largest)


def _compare(
    analysis: Analysis, found: FoundCam, measured: bool, probe_radius: float, notes: list[str], unseen: list[NotChecked]
) -> list[Comparison]:
    """Return a comparison for each profile in the file. What they leave out is added to `notes` and `unseen`."""
    mechanism, surface_extrema = analysis.mechanism, analysis.cut_extrema
    if len(surface_extrema) == 1 and (mechanism.body.turns or found.sampled):
        pairs = [(surface_extrema[0], found.outline)]
    else:
        pairs = [] if measured and found.sampled else pair_up(analysis, [found.outline, *found.holes], notes)
    if not measured:
        return [Comparison(analysis, extrema, outline) for extrema, outline in pairs]
    unseen.append(NotChecked("the profile between the points", "Only the points themselves are judged."))
    if not found.sampled:
        return [PointComparison(analysis, extrema, outline.points[:-1], probe_radius) for extrema, outline in pairs]

    points = found.outline.points[:-1] if found.outline.closed else found.outline.points
    if mechanism.shape and mechanism.shape.slot:
        # A point in the design's slot says nothing of the working edge.
        from_slot = np.abs(Gauge(mechanism.shape.slot)(points).distance)
        from_edge = np.abs(Gauge(mechanism.shape.edge.contour)(points).distance)
        in_slot = (from_slot < from_edge) & (from_slot < probe_radius + 0.01 * analysis.max_radius)
        points = points if in_slot.all() else points[~in_slot]
    comparisons, not_measured = compare_points(analysis, points, probe_radius)
    if not_measured:
        notes.append(f"The points were taken for {comparisons[0].extrema.surface.name}.")
        unseen += [NotChecked(name, "The file has no points on it.") for name in not_measured]
    return list(comparisons)


def _circumstances(
    found: FoundCam, hints: Hints, to_design: complex, tolerance: float, settings: Machining, decimals: int
) -> Circumstances:
    """Return what a diagnosis needs. `to_design` is the factor that took the file's coordinates to the design's."""

    def axis_option(shift: complex) -> str:
        x, y = found.in_file(shift / to_design)
        places = decimals + 1 + max(round(np.log10(abs(to_design))), 0)
        option = hints.spelt("center", f"[{plain(round(x, places), places)}, {plain(round(y, places), places)}]")
        return option.replace("--center ", "--center=")

    def probe_option(radius: float) -> str:
        option = f"--probe-radius {plain(round(radius, decimals - 1), decimals)}"
        return f"{option} to the command camgeom verify" if hints.voice == "page" else option

    return Circumstances(tolerance, settings.kerf, settings.stock, axis_option, probe_option)


def _unmeasured_stretch(comparison: PointComparison) -> list[Finding]:
    """Return a warning if much of the profile has no measured point, so that a PASS says nothing of it."""
    mechanism, (length, start, end) = comparison.mechanism, comparison.widest_gap()
    if length <= _WIDE_GAP * comparison.true.length:
        return []
    stretch = f"between {mechanism.notation.theta(start)} and {mechanism.notation.theta(end)}"
    message = f"No point lies {stretch}, so {mechanism.units.show(length)} of the profile there was not judged."
    angles = mechanism.programme.angle(start), mechanism.programme.angle(end)
    return [Finding("coverage", "warning", angles, message, "Measure that stretch too.")]


def _limits_of_points(comparison: PointComparison, verdict: Verification, hints: Hints) -> list[str]:
    """Return notes on what points that pass do not prove."""
    if not verdict.ok:
        return []
    mechanism, notes = comparison.mechanism, []
    show = mechanism.units.show
    if (sag := comparison.chord_deviation()) > verdict.tolerance:
        option = "camgeom verify --points polygon" if hints.voice == "page" else "--points polygon"
        notes.append(
            f"The points were judged as measured points. Straight lines between them would be up to {show(sag)} off "
            f"the profile. If a machine is to cut those lines, judge them with {option}."
        )
    if verdict.max_lift_error and comparison.lift_error_as_length > verdict.tolerance:
        lift = mechanism.notation.lift(verdict.max_lift_error.value)
        notes.append(f"Each point is within the tolerance, but a sloping flank makes that a lift error of {lift}.")
    return notes

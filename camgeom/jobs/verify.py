"""Running a design's follower on a file."""

from cmath import rect
from dataclasses import replace
from math import radians
from pathlib import Path

import numpy as np

from camgeom import caps
from camgeom.analysis import Analysis
from camgeom.contour.features import spanned_like
from camgeom.design.shapes import hints_of
from camgeom.files import read_bytes
from camgeom.jobs.refusal import checked_tolerance
from camgeom.machining.settings import Machining
from camgeom.outlines.comparison import Comparison, crosses, hole_deviation, pair_up
from camgeom.outlines.hints import Hints, read_sketch
from camgeom.outlines.mistakes import recognise
from camgeom.outlines.picking import find_cam, find_loops
from camgeom.outlines.roughness import Roughness
from camgeom.result import Extreme, Finding, NotChecked, Verification


def verify(
    analysis: Analysis,
    path: Path,
    tolerance: float | None,
    hints: Hints,
    data: bytes | None = None,
    settings: Machining | None = None,
) -> tuple[Verification, Comparison]:
    """Of a cam with two profiles, the worse. `data` stands for the file's bytes, before it is written."""
    mechanism, surveys, units = analysis.mechanism, analysis.cut_surveys, analysis.mechanism.units
    hints, turn = (hints, 1) if data else _as_the_design_reads(analysis, path, hints)
    tolerance, sketch = checked_tolerance(units, tolerance), read_sketch(path, hints, data)
    least, largest = mechanism.radii(surveys[0].surface)
    alone = len(surveys) == 1 and mechanism.turns
    found = find_cam(sketch, hints, least / largest) if alone else find_loops(sketch, hints)
    found = found.scaled(turn * (found.unit or units.millimetres) / units.millimetres)
    account, *notes = found.account(units)
    if alone and mechanism.shape and mechanism.shape.slot and not found.slot:
        found = replace(found, outline=spanned_like(found.outline, mechanism.shape.slot))
    pairs = [(surveys[0], found.outline)] if alone else pair_up(analysis, [found.outline, *found.holes], notes)
    comparisons = [Comparison(analysis, survey, outline) for survey, outline in pairs]
    verdict, comparison = max(
        ((c.verdict(tolerance), c) for c in comparisons), key=lambda pair: (not pair[0].ok, pair[0].max_deviation.value)
    )
    settings = settings or Machining()
    findings = (
        [] if verdict.ok or not mechanism.turns else recognise(comparison, tolerance, settings.kerf, settings.stock)
    )
    if not (verdict.ok or findings):
        notes.append(_how_it_fails(verdict, analysis))
    if mechanism.follower.oscillating and mechanism.follower.pivot_plane == "cam" and alone and not findings:
        reach = mechanism.follower.pivot_radius - mechanism.gap_to(
            mechanism.follower.pivot_distance, found.outline.evenly(4000)
        )
        if reach > tolerance and "pivot-collision" not in analysis.codes:
            message = f"The outline runs {units.show(reach)} into the follower's pivot."
            findings.append(Finding("pivot-collision", "error", (), message, "Cut it back there."))
    if analysis.undercut and not verdict.ok:
        notes.append("The design is undercut, so no outline can give its motion.")
    if found.sampled and not verdict.ok and not findings:
        notes.append("The points were joined by straight lines, as a machine would join them.")

    if open_edge := not mechanism.working_edge(comparison.true).closed:
        notes.append("The working edge is measured. The rest of the outline need only keep clear of the follower.")
    wanted = (
        [*mechanism.hub.contours(), *(mechanism.shape.cutouts if mechanism.shape else ())] if mechanism.turns else []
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
    if fault and not findings:
        origin = "the shaft's file with --station" if analysis.draft.mounting else "this design"
        findings.append(Finding("hole", "error", (), fault, f"Export the file again from {origin}."))
    ok = verdict.ok and not findings
    unseen = [NotChecked("the design itself", "Its limits are judged by check, and not on this outline.")]
    unseen += [NotChecked("holes", "Some of the design's are not in the file.")] if missing else []
    rough = "Measured points do not tell the curvature." if found.sampled else _roughest(comparisons)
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
    cam, deviation, lift = analysis.mechanism, verdict.max_deviation, verdict.max_lift_error
    if lift and deviation.value <= verdict.tolerance:
        what, out, angle = "The working edge is near enough, but the follower", cam.show_lift(lift.value), lift.angle
    else:
        what, out, angle = "The outline itself", cam.units.show(deviation.value), deviation.angle
    return f"{what} is {out} out at {cam.show_angle(angle)}."


def _as_the_design_reads(analysis: Analysis, path: Path, hints: Hints) -> tuple[Hints, complex]:
    """The file that a shape comes from is read as [shape] says, unless the hints say otherwise; and turned alike."""
    shape = analysis.draft.design.shape
    if not (
        shape
        and shape.file
        and read_bytes(analysis.draft.tables[0], caps.DATA_BYTES) == read_bytes(path, caps.DATA_BYTES)
    ):
        return hints, 1
    given = {key: value for key, value in vars(hints).items() if value is not None}
    return replace(hints_of(shape), **given), rect(1, radians(shape.turn or 0))

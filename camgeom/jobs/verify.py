"""Running a design's follower on a file."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from camgeom.analysis.check import Analysis
from camgeom.analysis.mistakes import recognise
from camgeom.analysis.outline import fit_outline, hub_contours
from camgeom.analysis.parts import cut_surveys
from camgeom.analysis.result import Finding, Verification
from camgeom.analysis.survey import Survey
from camgeom.analysis.verification import Comparison, hole_deviation
from camgeom.contour.contour import Contour
from camgeom.contour.distance import Gauge, encloses
from camgeom.jobs.cutting import checked_tolerance
from camgeom.jobs.outline_file import Hints, find_cam, find_loops, read_sketch
from camgeom.machining.settings import Machining


def verify(
    analysis: Analysis,
    path: Path,
    tolerance: float | None,
    hints: Hints,
    data: bytes | None = None,
    settings: Machining | None = None,
) -> tuple[Verification, Comparison]:
    """Of a cam with two profiles, the worse. `data` stands for the file's bytes, before it is written."""
    mechanism, surveys, units = analysis.mechanism, cut_surveys(analysis), analysis.mechanism.units
    tolerance, sketch = checked_tolerance(analysis, tolerance), read_sketch(path, data)
    least, largest = mechanism.radii(surveys[0].surface)
    alone = len(surveys) == 1 and mechanism.kind.turns
    found = find_cam(sketch, hints, least / largest) if alone else find_loops(sketch, hints)
    notes = found.notes
    if found.unit is None:
        notes.append("The file states no unit, so it was read in the design's; --units changes that.")
    found.scale((found.unit or units.millimetres) / units.millimetres)
    pairs = (
        [(surveys[0], found.outline)] if alone else _pair_up(analysis, surveys, [found.outline, *found.holes], notes)
    )
    comparisons = [Comparison(mechanism, survey, outline, analysis.max_radius) for survey, outline in pairs]
    verdict, comparison = max(
        ((c.verdict(tolerance), c) for c in comparisons), key=lambda pair: (not pair[0].ok, pair[0].max_deviation.value)
    )
    settings = settings or Machining()
    findings = (
        []
        if verdict.ok or not mechanism.kind.turns
        else recognise(comparison, tolerance, settings.kerf, settings.stock)
    )
    if analysis.result.undercut and not verdict.ok:
        notes.append("The design is undercut, so no outline can give its motion.")
    if found.sampled and not verdict.ok and not findings:
        notes.append("The points were joined by straight lines, as a machine would join them.")

    wanted = hub_contours(mechanism.hub) if mechanism.kind.turns else []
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
    elif any(_crosses(hole, found.outline, tolerance) for hole in spare[:50]):
        fault = "A cut-out in the file runs through the working edge."
    if fault and not findings:
        findings.append(Finding("hole", "error", (), fault, "Export the file again from this design."))
    ok = verdict.ok and not findings
    return replace(verdict, ok=ok, hole_deviation=worst_hole, findings=tuple(findings), notes=tuple(notes)), comparison


def _crosses(hole: Contour, outline: Contour, tolerance: float) -> bool:
    points = hole.evenly(64)
    return bool(not encloses(outline, points).all() and Gauge(outline)(points).distance.max() > 10 * tolerance)


def _pair_up(
    analysis: Analysis, surveys: list[Survey], loops: list[Contour], notes: list[str]
) -> list[tuple[Survey, Contour]]:
    """Each surface with the loop that is most like it. A file may hold just one disc of a conjugate cam."""
    large = sorted(loops, key=lambda loop: -loop.area)[:8]
    samples = np.concatenate([loop.evenly(64) for loop in large])
    gauges = [Gauge(fit_outline(survey, 1e-4 * analysis.max_radius)) for survey in surveys]
    misses = np.array([np.abs(gauge(samples).distance).reshape(-1, 64).max(axis=1) for gauge in gauges])
    pairs = [(survey, large[index]) for survey, index in zip(surveys, misses.argmin(axis=1))]
    if analysis.mechanism.kind.name == "conjugate" and pairs[0][1] is pairs[1][1]:
        pairs = [pairs[misses.min(axis=1).argmin()]]
        notes.append(f"The file holds one profile, which was taken for {pairs[0][0].surface.name}.")
    return pairs

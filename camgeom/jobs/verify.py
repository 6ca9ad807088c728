"""Running a design's follower on a file."""

from dataclasses import replace
from pathlib import Path

from camgeom.analysis.check import Analysis
from camgeom.analysis.mistakes import recognise
from camgeom.analysis.outline import hub_contours
from camgeom.analysis.result import Finding, Verification
from camgeom.analysis.verification import Comparison, hole_deviation
from camgeom.jobs.cutting import checked_tolerance
from camgeom.jobs.outline_file import Hints, find_cam, read_sketch


def verify(
    analysis: Analysis, path: Path, tolerance: float | None, hints: Hints, data: bytes | None = None, kerf: float = 0.0
) -> tuple[Verification, Comparison]:
    """`data` stands for the file's bytes, before it is written."""
    mechanism, survey, units = analysis.mechanism, analysis.surveys[0], analysis.mechanism.units
    tolerance = checked_tolerance(analysis, tolerance)
    least, largest = mechanism.radii(survey.surface)
    found = find_cam(read_sketch(path, data), hints, least / largest)
    notes = found.notes
    if found.unit is None:
        notes.append("The file states no unit, so it was read in the design's; --units changes that.")
    found.scale((found.unit or units.millimetres) / units.millimetres)
    comparison = Comparison(mechanism, survey, found.outline, analysis.max_radius)
    verdict = comparison.verdict(tolerance)
    findings = [] if verdict.ok else recognise(comparison, tolerance, kerf)
    if analysis.result.undercut and not verdict.ok:
        notes.append("The design is undercut, so no outline can give its motion.")
    if found.sampled and not verdict.ok and not findings:
        notes.append("The points were joined by straight lines, as a machine would join them.")

    worst_hole, missing = hole_deviation(hub_contours(mechanism.hub), found.holes)
    if missing and not found.sampled:
        notes.append(f"{missing} of the design's holes {'is' if missing == 1 else 'are'} not in the file.")
    if worst_hole is not None and worst_hole > tolerance and not findings:
        message = f"The bore, keyway or a hole is {units.show(worst_hole)} from where the design has it."
        findings.append(Finding("hole", "error", (), message, "Export the file again from this design."))
    ok = verdict.ok and not findings
    return replace(verdict, ok=ok, hole_deviation=worst_hole, findings=tuple(findings), notes=tuple(notes)), comparison

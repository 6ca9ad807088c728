"""What every cut file shares: its tolerance, its choice of part, and whether it may be written."""

from math import cos, isfinite, radians
from typing import TYPE_CHECKING

from camgeom import limits
from camgeom.analysis.check import UNWORKABLE, Analysis
from camgeom.analysis.outline import MOST_LEVERAGE, fit_outline
from camgeom.analysis.parts import cut_surveys, usable_tolerance
from camgeom.analysis.result import Finding
from camgeom.contour.part import Part
from camgeom.design.quantities import LENGTHS, parse_quantity
from camgeom.errors import DesignError, Problem, RefusedError
from camgeom.machining.settings import Machining

if TYPE_CHECKING:
    from camgeom.machining.offsets import Fitting


def checked_tolerance(analysis: Analysis, tolerance: float | None) -> float:
    units = analysis.mechanism.units
    if tolerance is None:
        return units.tolerance
    tolerance = parse_quantity(tolerance, LENGTHS, units.millimetres) if isinstance(tolerance, str) else tolerance
    least = limits.SMALLEST_TOLERANCE_MM / units.millimetres
    if not isfinite(tolerance) or tolerance < least * 0.999:
        fix = f"Give one of at least {least:.2g} {units.length}; the default is {units.show(units.tolerance)}."
        raise DesignError(f"the tolerance cannot be {tolerance:g}", fix)
    return tolerance


def unworkable_findings(analysis: Analysis, force: bool) -> list[Finding]:
    """What stands in the way of a cut file."""
    if force and _can_be_forced(analysis):
        return []
    return [finding for finding in analysis.result.findings if finding.code in UNWORKABLE]


def _can_be_forced(analysis: Analysis) -> bool:
    # What an undercut leaves of a barrel's wall differs with the radius, so no one outline shows it.
    return not analysis.obstacle and not (analysis.result.undercut and analysis.mechanism.kind.name == "barrel")


def refuse_unworkable(analysis: Analysis, force: bool) -> None:
    if findings := unworkable_findings(analysis, force):
        problems = [Problem(finding.message.rstrip("."), finding.fix) for finding in findings]
        forcing = "With --force it is written as a cutter would leave it." * _can_be_forced(analysis)
        raise RefusedError.of([*problems, Problem("Nothing was written: this cam cannot give the motion", forcing)])


def chosen_parts(analysis: Analysis, parts: list[Part], number: int | None, alone: str = "") -> list[Part]:
    """`alone` names a format that holds only one part."""
    apart = bool(parts[0].name)
    if number is not None and not (apart and 1 <= number <= len(parts)):
        raise DesignError(f"this cam has no part {number}", "A conjugate cam has parts 1 and 2, and others have none.")
    if alone and len(parts) > 1 and number is None:
        if not apart:
            raise DesignError(
                f"{alone} does not apply to a {analysis.mechanism.kind.name} cam", "Use its DXF, or --kind servo."
            )
        raise DesignError(f"{alone} is for one disc at a time", "Give --part 1, and then --part 2.")
    return parts if number is None else [parts[number - 1]]


def concave_radius(analysis: Analysis, number: int | None) -> float | None:
    least = cut_surveys(analysis)[(number or 1) - 1].min_concave_radius
    return least.value if least else None


def lift_tolerance(analysis: Analysis, tolerance: float) -> float:
    """The error along the normal that keeps the lift within `tolerance` even at the steepest place."""
    steepest = analysis.result.max_pressure_angle
    return usable_tolerance(analysis, tolerance) * max(
        cos(radians(steepest.value if steepest else 0)), 1 / MOST_LEVERAGE
    )


def fitting_for(analysis: Analysis, settings: Machining, radius: float, tolerance: float, what: str) -> "Fitting":
    """A beam or stock alone is never refused: it only rounds a corner by its own small radius."""
    from camgeom.machining.offsets import Fitting

    lenient = settings.oversize or what == "beam" or not radius
    return Fitting(radius, settings.stock, analysis.mechanism.units, tolerance, lenient, what)


def lost_lift_notes(analysis: Analysis) -> list[str]:
    """How much lift each undercut surface loses once it is trimmed."""
    from camgeom.analysis.lift_error import lift_error

    mechanism, notes = analysis.mechanism, []
    for survey in cut_surveys(analysis):
        if survey.undercut:
            outline = fit_outline(survey, mechanism.units.tolerance / 10)
            loss = lift_error(mechanism.programme, survey.surface, outline)
            notes.append(
                f"The outline is trimmed where it is undercut: up to {mechanism.show_lift(loss.worst)} "
                f"of lift is lost, at {mechanism.show_angle(loss.worst_theta)}."
            )
    return notes

"""The flat parts that a cam is cut as."""

from camgeom.analysis.check import Analysis
from camgeom.analysis.outline import fit_outline, hub_contours
from camgeom.analysis.survey import Survey
from camgeom.contour.part import Part


def usable_tolerance(analysis: Analysis, tolerance: float) -> float:
    """A coarse tolerance is not used up on a small cam, whose outline could then cross itself."""
    return min(tolerance, analysis.max_radius / 200)


def cut_parts(analysis: Analysis, tolerance: float) -> list[Part]:
    mechanism, kind = analysis.mechanism, analysis.mechanism.kind
    tolerance = usable_tolerance(analysis, tolerance)
    outlines = [fit_outline(survey, tolerance).anticlockwise() for survey in cut_surveys(analysis)]
    return kind.parts(mechanism, outlines, tuple(hub_contours(mechanism.hub)))


def cut_surveys(analysis: Analysis) -> list[Survey]:
    """One for each outline that is cut."""
    kind = analysis.mechanism.kind
    return [survey for index, survey in zip(kind.judged, analysis.surveys) if index in kind.drawn]

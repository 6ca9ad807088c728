"""What every cut file shares: its choice of part, and how closely it must follow."""

from math import cos, radians

import numpy as np

from camgeom.checks.context import AnalysisContext
from camgeom.contour.edge import FEW_ARCS
from camgeom.contour.part import Part
from camgeom.contour.spline import CurvatureTargets
from camgeom.geometry.curvature_error import CurvatureError
from camgeom.geometry.tracing import MOST_LEVERAGE
from camgeom.support.errors import DesignError


def chosen_parts(parts: list[Part], number: int | None, alone: str = "") -> list[Part]:
    """`number` counts from 1. `alone` names a format that holds only one part."""
    if number is not None and not (parts[0].name and 1 <= number <= len(parts)):
        fix = f"Its parts are 1 to {len(parts)}." if parts[0].name else "It is one piece: leave out --part."
        raise DesignError(f"this cam has no part {number}", fix)
    if alone and parts[0].name and number is None:
        raise DesignError(f"{alone} is for one disc at a time", "Give --part 1, and then --part 2.")
    return parts if number is None else [parts[number - 1]]


def concave_radius(context: AnalysisContext, number: int | None) -> float | None:
    least = context.cut_extrema[(number or 1) - 1].min_concave_radius
    return least.value if least else None


def lift_tolerance(context: AnalysisContext, tolerance: float) -> float:
    """The error along the normal that keeps the lift within `tolerance` even at the steepest place."""
    steepest = max(extrema.peaks["pressure_angle"].highest for extrema in context.surface_extrema)
    return context.usable_tolerance(tolerance) * max(cos(radians(steepest)), 1 / MOST_LEVERAGE)


def spline_guides(context: AnalysisContext, tolerance: float) -> tuple[float, CurvatureTargets | None]:
    """The tolerance of the arcs through which to lay splines, and the profiles' true curvature, if it is their own."""
    # Many arcs that were drawn only stand for a curve, and its curvature cannot be had from them.
    bendings = [CurvatureError(one) for one in context.cut_extrema if not one.edge or len(one.edge.contour) <= FEW_ARCS]
    if not (bendings := [one for one in bendings if one.peak]):
        return tolerance / 50, None
    # A cam of little lift needs finer arcs, or their own error would bend the spline.
    size, allowed = context.max_radius, min(float(np.median(one.allowed)) for one in bendings)
    fit = min(tolerance / 50, float(np.clip(allowed * (size / 300) ** 2 / 12, 1e-11 * size, 3e-9 * size)))
    guides = [bending.guide(fit) for bending in bendings]
    return fit, CurvatureTargets._make([*(np.concatenate(fields) for fields in list(zip(*guides))[:-1]), fit])

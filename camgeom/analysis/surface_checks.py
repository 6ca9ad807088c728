"""Checks on a working surface: pressure angle, curvature and undercut."""

from collections.abc import Iterator

import numpy as np

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.motion_checks import smoothing_fix
from camgeom.analysis.result import ROUNDING, Check, Finding
from camgeom.analysis.survey import Survey, places
from camgeom.geometry.surface import SLOWEST_TURN
from camgeom.motion.extremes import Peaks
from camgeom.units import degrees, plain


def check_pressure_angle(mechanism: Mechanism, survey: Survey) -> Iterator[Check | Finding]:
    programme, limits, peaks = mechanism.programme, mechanism.limits, survey.pressure_angle
    groups = [("", np.ones_like(programme.falling), limits.pressure_angle)]
    if limits.pressure_angle_return != limits.pressure_angle and programme.falling.any():
        groups = [
            (" on the rise", ~programme.falling, limits.pressure_angle),
            (" on the return", programme.falling, limits.pressure_angle_return),
        ]
    for label, pieces, limit in groups:
        value, theta = Peaks(peaks.value * pieces, peaks.theta).top()
        check = Check(f"Pressure angle{label}", value, limit, "max", "°", programme.angle(theta))
        yield check
        if not check.passed:
            message = (
                f"The pressure angle{label} reaches {degrees(value)} at {mechanism.show_angle(theta)}, "
                f"{degrees(value - limit)} over the limit of {degrees(limit)}."
            )
            failing = pieces & (peaks.value > limit * (1 + ROUNDING))
            fix = _pressure_angle_fix(mechanism, theta, int(np.argmax(peaks.value * pieces)))
            yield Finding("pressure-angle", "error", places(programme, peaks, failing), message, fix)


def _pressure_angle_fix(mechanism: Mechanism, theta: float, piece: int) -> str:
    follower = mechanism.follower
    if follower.is_flat:
        return "Bring face_offset nearer to 0, or enlarge pivot_distance."
    if not mechanism.kind.turns:
        return _sliding_fix(mechanism, piece, "less lift")
    layout = "arm_length or pivot_distance" if follower.oscillating else "offset"
    if mechanism.programme.pieces[piece].is_dwell:
        return f"Change {layout}."
    return f"Enlarge base_radius, change {layout}, or give {_segment(mechanism, piece)} more angle or less lift."


def _sliding_fix(mechanism: Mechanism, piece: int, other: str) -> str:
    if mechanism.programme.closed:
        return f"Enlarge base_radius, or give {_segment(mechanism, piece)} more angle or {other}."
    return f"Give {_segment(mechanism, piece)} more length or {other}; camgeom size finds the least length."


def _segment(mechanism: Mechanism, piece: int) -> str:
    return f"segment {mechanism.programme.span_of[piece] + 1}"


def check_curvature(mechanism: Mechanism, survey: Survey) -> Iterator[Check | Finding]:
    programme, show, limit = mechanism.programme, mechanism.units.show, mechanism.limits.min_radius
    least = survey.min_convex_radius
    if least:
        check = Check("Least convex radius", least.value, limit, "min", mechanism.units.length, least.angle)
        yield check
        if not check.passed and not survey.too_sharp.any():
            message = (
                f"The profile's radius falls to {show(least.value)} at {mechanism.show_angle(survey.convex.top()[1])}, "
                f"{show(limit - least.value)} under the limit of {show(limit)}."
            )
            angles = places(programme, survey.convex, survey.convex.value > survey.surface.bend_at(limit))
            yield Finding("curvature", "error", angles, message, _curvature_fix(mechanism, survey))
    if (concave := survey.min_concave_radius) and mechanism.kind.name != "barrel":
        yield Check("Least concave radius", concave.value, None, "min", mechanism.units.length, concave.angle)
    points = [step for step, convex in survey.corners if convex]
    if points and limit > 0 and survey.surface.tip_radius == 0:
        thetas = [programme.starts[step.piece] for step in points]
        message = f"The profile comes to a point at {mechanism.show_angle(thetas[0])}; its limit is {show(limit)}."
        fix = smoothing_fix(programme, points)
        yield Finding("curvature", "error", tuple(map(programme.angle, thetas)), message, fix)


def _curvature_fix(mechanism: Mechanism, survey: Survey) -> str:
    if not mechanism.kind.turns:
        return _sliding_fix(mechanism, int(survey.convex.value.argmax()), "a smaller roller")
    smaller = "use a smaller follower radius, " if 0 < survey.surface.tip_radius < np.inf else ""
    segment = _segment(mechanism, int(survey.convex.value.argmax()))
    return f"Enlarge base_radius, {smaller}or give {segment} more angle or a law with less acceleration."


def check_undercut(mechanism: Mechanism, survey: Survey) -> Iterator[Finding]:
    programme, show = mechanism.programme, mechanism.units.show
    if survey.too_sharp.any():
        angles = places(programme, survey.convex, survey.too_sharp)
        message = f"Undercut at {mechanism.show_angle(survey.convex.top()[1])}: {_sharpness(mechanism, survey)}."
        yield Finding("undercut", "error", angles, message, _curvature_fix(mechanism, survey))
    if steps := survey.cut_corners:
        worst = max(steps, key=lambda step: abs(step.after - step.before))
        message = (
            f"Undercut at {mechanism.show_angle(programme.starts[worst.piece])}: velocity steps from "
            f"{plain(worst.before, 4)} to {plain(worst.after, 4)} {mechanism.lift_unit}/{mechanism.per}, "
            "a corner that only a knife edge can follow."
        )
        angles = tuple(programme.angle(programme.starts[step.piece]) for step in steps)
        yield Finding("undercut", "error", angles, message, smoothing_fix(programme, steps))
    if not survey.too_sharp.any() and not steps and survey.collision:
        depth, theta, victim = survey.collision
        message = (
            f"Undercut at {mechanism.show_angle(theta)}: the follower digs {show(depth)} into the part of the cam "
            f"that is needed at {mechanism.show_angle(victim)}."
        )
        fix = "Use a smaller follower radius, enlarge base_radius, or widen the lobe."
        yield Finding("undercut", "error", (programme.angle(theta), programme.angle(victim)), message, fix)


def _sharpness(mechanism: Mechanism, survey: Survey) -> str:
    show, surface = mechanism.units.show, survey.surface
    radius = float(surface.radius(survey.convex.value.max()))
    if not surface.is_flat:
        return (
            f"the follower's path bends to a radius of {show(radius + surface.tip_radius)}, "
            f"{show(-radius)} tighter than the follower itself"
        )
    if surface.contact(mechanism.programme.grid).pace.min() <= SLOWEST_TURN:
        return "the arm swings as fast as the cam turns, so no profile can drive its face"
    return f"the profile would need a radius of {show(radius)}, and a flat face cannot follow a hollow"

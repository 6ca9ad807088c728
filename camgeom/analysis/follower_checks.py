"""Checks on the follower's layout: reach, dead point, pivot and face."""

from collections.abc import Iterator

import numpy as np

from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import ROUNDING, Check, Finding
from camgeom.analysis.survey import Survey
from camgeom.arrays import Numbers
from camgeom.geometry.follower import Circle
from camgeom.units import degrees


def check_reach(mechanism: Mechanism) -> Finding | None:
    """Why the follower cannot be put on the cam at all, if it cannot. There is then no profile to judge."""
    follower, base, show = mechanism.follower, mechanism.base_radius, mechanism.units.show
    programme, room = mechanism.programme, mechanism.kind.room(mechanism)
    if base <= room + ROUNDING * base:
        key = "base_radius" if programme.closed else "base_height"
        return Finding(
            "reach", "error", (), f"A {key} of {show(base)} leaves no metal.", f"Make it more than {show(room)}."
        )
    if not mechanism.kind.turns:
        return None
    least, most = follower.reach()
    if min(base - least, most - base) <= ROUNDING * (base + follower.radius):
        return _out_of_reach(mechanism, least, most)
    dip, swing = mechanism.kind.positions(mechanism)
    lowest, highest = map(programme.angle, programme.grid.theta[[programme.grid.s.argmin(), programme.grid.s.argmax()]])
    if follower.oscillating and (spare := _swing_to_dead_point(mechanism)) <= swing:
        message = (
            f"The arm passes its dead point at {degrees(highest)}: it has {degrees(spare)} of swing "
            f"and needs {degrees(swing)}."
        )
        longer = "pivot_distance" if follower.is_flat else "arm_length and pivot_distance"
        return Finding("dead-point", "error", (highest,), message, f"Enlarge {longer}, or reduce the lift.")
    if dip < 0 and not _dip_fits(mechanism, dip):
        if dip < programme.lowest:
            message = "The two followers are so close that the second disc has no metal."
            return Finding("reach", "error", (highest,), message, "Enlarge spacing or arm_angle, or leave it out.")
        message = (
            f"The motion dips to {mechanism.show_lift(dip)} at {degrees(lowest)}, "
            f"which leaves no metal on a base radius of {show(base)}."
        )
        return Finding("reach", "error", (lowest,), message, "Enlarge base_radius, or take the dip out of the motion.")
    return None


def reach_margin(mechanism: Mechanism) -> Numbers:
    """Positive for each design that `check_reach` accepts."""
    follower, base = mechanism.follower, mechanism.base_radius
    least, most = follower.reach() if mechanism.kind.turns else (-np.inf, np.inf)
    margin = np.minimum(np.minimum(base - least, most - base), base - mechanism.kind.room(mechanism))
    margin = margin / (np.abs(base) + follower.radius + 1e-300)
    if not mechanism.kind.turns:
        return margin
    with np.errstate(invalid="ignore"):
        dip, swing = mechanism.kind.positions(mechanism)
        if follower.oscillating:
            margin = np.fmin(margin, (_swing_to_dead_point(mechanism) - swing) / 90)
        if np.any(dip < 0):
            margin = np.where(_dip_fits(mechanism, dip), margin, np.minimum(margin, -1))
    return margin


def _swing_to_dead_point(mechanism: Mechanism) -> Numbers:
    return (90 if mechanism.follower.is_flat else 180) - np.degrees(
        mechanism.follower.rest_angle(mechanism.base_radius)
    )


def _out_of_reach(mechanism: Mechanism, least: float, most: float) -> Finding:
    follower, base, show = mechanism.follower, mechanism.base_radius, mechanism.units.show
    message = f"The follower cannot reach the base circle: it misses by {show(max(least - base, base - most))}."
    prime, pivot = base + follower.radius, follower.pivot_distance
    if not follower.oscillating:
        fix = f"Keep offset within ±{show(prime)}, or enlarge base_radius."
    elif follower.is_flat:
        fix = f"Make pivot_distance more than {show(abs(base + follower.face_offset))}."
    else:
        fix = f"Make arm_length between {show(abs(pivot - prime))} and {show(pivot + prime)}."
        if pivot > prime:
            fix += f" Near {show((pivot**2 - prime**2) ** 0.5)} the pressure angle is least."
    return Finding("reach", "error", (), message, fix)


def _dip_fits(mechanism: Mechanism, dip: Numbers) -> Numbers:
    """Whether the follower's lowest position leaves the axis inside the metal."""
    follower = mechanism.follower
    tip = follower.tip(mechanism.base_radius)
    if isinstance(tip, Circle):
        centre = follower.guide.carry(tip.centre, np.array(dip))[0]
        return (centre.imag > 0) & (np.abs(centre) > tip.radius)
    return (
        follower.guide.carry(tip.point, np.array(dip))[0] * np.conj(tip.normal * follower.guide.turn(np.array(dip)))
    ).real > 0


def check_pivot(mechanism: Mechanism, largest_radius: float) -> Iterator[Check | Finding]:
    follower, show = mechanism.follower, mechanism.units.show
    if not follower.oscillating:
        return
    if isinstance(mechanism.kind, Groove):
        # The arm lies over the face, and its pivot's pin must clear the blank.
        largest_radius = mechanism.kind.blank_diameter(mechanism) / 2
    clearance = follower.pivot_distance - follower.pivot_radius - largest_radius
    yield Check("Pivot clearance", clearance, 0.0, "min", mechanism.units.length)
    if clearance < 0:
        programme = mechanism.programme
        nose = mechanism.surfaces[0].profile(programme.grid)[programme.grid.s.argmax()]
        theta = -mechanism.sense * np.angle(nose) % programme.period
        message = (
            f"The cam hits the pivot at {mechanism.show_angle(theta)}: its largest radius of "
            f"{show(largest_radius)} is {show(-clearance)} too much."
        )
        fix = f"Make pivot_distance more than {show(follower.pivot_distance - clearance)}, or reduce base_radius."
        yield Finding("pivot-collision", "error", (programme.angle(theta),), message, fix)


def check_face(mechanism: Mechanism, survey: Survey) -> Iterator[Check | Finding]:
    follower, show, travel = mechanism.follower, mechanism.units.show, survey.face_travel
    if travel is None or survey.ahead is None or survey.behind is None:
        return
    farthest, theta = max(survey.ahead.top(), survey.behind.top())
    centred = follower.face_width is not None and not follower.oscillating
    needed, angle = 2 * farthest if centred else travel, mechanism.programme.angle(theta)
    check = Check("Face width needed", needed, follower.face_width, "max", mechanism.units.length, angle)
    yield check
    if not check.passed and follower.face_width is not None:
        how = f"goes {show(farthest)} from the stem" if centred else f"travels {show(travel)} along it"
        message = (
            f"The face is {show(needed - follower.face_width)} too narrow: "
            f"the contact {how} at {mechanism.show_angle(theta)}."
        )
        yield Finding("face-width", "error", (angle,), message, f"Make face_width more than {show(needed)}.")

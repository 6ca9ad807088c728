"""Checks on the metal round the bore, keyway and holes."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.result import Check, Finding, Severity
from camgeom.analysis.survey import Survey
from camgeom.geometry.hub import Hole, Keyway
from camgeom.motion.extremes import find_peaks
from camgeom.units import degrees, rounded_up

_DEFAULT_WALL_MM = 2.0

# Its thickness, the cam angle at which the follower is on it, the cutout, and what lies beyond.
Wall = tuple[float, float | None, str, str]


def wall_limit(mechanism: Mechanism) -> float:
    """The stated least wall, or 2 mm but no more than the smallest hole's radius."""
    if mechanism.limits.min_wall is not None:
        return mechanism.limits.min_wall
    radii = [cutout.radius for cutout in mechanism.hub.cutouts if isinstance(cutout, Hole)]
    return min([_DEFAULT_WALL_MM / mechanism.units.millimetres, *radii])


def edge_wall(mechanism: Mechanism, survey: Survey, cutout: Hole | Keyway) -> tuple[float, float]:
    """The thinnest metal between a cutout and the profile, negative if it breaks out, and its theta."""
    programme, surface = mechanism.programme, survey.surface
    if cutout is mechanism.hub.bore and isinstance(cutout, Hole):
        radii = np.abs(surface.contact(programme.grid).point)
        return float(mechanism.radii(surface)[0]) - cutout.radius, float(programme.grid.theta[radii.argmin()])
    (peaks,) = find_peaks(programme, lambda motion: [-cutout.distance(surface.profile(motion))], programme.dense(360))
    depth, theta = peaks.top()
    nearest = programme.at(np.array([theta]))
    for step, convex in survey.corners:
        fill = programme.across(step, 257)
        distances = cutout.distance(surface.profile(fill))
        if not convex and distances.min() < -depth:
            depth, theta = float(-distances.min()), float(fill.theta[0])
            nearest = type(fill)(*(column[[distances.argmin()]] for column in fill))
    normal = surface.contact(nearest).normal * surface.drive.turn(nearest.theta)
    outside = ((cutout.centre - surface.profile(nearest)) * normal.conj()).real[0] > 0
    if outside and isinstance(cutout, Hole):
        return depth - 2 * cutout.radius, theta
    return -depth, theta


def hole_walls(mechanism: Mechanism) -> list[Wall]:
    return [
        (float(one.distance(other.centre)) - other.radius, None, other.name, f"the {one.name}")
        for one, other in combinations(mechanism.hub.cutouts, 2)
        if isinstance(other, Hole)
    ]


def _wall_severity(mechanism: Mechanism, wall: float) -> Severity:
    return "warning" if mechanism.limits.min_wall is None and wall > 0 else "error"


def check_kind_walls(mechanism: Mechanism) -> Iterator[Check | Finding]:
    """A groove's rim, and a barrel's lands and core."""
    show, limit = mechanism.units.show, wall_limit(mechanism)
    angle = mechanism.programme.angle(mechanism.programme.grid.theta[mechanism.programme.grid.s.argmax()])
    for name, thickness in mechanism.kind.walls(mechanism).items():
        wall = float(np.ravel(thickness)[0])
        check = Check(
            name.capitalize(), wall, limit, "min", mechanism.units.length, None, _wall_severity(mechanism, wall)
        )
        yield check
        if wall <= 0 or not check.passed:
            message = f"The {name} is {show(wall)} thick; the limit is {show(limit)}."
            code = "break-out" if wall <= 0 else "thin-wall"
            fix, changes = "Enlarge base_radius, or make the groove shallower or the hole smaller.", []
            if keyed := mechanism.kind.wall_key(name):
                enough = rounded_up(keyed[1] + 2 * (limit - wall), 4)
                fix, changes = f"Make {keyed[0]} {enough:g}, or leave it out.", [{f"cam.{keyed[0]}": enough}]
            yield Finding(code, check.severity, (angle,), message, fix, tuple(changes))


def check_hub(mechanism: Mechanism, survey: Survey) -> Iterator[Check | Finding]:
    cutouts, show = mechanism.hub.cutouts, mechanism.units.show
    if not cutouts:
        return
    walls: list[Wall] = []
    for cutout in cutouts:
        wall, theta = edge_wall(mechanism, survey, cutout)
        walls.append((wall, mechanism.programme.angle(theta), cutout.name, "the profile"))
    walls += hole_walls(mechanism)

    limit = wall_limit(mechanism)
    walls.sort(key=lambda entry: entry[0])
    thinnest, angle = walls[0][:2]
    yield Check(
        "Thinnest wall", thinnest, limit, "min", mechanism.units.length, angle, _wall_severity(mechanism, thinnest)
    )
    reported = set()
    for wall, angle, name, beyond in walls:
        if (wall > 0 and wall >= limit * (1 - 1e-9)) or (name, beyond) in reported:
            continue
        reported.add((name, beyond))
        where, angles = ("", ()) if angle is None else (f" at {degrees(angle)}", (angle,))
        room = f"move or shrink the {name} by {show(limit - wall)}."
        fix = room.capitalize() if angle is None else f"Enlarge base_radius, or {room}"
        if wall <= 0:
            verb = "breaks into" if angle is None else "breaks out of"
            yield Finding("break-out", "error", angles, f"The {name} {verb} {beyond}{where} by {show(-wall)}.", fix)
        else:
            message = f"The wall between the {name} and {beyond} is {show(wall)}{where}; the limit is {show(limit)}."
            yield Finding("thin-wall", _wall_severity(mechanism, wall), angles, message, fix)

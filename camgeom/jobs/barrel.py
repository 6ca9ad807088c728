"""What only a barrel cam needs: its groove in three dimensions, as a mesh, a solid and a rotary program."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from camgeom.analysis.check import Analysis
from camgeom.analysis.kinds.sliding import Barrel
from camgeom.analysis.mechanism import Mechanism
from camgeom.analysis.outline import hub_contours
from camgeom.arrays import Floats
from camgeom.contour.contour import Contour
from camgeom.errors import DesignError, RefusedError
from camgeom.jobs.machine_tables import servo_table
from camgeom.jobs.programs import new_program, program_notes
from camgeom.machining.post import start_spindle
from camgeom.machining.settings import Machining
from camgeom.machining.toolpath import approach_height, pass_depths, with_defaults


def _barrel(mechanism: Mechanism) -> Barrel:
    assert isinstance(mechanism.kind, Barrel)
    return mechanism.kind


def wall_points(mechanism: Mechanism, side: int, theta: Floats, radii: Floats) -> Floats:
    """Where the roller touches a wall, on cylinders of the given radii: shape (radii, theta, 3).

    The roller's axis is radial. At a distance ρ along it, the contact leans by atan(v/ρ), which is exact.
    """
    barrel, motion = _barrel(mechanism), mechanism.programme.at(theta)
    half, cylinder = barrel.width(mechanism) / 2, radii[:, None]
    # ρ² + across² = cylinder², with across = half·v/√(ρ² + v²), is a quadratic in ρ².
    spare = cylinder**2 - motion.v**2
    along = np.sqrt(np.maximum(spare + np.sqrt(spare**2 + 4 * motion.v**2 * (cylinder**2 - half**2)), 0) / 2)
    lean = np.arctan2(motion.v, along)
    across = 1j * (along - 1j * mechanism.sense * side * half * np.sin(lean)) * np.exp(-1j * mechanism.sense * theta)
    height = barrel.zero_height(mechanism) + motion.s - side * half * np.cos(lean)
    return np.stack([across.real, across.imag, height], axis=-1)


def _require_solid(analysis: Analysis) -> None:
    mechanism = analysis.mechanism
    if _barrel(mechanism).core_radius(mechanism) <= 0.6 * _barrel(mechanism).width(mechanism):
        raise RefusedError("The groove's floor is too small beside its width for a solid", "Enlarge base_radius.")


def _refined(mechanism: Mechanism, radii: Floats, tolerance: float, error: Any) -> Floats:
    """Cam angles, halved until `error(theta, points, middles)` is within the tolerance on both walls."""
    theta = np.union1d(np.linspace(0, 2 * np.pi, 37), [span.start for span in mechanism.programme.spans])
    theta = theta[np.diff(theta, prepend=-1) > 1e-9]
    for _ in range(24):
        middles = (theta[1:] + theta[:-1]) / 2
        coarse = np.zeros(len(middles), dtype=bool)
        for side in (1, -1):
            guess = error(theta, wall_points(mechanism, side, theta, radii), middles)
            coarse |= (
                np.linalg.norm(guess - wall_points(mechanism, side, middles, radii), axis=-1).max(axis=0) > tolerance
            )
        if not coarse.any():
            break
        theta = np.union1d(theta, middles[coarse])
    return theta


def barrel_mesh(analysis: Analysis, tolerance: float) -> Floats:
    from camgeom.machining.mesh import turned_mesh

    _require_solid(analysis)
    mechanism, barrel = analysis.mechanism, _barrel(analysis.mechanism)
    core, outer = barrel.core_radius(mechanism), mechanism.base_radius
    theta = _refined(mechanism, np.array([core, outer]), tolerance / 2, lambda _, p, __: (p[:, 1:] + p[:, :-1]) / 2)[
        :-1
    ]
    # A wall twists, so its rows must be close enough for its triangles to follow.
    ends = wall_points(mechanism, 1, theta, np.array([core, (core + outer) / 2, outer]))
    twist = np.linalg.norm(np.diff(ends[2] - ends[0], axis=0), axis=1).max() * np.sin(
        np.radians(analysis.surveys[4].pressure_angle.top()[0])
    )
    radii = np.linspace(core, outer, 2 + min(int(twist / 2 / tolerance), 24))
    back, front = wall_points(mechanism, 1, theta, radii[::-1]), wall_points(mechanism, -1, theta, radii)
    rows = np.concatenate([back, front])[:, :: -mechanism.sense]
    holes = hub_contours(mechanism.hub)
    return turned_mesh(
        rows, len(back) - 1, barrel.axial_length(mechanism), holes, tolerance, mechanism.units.millimetres
    )


def barrel_solid(analysis: Analysis, tolerance: float, step: Any) -> Any:
    """The cylinder's outer shell is split by the two walls, and the piece between them is left out."""
    from scipy.interpolate import CubicSpline, make_interp_spline

    _require_solid(analysis)
    mechanism, barrel, scale = analysis.mechanism, _barrel(analysis.mechanism), analysis.mechanism.units.millimetres
    core, outer, length = barrel.core_radius(mechanism), mechanism.base_radius, barrel.axial_length(mechanism)
    radii = np.linspace(core - 0.02 * min(core, outer - core), outer + 0.02 * (outer - core), 12)

    def round_the_cam(theta: Floats, points: Floats) -> Any:
        points[:, -1] = points[:, 0]
        slope = CubicSpline(theta, points, axis=1, bc_type="periodic")(0.0, 1)
        return make_interp_spline(theta, points, axis=1, bc_type=([(1, slope)], [(1, slope)]))

    theta = _refined(
        mechanism, radii[[0, -1]], tolerance / 4, lambda t, points, middles: round_the_cam(t, points)(middles)
    )
    walls = []
    for side in (1, -1):
        around = round_the_cam(theta, wall_points(mechanism, side, theta, radii) * scale)
        across = make_interp_spline(radii, around.c, axis=1)
        walls.append(step.spline_face(across.c, across.t, around.t))

    def cylinder(contour: Contour) -> Any:
        return step.prism(contour.moved(scale), 0, length * scale, tolerance * scale)

    centre, whole = (cylinder(Contour.circle(0, radius)) for radius in (core, outer))
    lands = step.outermost_pieces(step.cut(whole, centre), walls)
    return reduce(step.cut, map(cylinder, hub_contours(mechanism.hub)), reduce(step.fuse, lands, centre))


def barrel_gcode(analysis: Analysis, given: Machining, tolerance: float) -> tuple[bytes, list[str]]:
    """The cutter takes the roller's place: X runs along the barrel, A round it and Z into it."""
    mechanism, barrel, show = analysis.mechanism, _barrel(analysis.mechanism), analysis.mechanism.units.show
    if given.laser or given.stock or given.tabs or given.finish_pass:
        raise DesignError(
            "a barrel's groove is milled to size in one path", "Leave out laser, stock, tabs and finish_pass."
        )
    settings = with_defaults(replace(given, depth=barrel.depth), mechanism.units)
    assert settings.feed and settings.tool_diameter and settings.depth and settings.depth_per_pass
    roller, width = 2 * mechanism.follower.radius, barrel.width(mechanism)
    if not roller - tolerance <= settings.tool_diameter <= width + tolerance:
        cause = (
            f"A cutter of {show(settings.tool_diameter)} cannot make this groove: "
            "only one of the roller's size gives true walls"
        )
        raise RefusedError(cause, f"Use one of {show(width)}.")
    program = new_program(analysis, settings, tolerance, "X0 AT THE BACK END, Y0 OVER THE AXIS, Z0 ON THE SURFACE")
    table = servo_table(analysis, 1.0, max(tolerance - 0.7 * program.step, tolerance / 4) * 0.9)
    angles = np.unique(np.append(table["master"].round(program.decimals), np.arange(0, 361, 15)))
    x = barrel.zero_height(mechanism) + mechanism.programme.at(np.radians(angles)).s
    a = angles * mechanism.sense * (1 if settings.reverse_rotary else -1)
    minutes = np.hypot(np.diff(x), np.radians(np.diff(a)) * mechanism.base_radius) / settings.feed
    depths = pass_depths(settings.depth, settings.depth_per_pass)
    start_spindle(program, settings)
    for depth in depths:
        program.comment(f"groove Z-{depth:.4f}")
        program.move("G0", X=x[0], Y=0, A=0)
        program.move("G0", Z=approach_height(settings))
        program.move("G1", settings.plunge_feed, Z=-depth)
        # Inverse time, because controls disagree on what a feed means when a rotary axis moves.
        program.lines.append("G93")
        for along, turned, duration in zip(x[1:], a[1:], minutes):
            program.forget_feed()
            program.move("G1", min(1 / duration, 9999), X=along, A=turned)
        program.lines.append("G94")
        program.forget_feed()
        program.move("G0", Z=settings.safe_height or 0)
    program.lines.append("M5")
    total = len(depths) * minutes.sum() + sum(depth + approach_height(settings) for depth in depths) / (
        settings.plunge_feed or 1
    )
    notes = program_notes(analysis, settings, total, program.step / 2 + tolerance / 4, tolerance)
    way = "anticlockwise" if settings.reverse_rotary else "clockwise"
    notes.append(
        f"As A grows, the work must turn {way} seen from +X. If yours does not, "
        "the cam is mirrored: change reverse_rotary."
    )
    notes += ["Plain GRBL has no A axis: this needs a four-axis build."] * (settings.dialect == "grbl")
    notes += [f"The groove is cut to its groove_depth of {show(settings.depth)}."] * (
        given.depth not in (None, barrel.depth)
    )
    notes += [f"The groove comes out {show(settings.tool_diameter)} wide, not {show(width)}."] * bool(
        width - settings.tool_diameter > tolerance
    )
    notes += ["The bore and holes are not in this program."] * bool(mechanism.hub.cutouts)
    return program.finish(), notes

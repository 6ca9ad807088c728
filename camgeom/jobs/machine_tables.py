"""Tables for other machines: rotary tables, grinders and servo drives."""

from dataclasses import replace

import numpy as np

from camgeom import limits
from camgeom.analysis.check import Analysis
from camgeom.analysis.contact import Simulation
from camgeom.analysis.parts import cut_parts
from camgeom.analysis.table import even_angles, table_at
from camgeom.arrays import Floats
from camgeom.errors import DesignError, RefusedError, suggest
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import Rotation, Slide
from camgeom.geometry.surface import Surface
from camgeom.jobs.cutting import chosen_parts, concave_radius, fitting_for, refuse_unworkable
from camgeom.machining.settings import Machining

KINDS = ("motion", "polar", "cutter", "servo")


def table_of(
    analysis: Analysis,
    kind: str,
    step: float,
    tolerance: float | None,
    force: bool,
    settings: Machining,
    number: int | None,
) -> tuple[dict[str, Floats], list[str]]:
    if kind not in KINDS:
        raise DesignError(f'unknown kind of table "{kind}"', suggest(kind, KINDS))
    if kind == "servo":
        return servo_table(analysis, step, tolerance), []
    if kind != "motion":
        return polar_table(
            analysis,
            replace(settings, oversize=settings.oversize or force),
            kind == "cutter",
            step,
            tolerance,
            force,
            number,
        )
    if tolerance is not None:
        raise DesignError("the motion table is evenly spaced", "Use --step, or --kind servo with --tolerance.")
    return table_at(analysis, even_angles(analysis.mechanism.programme, step)), []


def servo_table(analysis: Analysis, step: float, tolerance: float | None) -> dict[str, Floats]:
    """Master and slave positions, with the closing row that drives expect."""
    programme = analysis.mechanism.programme
    if tolerance is None:
        master = np.append(even_angles(programme, step), programme.period * programme.scale)
    else:
        _require_positive(tolerance)
        # Fine enough that the curve between two samples is straight to a hundredth of the tolerance.
        bend = np.maximum(np.abs(programme.grid.a[1:]), np.abs(programme.grid.a[:-1]))
        counts = np.diff(programme.grid.theta) * np.sqrt(bend / (8 * tolerance)) * 40
        _require_few(counts.sum() / 8)
        theta = np.unique(programme.subdivided(counts).theta.round(13))
        master = (
            fewest_points(theta, programme.within(range(len(programme.pieces)), theta).s, tolerance) * programme.scale
        )
    motion = programme.at(master / programme.scale)
    return {"master": master, "slave": motion.s, "v": motion.v, "a": motion.a}


def polar_table(
    analysis: Analysis,
    settings: Machining,
    cutter: bool,
    step: float,
    tolerance: float | None,
    force: bool,
    number: int | None,
) -> tuple[dict[str, Floats], list[str]]:
    """The profile, or a cutter's centre, by its angle anticlockwise from +x on the drawing."""
    if cutter:
        settings.require("a cutter table", "tool_diameter")
    refuse_unworkable(analysis, force)
    size = analysis.max_radius
    (part,) = chosen_parts(analysis, cut_parts(analysis, 2e-8 * size), number, "a polar table")
    if part.track or not analysis.mechanism.kind.turns:
        cause = f"a polar table does not apply to a {analysis.mechanism.kind.name} cam"
        raise DesignError(
            cause, "Use the motion table, whose pitch_x and pitch_y are the path of a cutter of the roller's size."
        )
    fitting = fitting_for(analysis, settings, cutter * (settings.tool_diameter or 0) / 2, 1e-6 * size, "cutter")
    path = part.outline
    if fitting.radius + fitting.stock:
        path = fitting.wall(path, 1, concave_radius(analysis, number))
    if settings.stock:
        fitting.notes.append(
            f"This is not the nominal profile: it leaves {fitting.units.show(settings.stock)} of stock."
        )
    points = path.divided(np.full(len(path), 4)).points
    if (np.angle(points[1:] / points[:-1]) < 0).any():
        raise RefusedError("This outline overhangs, so some angles have two radii", "Use G-code or the DXF.")
    # A knife edge over the axis reads the radius at 90° less the angle through which the outline has turned.
    ray = Simulation(path, Surface(Slide(), Circle(1j * size, 0.0), Rotation(1)))

    def radius(angles: Floats) -> Floats:
        return ray.lift(np.radians(90 - angles)) + size

    if tolerance is None:
        angles = even_angles(analysis.mechanism.programme, step)
    else:
        _require_positive(tolerance)
        _require_few(path.chord_counts(tolerance).sum() * 4)
        fine = path.divided(path.chord_counts(tolerance / 1600)).points
        bearings = np.unique(np.append(np.angle(fine, deg=True).round(10) % 360, [0, 360]))
        angles = fewest_points(bearings, radius(bearings), tolerance)
    points = radius(angles) * np.exp(1j * np.radians(angles))
    return {"polar_angle": angles, "radius": np.abs(points), "x": points.real, "y": points.imag}, fitting.notes


def _require_positive(tolerance: float) -> None:
    if not 0 < tolerance < np.inf:
        raise DesignError(f"the tolerance cannot be {tolerance:g}", "Give one of more than 0.")


def _require_few(rows: float) -> None:
    if rows > limits.TABLE_ROWS / 4:
        raise DesignError("this tolerance would need too many rows", "Give a coarser one.")


def fewest_points(x: Floats, y: Floats, tolerance: float) -> Floats:
    """Those of `x` between which straight lines stay within `tolerance` of `y`, each line as long as it can be."""
    kept, allowed, window = [0], 0.99 * tolerance, 64
    while kept[-1] < len(x) - 1:
        first = kept[-1]
        run, rise = x[first + 1 : first + 1 + window] - x[first], y[first + 1 : first + 1 + window] - y[first]
        # A line reaches a point if its slope suits every point before it.
        least, most = np.maximum.accumulate((rise - allowed) / run), np.minimum.accumulate((rise + allowed) / run)
        if least[-1] <= most[-1] and first + window < len(x) - 1:
            window *= 2
            continue
        reach = 1 + int(np.flatnonzero((least <= rise / run) & (rise / run <= most))[-1])
        kept.append(first + reach)
        window = max(64, 2 * reach)
    return x[kept]

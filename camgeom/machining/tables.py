"""Tables for other machines: rotary tables, grinders and servo drives."""

from math import isfinite
from typing import NamedTuple

import numpy as np

from camgeom.contour.contour import Contour
from camgeom.geometry.follower import Circle
from camgeom.geometry.guides import Rotation, Slide
from camgeom.geometry.simulation import Simulation
from camgeom.geometry.surface import Surface
from camgeom.motion.programme import MotionProgramme, Samples
from camgeom.support import caps
from camgeom.support.arrays import Floats
from camgeom.support.errors import DesignError, RefusedError


def even_angles(cycle: float, step: float) -> Floats:
    """From 0 up to but not including `cycle`."""
    if not isfinite(step) or step <= 0:
        raise DesignError(f"the step must be more than 0, not {step:g}", "Give a step such as 1 or 0.1.")
    if cycle / step > caps.TABLE_ROWS:
        fix = f"Use a step of at least {cycle / caps.TABLE_ROWS:g}."
        raise DesignError(f"a step of {step:g} gives more than the limit of {caps.TABLE_ROWS} rows", fix)
    return np.arange(max(1, int(np.ceil(cycle / step - 1e-9)))) * step


class Slave(NamedTuple):
    programme: MotionProgramme
    # Where the master stands when the programme starts.
    phase: float = 0.0

    def at(self, master: Floats) -> Samples:
        return self.programme.at((master - self.phase) / self.programme.scale)

    def masters(self, theta: Floats) -> Floats:
        """Where the master stands at these, and at both of its ends; in order."""
        master, cycle = theta * self.programme.scale + self.phase, self.programme.cycle
        return np.unique(np.append(master % cycle, [0, cycle]).round(10)) if self.phase else master


def servo_table(
    programme: MotionProgramme, step: float, tolerance: float | None, phase: float = 0.0
) -> dict[str, Floats]:
    """Master and slave positions, with the closing row that drives expect."""
    slave = Slave(programme, phase)
    if tolerance is None:
        master = np.append(even_angles(programme.cycle, step), programme.cycle)
    else:
        _require_positive(tolerance)
        # Fine enough that the curve between two samples is straight to a hundredth of the tolerance.
        bend = np.maximum(np.abs(programme.grid.a[1:]), np.abs(programme.grid.a[:-1]))
        counts = np.diff(programme.grid.theta) * np.sqrt(bend / (8 * tolerance)) * 40
        _require_few(counts.sum() / 8)
        theta = np.unique(programme.subdivided(counts).theta.round(13))
        master = slave.masters(theta)
        lift = slave.at(master) if phase else programme.within(range(len(programme.pieces)), theta)
        master = fewest_points(master, lift.s, tolerance)
    return servo_columns(slave, master)


def servo_columns(slave: Slave, master: Floats) -> dict[str, Floats]:
    motion, scale = slave.at(master), slave.programme.scale
    columns = {"master": master, "slave": motion.s, "v": motion.v, "a": motion.a}
    # A cam that slides has no degrees, and its v and a are per unit of the master already.
    return columns if scale == 1 else columns | {"v_per_degree": motion.v / scale, "a_per_degree": motion.a / scale**2}


def without_noise(values: Floats) -> Floats:
    """Rounding noise such as 1e-16 becomes 0, which is what a reader of a table expects to see."""
    return np.where(np.abs(values) < 1e-14 * np.abs(values[np.isfinite(values)]).max(initial=0), 0.0, values)


def polar_table(path: Contour, size: float, step: float, tolerance: float | None) -> dict[str, Floats]:
    """A closed path of about this `size`, by its angle in degrees anticlockwise from +x on the drawing."""
    points = path.divided(np.full(len(path), 4)).points
    if (np.angle(points[1:] / points[:-1]) < -1e-9).any():
        raise RefusedError("This outline overhangs, so some angles have two radii", "Use G-code or the DXF.")
    # A knife edge over the axis reads the radius at 90° less the angle through which the outline has turned.
    ray = Simulation(path, Surface(Slide(), Circle(1j * size, 0.0), Rotation(1)))

    def radius(angles: Floats) -> Floats:
        return ray.lift(np.radians(90 - angles)) + size

    if tolerance is None:
        angles = even_angles(360, step)
    else:
        _require_positive(tolerance)
        _require_few(path.chord_counts(tolerance).sum() * 4)
        fine = path.divided(path.chord_counts(tolerance / 1600)).points
        bearings = np.unique(np.append(np.angle(fine, deg=True).round(10) % 360, [0, 360]))
        angles = fewest_points(bearings, radius(bearings), tolerance)
    points = radius(angles) * np.exp(1j * np.radians(angles))
    return {"polar_angle": angles, "radius": np.abs(points), "x": points.real, "y": points.imag}


def _require_positive(tolerance: float) -> None:
    if not 0 < tolerance < np.inf:
        raise DesignError(f"the tolerance cannot be {tolerance:g}", "Give one of more than 0.")


def _require_few(rows: float) -> None:
    if rows > caps.TABLE_ROWS / 4:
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

"""The program for a groove round a cylinder. The cutter takes the roller's place: X along it, A round it, Z into it."""

from dataclasses import replace
from functools import partial
from math import radians
from typing import NamedTuple

import numpy as np
import shapely

from camgeom.checks.context import AnalysisContext
from camgeom.contour.contour import Contour
from camgeom.contour.distance import as_polygon
from camgeom.machining.laps import cutter_places
from camgeom.machining.post import mill_rotary
from camgeom.machining.programs import GcodeRequest, PostedProgram, locating, new_program, program_notes
from camgeom.machining.settings import Machining
from camgeom.machining.stock import TargetGeometry, TargetWall
from camgeom.machining.tables import servo_table
from camgeom.machining.toolpath import pass_depths, with_defaults
from camgeom.model.mechanism import Mechanism
from camgeom.motion.programme import Samples
from camgeom.support.arrays import Floats, subdivision
from camgeom.support.errors import DesignError, RefusedError
from camgeom.support.text import sentence
from camgeom.support.units import rounded_up

# In cutter diameters: the most that is taken off a wall in one lap at full depth.
_SHAVING = 0.05
# Of the groove's depth: less metal than this in the corners of the floor is not worth a note.
_NOTABLE_CORNER = 0.01


class Cylinder(NamedTuple):
    radius: float
    groove_width: float
    groove_depth: float


def rotary_program(context: AnalysisContext, cylinder: Cylinder, request: GcodeRequest, datum: str) -> PostedProgram:
    mechanism, width, given, tolerance = context.mechanism, cylinder.groove_width, request.settings, request.tolerance
    if given.laser or given.stock or given.tabs or given.finish_pass:
        fix = "Leave out laser, stock, tabs and finish_pass."
        raise DesignError("a barrel's groove is milled straight to size", fix)
    settings, show = with_defaults(replace(given, depth=cylinder.groove_depth), mechanism.units), mechanism.units.show
    tool, bite = settings.cut_width, settings.depth_per_pass or 0
    spare, loss = (width - tool) / 2, _loss_by_twist(mechanism)
    least = min(max(width - tolerance / max(loss, 1e-12), width / 2), 2 * mechanism.follower.radius)
    if not least - tolerance / 100 <= tool <= width + tolerance:
        cause = f"A cutter of {show(tool)} cannot make this groove: only one near the roller's size gives true walls"
        fix = f"Use one from {rounded_up(least, 4):g} to {show(width)}. A coarser --tolerance allows a smaller one."
        raise RefusedError(cause, fix)
    program = new_program(mechanism, settings, tolerance, request.heading, datum)
    way = "anticlockwise" if settings.reverse_rotary else "clockwise"
    program.comment(f"as A grows the work must turn {way}, seen from the end at high X")
    # Whether A counts with the cam angle or against it.
    sense = mechanism.sense * (1 if settings.reverse_rotary else -1)
    setting = ["at A0 the zero mark of the drawing is under the tool"]
    setting += [
        f"the {name} is under it at A{sense * mechanism.body.turn_to_top(way) % 360:g}"
        for name, way in locating(mechanism)
    ]
    for line in (*setting, *(["the bore and holes are not in this program"] if mechanism.hub.cutouts else [])):
        program.comment(line)
    rows = _rows(mechanism, 0.9 * max(tolerance - 0.7 * program.step, tolerance / 4))
    turned = np.append((sense * rows) % 360, np.arange(0, 361, 5)).round(program.decimals)
    turned = np.unique(np.minimum(turned, 360 - program.step).round(program.decimals))
    motion, depths = mechanism.programme.at(np.radians(sense * turned % 360)), pass_depths(cylinder.groove_depth, bite)
    lanes = [(-1j * mechanism.surfaces[0].contact(motion).pitch, depths)]
    shaves = 0 < spare <= _SHAVING * tool
    if spare > tolerance / 2:
        # The cutter moves square to the groove, halfway between that direction at the surface and at the floor.
        across = np.exp(1j * np.mean(_leans(mechanism, motion), axis=0))
        lanes += [(lanes[0][0] + side * spare * across, depths[-1:] if shaves else depths) for side in (-1, 1)]
    minutes = mill_rotary(program, lanes, turned, cylinder.radius, settings)
    error = program.step / 2 + tolerance / 4
    notes = [
        *program_notes(mechanism, settings, minutes, error, tolerance),
        f"As A grows, the work must turn {way} seen from +X. "
        "If yours does not, the cam is mirrored: change reverse_rotary.",
        f"{sentence(', and '.join(setting))}.",
    ]
    if settings.dialect == "grbl":
        notes.append("Plain GRBL has no A axis: this needs a four-axis build.")
    if given.depth not in (None, cylinder.groove_depth):
        notes.append(f"The groove is cut to its groove_depth of {show(cylinder.groove_depth)}.")
    if spare * loss > tolerance / 2:
        notes.append(f"The walls twist, and this cutter leaves up to {show(spare * loss)} on them.")
    if (corner := _metal_in_corners(mechanism, cylinder, tool, motion)) > _NOTABLE_CORNER * cylinder.groove_depth:
        notes.append(
            f"The cutter's end is flat, so beside the walls the floor stands up to {show(corner)} above the solid's "
            "round one. The roller's end clears it."
        )
    if lanes[1:]:
        notes.append("The cutter is narrower than the groove, so Y moves too, and each wall has a lap of its own.")
    if lanes[1:] and shaves and len(depths) > 1:
        notes.append(f"Each wall's lap is a finishing pass at full depth, which takes off {show(spare)}.")
    if settings.direction != "climb":
        notes.append("direction does not apply: every lap goes the way that A grows, with a wall on each side.")
    if mechanism.hub.cutouts:
        notes.append("The bore and holes are not in this program.")
    allowed = tolerance + abs(spare) * (loss if lanes[1:] else 1) + program.step
    wanted = partial(_wanted, context, cylinder, replace(settings, finish_pass=spare * shaves), allowed, sense)
    return PostedProgram(program.finish(settings.program_number, None), notes, wanted)


def _metal_in_corners(mechanism: Mechanism, cylinder: Cylinder, tool: float, motion: Samples) -> float:
    """Return the most by which the machined floor, where it meets a wall, is farther from the axis than its middle."""
    floor_radius = cylinder.radius - cylinder.groove_depth
    walls = [surface.contact(motion) for surface in mechanism.surfaces[-2:]]
    heights = cutter_places(-1j * walls[0].pitch, cylinder.groove_depth, cylinder.radius, tool / 2)[:, 2]
    return float(np.hypot(cylinder.radius + heights, [wall.point.real for wall in walls]).max()) - floor_radius


def _rows(mechanism: Mechanism, tolerance: float) -> Floats:
    """Cam angles between which the roller's centre keeps to a straight line."""
    if not (arm := mechanism.follower.arm_length):
        return servo_table(mechanism.programme, 1.0, tolerance)["master"]
    # Half of the tolerance is for the swing, and half for the arc.
    table = servo_table(mechanism.programme, 1.0, tolerance / 2 / radians(arm))
    counts = np.ceil(np.radians(np.abs(np.diff(table["slave"]))) / np.sqrt(4 * tolerance / arm)).clip(1).astype(int)
    row, step = subdivision(counts)
    return table["master"][row] + np.diff(table["master"])[row] * step / counts[row]


def _leans(mechanism: Mechanism, motion: Samples) -> Floats:
    """The angle from X toward Y of the groove's normal, at the surface and at the floor."""
    return np.array(
        [np.angle(-1j * surface.contact(motion).normal) for surface in (mechanism.surfaces[0], mechanism.surfaces[-2])]
    )


def _loss_by_twist(mechanism: Mechanism) -> float:
    """The metal that is left on a wall for each unit by which the cutter stands off the roller's axis."""
    leans = _leans(mechanism, mechanism.programme.dense(720))
    return 1 - float(np.cos(np.abs(leans[1] - leans[0]).max() / 2))


def _wanted(
    context: AnalysisContext, cylinder: Cylinder, settings: Machining, tolerance: float, sense: int
) -> TargetGeometry:
    """On the outer surface, unrolled."""
    mechanism = context.mechanism
    lands = [context.outline(extrema, tolerance / 20) for extrema in context.cut_extrema]
    middle = mechanism.surfaces[0].contact(mechanism.programme.grid).pitch[0].imag
    walls = [TargetWall(_groove_side(land, middle), cylinder.groove_depth) for land in lands]
    per_degree = radians(cylinder.radius) * sense * mechanism.surfaces[0].drive.sense
    face = shapely.union_all([as_polygon(land) for land in lands])
    per_y = np.sign(per_degree) * (1 if settings.reverse_rotary else -1)
    return TargetGeometry(
        settings, mechanism.units, tolerance, walls, face, [], np.inf, unrolled=per_degree, unrolled_y=per_y
    )


def _groove_side(land: Contour, middle: float) -> Contour:
    """Of the two sides between a land's square ends, the one that starts nearer to the groove's `middle`."""
    low, high = land.bounds()
    ends = np.isclose(land.arcs.middle.real[:, None], [low.real, high.real], 0, 1e-9 * land.length).any(axis=1)
    first, last = np.flatnonzero(ends)[[0, -1]].tolist()
    sides = land.part(first + 1, last), land.started_at(last + 1).part(0, len(land) - last - 1 + first)
    return min(sides, key=lambda side: abs(side.points[0].imag - middle))

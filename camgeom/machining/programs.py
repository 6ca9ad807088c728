"""A flat cam's program, with its notes and with what it is to leave."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely

from camgeom.checks.context import AnalysisContext
from camgeom.contour.contour import bounds_of
from camgeom.contour.distance import as_polygon
from camgeom.formats.gcode import GcodeWriter
from camgeom.geometry.hub import ShapedBore
from camgeom.machining.cutting import chosen_parts, lift_tolerance
from camgeom.machining.planning import plan_cuts
from camgeom.machining.post import burn, mill
from camgeom.machining.settings import Machining
from camgeom.machining.stock import TargetGeometry, TargetWall
from camgeom.machining.toolpath import Plan
from camgeom.model.mechanism import Mechanism
from camgeom.support.text import sentence
from camgeom.support.units import plain


class PostedProgram(NamedTuple):
    data: bytes
    notes: list[str]
    wanted: Callable[[], TargetGeometry]


class GcodeRequest(NamedTuple):
    """What a program is asked for."""

    settings: Machining
    tolerance: float
    # Counted from 1, if the cam has several.
    part: int | None = None
    # Comments for the top, by which a shop matches it to its drawing.
    heading: Sequence[str] = ()


def new_program(
    mechanism: Mechanism, settings: Machining, tolerance: float, heading: Sequence[str], datum: str, part: str = ""
) -> GcodeWriter:
    unit = mechanism.units.length
    program = GcodeWriter(settings.dialect, mechanism.units, tolerance, f"{part} {mechanism.name}")
    for line in heading:
        program.comment(line)
    tool = f"LASER, KERF={settings.kerf:g}" if settings.laser else f"TOOL DIAMETER={settings.tool_diameter:g}"
    number = f"T{settings.tool_number} " if settings.tool_number and not settings.laser else ""
    program.comment(f"{number}{tool} {unit}, STOCK={settings.stock:g}. THE PATH IS ALREADY OFFSET")
    program.comment(f"{settings.work_offset} {datum}")
    if not (settings.laser or settings.spindle):
        program.comment("no spindle speed is set")
    if settings.laser and settings.dialect == "grbl":
        program.comment("needs laser mode, which is setting 32=1")
    return program


def program_notes(
    mechanism: Mechanism, settings: Machining, minutes: float, error: float, tolerance: float
) -> Iterator[str]:
    yield f"For {settings.dialect}. Cutting takes about {plain(minutes, 1)} min, without rapid moves."
    if error > tolerance:
        yield (
            "This control's numbers are too coarse for the tolerance: "
            f"the path is within {mechanism.units.show(error)}."
        )
    grbl = settings.dialect == "grbl"
    if not settings.laser and not settings.spindle:
        how = "GRBL then runs a spindle that it controls at 0 rpm" if grbl else "else set it before you start"
        yield f"No spindle speed is set: give --spindle; {how}."
    if grbl and settings.laser:
        yield "GRBL must be in laser mode, $32=1, which a program cannot set."
    if grbl and settings.tool_number:
        yield f"GRBL changes no tools: fit tool {settings.tool_number}, and set Z0 with it."
    if grbl and settings.coolant == "mist":
        yield "GRBL takes M7, for mist, only if it was built with ENABLE_M7."


def flat_program(context: AnalysisContext, request: GcodeRequest, datum: str) -> PostedProgram:
    given, tolerance, number, heading = request
    mechanism, plan = context.mechanism, plan_cuts(context, given, tolerance, number)
    settings, show = plan.settings, mechanism.units.show
    datum = datum if settings.laser else f"{datum}, Z0 ON THE FRONT FACE"
    program = new_program(mechanism, settings, lift_tolerance(context, tolerance), heading, datum, plan.part.name)
    low, high = bounds_of(list({move.path for cut in plan.cuts for move in cut.moves}))
    low, high = low - settings.cut_width * (0.5 + 0.5j), high + settings.cut_width * (0.5 + 0.5j)
    x, y = (
        f"{a:.{mechanism.units.decimals - 1}f} to {b:.{mechanism.units.decimals - 1}f}"
        for a, b in zip(*map(_xy, (low, high)))
    )
    program.comment(f"the cut spans X{x}, Y{y}")
    notes = [f"The cut spans X {x} and Y {y}: the blank must be larger, with its clamps outside that.", *plan.notes]
    for hole in plan.left_out:
        first, last = hole.bounds()
        middle, width = (first + last) / 2, program.number((last - first).real)
        program.comment(
            f"not cut. the hole of {width} at X{program.number(middle.real)} Y{program.number(middle.imag)}"
        )
    if settings.bored:
        blank = [f"the blank has its bore{f', and its hub up to Z{plan.boss.length:g}' if plan.boss else ' already'}"]
        blank += [
            f"set its {name} at {np.angle(way, deg=True).round(4) % 360:g} degrees anticlockwise from X"
            for name, way in locating(mechanism)
        ]
        for line in blank:
            program.comment(line)
        notes.append(f"{sentence('; '.join(blank))}.")
    elif mechanism.body.boss_on(plan.part):
        program.comment("for a flat blank. the hub must not be fitted")
        notes.append(
            "The program is for a flat blank: it neither cuts the hub nor clears one that is there. "
            "For a blank that is turned with its hub and bore, give bored = true in [machining]."
        )
    (burn if settings.laser else mill)(program, plan.cuts, settings)
    error = program.error + tolerance / 4
    if settings.laser and settings.kerf:
        notes.append(f"The path allows for a kerf of {show(settings.kerf)}. Turn the machine's own allowance off.")
    if settings.stock:
        edges = f"the profile{'' if settings.bored or not mechanism.hub.bore else ' and the bore'}"
        notes.append(f"{show(settings.stock)} of stock is left on {edges if settings.holes_to_size else 'every edge'}.")
    if not settings.laser and (settings.depth or 0) < (mechanism.thickness or 0):
        notes.append(f"The depth of {show(settings.depth or 0)} does not go through the cam's thickness.")
    # A sharp corner cannot slide to a point of the control's grid, and may be rounded off by most of a step.
    return PostedProgram(
        program.finish(settings.program_number, number),
        [*program_notes(mechanism, settings, plan.minutes, error, tolerance), *notes],
        partial(_wanted, context, plan, tolerance, max(error, tolerance, tolerance / 4 + 0.75 * program.step), number),
    )


def locating(mechanism: Mechanism) -> Iterator[tuple[str, complex]]:
    """What a blank that comes with its bore must be set by, and the way that it points."""
    if mechanism.hub.keyway:
        yield "keyway", mechanism.hub.keyway.direction
    elif isinstance(mechanism.hub.bore, ShapedBore):
        yield "bore flat", mechanism.hub.bore.direction


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


def _wanted(
    context: AnalysisContext, plan: Plan, tolerance: float, promised: float, number: int | None
) -> TargetGeometry:
    """The walls are fitted anew, more finely than the paths were."""
    settings, (part,) = plan.settings, chosen_parts(context.parts(tolerance / 20), number)
    depth = 1.0 if settings.laser else settings.depth or 0.0
    holes = [(hole, stock) for hole, stock in plan.holes if not settings.laser or hole.area > settings.kerf**2]
    walls = [
        TargetWall(part.outline, depth, settings.stock),
        *(TargetWall(hole.reversed(), depth, stock) for hole, stock in holes),
    ]
    pockets = [(as_polygon(hole), depth) for hole, _ in holes]
    if (track := part.track) and track.depth:
        walls += [TargetWall(edge, track.depth, settings.stock) for edge in (track.inner, track.outer.reversed())]
        pockets.append((as_polygon(track.outer) - as_polygon(track.inner), track.depth))
    face = as_polygon(part.outline).buffer(0) - shapely.union_all([region for region, _ in pockets])
    thickness = 1.0 if settings.laser else context.mechanism.thickness or depth
    allowed, units = promised + tolerance / 20, context.mechanism.units
    return TargetGeometry(settings, units, allowed, walls, face, pockets, thickness, plan.tabs, plan.tab_top, plan.boss)

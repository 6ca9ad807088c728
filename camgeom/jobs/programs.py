"""Planning a machine's work on a cam, and writing it as G-code."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from camgeom.analysis.check import Analysis
from camgeom.contour.contour import Contour
from camgeom.contour.offset import offset
from camgeom.formats.gcode import DIALECTS, Program
from camgeom.jobs.cutting import cut_part, fitting_for, lift_tolerance
from camgeom.machining.part import Part
from camgeom.machining.post import burn, mill
from camgeom.machining.settings import Machining
from camgeom.machining.toolpath import Cut, Loop, cuts_round, cutting_minutes, pass_depths, with_defaults
from camgeom.units import plain


@dataclass(frozen=True)
class Plan:
    part: Part
    cuts: list[Cut]
    settings: Machining
    notes: list[str]

    @property
    def minutes(self) -> float:
        return cutting_minutes(self.cuts, self.settings)


def plan_cuts(analysis: Analysis, given: Machining, tolerance: float) -> Plan:
    """Holes come before the outline, while the part is still held."""
    mechanism = analysis.mechanism
    settings, part = with_defaults(given, mechanism.units), cut_part(analysis, tolerance / 4)
    radius = (settings.kerf if settings.laser else settings.tool_diameter or 0) / 2
    fitting = fitting_for(analysis, settings, radius, tolerance, "beam" if settings.laser else "cutter")
    depths = [1.0] if settings.laser else pass_depths(settings.depth or 0, settings.depth_per_pass or 0)
    floor = min(depths[-1], mechanism.thickness or depths[-1])
    tab_top = 0.0 if settings.laser else max(floor - (settings.tab_height or 0), 0.0)
    step = 10.0 ** -DIALECTS[settings.dialect].places(mechanism.units)

    def passes(loop: Loop) -> Iterator[Cut]:
        rough = (
            offset(loop.path, loop.side * settings.finish_pass) if settings.finish_pass and not settings.laser else None
        )
        yield from cuts_round(replace(loop, path=rough or loop.path), depths, settings, tab_top, step)
        if rough:
            yield from cuts_round(replace(loop, name=f"{loop.name} finish"), depths[-1:], settings, tab_top, step)

    concave = analysis.result.min_concave_radius
    outline = fitting.wall(part.outline, 1, concave.value if concave else None)
    cuts: list[Cut] = []
    # The bore is last of the holes, since a part is often held by it.
    for number, hole in enumerate(reversed(part.holes), 1):
        path = fitting.hole(hole)
        if isinstance(path, Contour):
            cuts += passes(Loop(f"hole {number}", path, -1))
        elif path is not None and not settings.laser:
            cuts += [Cut(f"hole {number}", path, depth) for depth in depths]
    cuts += passes(Loop("outline", outline, 1, tabbed=True))
    return Plan(part, cuts, settings, list(dict.fromkeys(fitting.notes)))


def new_program(analysis: Analysis, settings: Machining, tolerance: float, datum: str) -> Program:
    unit = analysis.mechanism.units.length
    tool = f"LASER, KERF={settings.kerf:g}" if settings.laser else f"TOOL DIAMETER={settings.tool_diameter:g}"
    remarks = [f"{tool} {unit}, STOCK={settings.stock:g}. THE PATH IS ALREADY OFFSET", datum]
    return Program(settings.dialect, analysis.mechanism.units, tolerance, analysis.mechanism.name, remarks)


def program_notes(analysis: Analysis, settings: Machining, minutes: float, error: float, tolerance: float) -> list[str]:
    show = analysis.mechanism.units.show
    notes = [f"For {settings.dialect}. Cutting takes about {plain(minutes, 1)} min, without rapid moves."]
    if error > tolerance:
        notes.append(f"This control's numbers are too coarse for the tolerance: the path is within {show(error)}.")
    if not settings.laser and not settings.spindle:
        notes.append("No spindle speed is set: give --spindle, or set it on the machine before you start.")
    return notes


def gcode(analysis: Analysis, given: Machining, tolerance: float) -> tuple[bytes, list[str]]:
    show = analysis.mechanism.units.show
    plan = plan_cuts(analysis, given, tolerance)
    settings = plan.settings
    datum = "X0 Y0 ON THE AXIS" + ("" if settings.laser else ", Z0 ON THE FRONT FACE")
    program = new_program(analysis, settings, lift_tolerance(analysis, tolerance), datum)
    (burn if settings.laser else mill)(program, plan.cuts, settings)
    notes = program_notes(analysis, settings, plan.minutes, program.error + tolerance / 4, tolerance) + plan.notes
    if settings.laser and settings.kerf:
        notes.append(f"The path allows for a kerf of {show(settings.kerf)}. Turn the machine's own allowance off.")
    if settings.stock:
        notes.append(f"{show(settings.stock)} of stock is left on every edge.")
    if settings.tabs:
        notes.append("The tabs are on the working edge: dress them off to the profile.")
    elif not settings.laser:
        notes.append("There are no tabs: hold the cam itself down before its outline is cut.")
    if not settings.laser and (settings.depth or 0) < (analysis.mechanism.thickness or 0):
        notes.append(f"The depth of {show(settings.depth or 0)} does not go through the cam's thickness.")
    return program.finish(), notes

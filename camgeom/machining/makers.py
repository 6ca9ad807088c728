"""The mesh, the solid and the program of a cam, each made in the way that suits its type of body."""

from functools import singledispatch
from typing import Any

from camgeom.checks.context import AnalysisContext
from camgeom.machining.drum_solids import can_be_solid, drum_mesh, drum_solid
from camgeom.machining.programs import GcodeRequest, PostedProgram, flat_program
from camgeom.machining.rotary import Cylinder, rotary_program
from camgeom.machining.solids import stacked_mesh, stacked_solid
from camgeom.model.bodies.body import Body
from camgeom.model.bodies.disc import GroovedDisc
from camgeom.model.bodies.drum import Drum
from camgeom.model.bodies.slide import SlidingPlate
from camgeom.support.arrays import Floats


@singledispatch
def has_solid(body: Body) -> bool:
    """Return whether the design gives all the sizes that a solid needs."""
    return bool(body.layout.thickness)


@has_solid.register
def _(body: GroovedDisc) -> bool:
    return bool(body.layout.thickness and body.groove.depth)


@has_solid.register
def _(body: Drum) -> bool:
    return can_be_solid(body)


@singledispatch
def make_mesh(body: Body, context: AnalysisContext, tolerance: float, part: int | None) -> Floats:
    """Return the cam's triangles in millimetres. `part` counts from 1, and None is the whole cam."""
    return stacked_mesh(context, tolerance, part)


@make_mesh.register
def _(body: Drum, context: AnalysisContext, tolerance: float, part: int | None) -> Floats:
    return drum_mesh(body, context, tolerance)


@singledispatch
def make_solid(body: Body, context: AnalysisContext, tolerance: float, part: int | None) -> Any:
    """Return the cam as an OpenCascade solid in millimetres. `part` counts from 1, and None is the whole cam."""
    return stacked_solid(context, tolerance, part)


@make_solid.register
def _(body: Drum, context: AnalysisContext, tolerance: float, part: int | None) -> Any:
    return drum_solid(body, tolerance)


@singledispatch
def make_program(body: Body, context: AnalysisContext, request: GcodeRequest) -> PostedProgram:
    """Return the G-code that cuts the cam, with its notes and with the shape that it should leave."""
    return flat_program(context, request, "X0 Y0 ON THE AXIS")


@make_program.register
def _(body: SlidingPlate, context: AnalysisContext, request: GcodeRequest) -> PostedProgram:
    return flat_program(context, request, "X0 AT TRAVEL 0, Y0 ON THE BACK EDGE")


@make_program.register
def _(body: Drum, context: AnalysisContext, request: GcodeRequest) -> PostedProgram:
    cylinder = Cylinder(body.layout.base_radius, body.track.groove.width, body.track.depth)
    return rotary_program(context, cylinder, request, "X0 AT THE BACK END, Y0 OVER THE AXIS, Z0 ON THE SURFACE")

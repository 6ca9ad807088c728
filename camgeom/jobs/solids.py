"""The cam as a solid: STEP and STL."""

from functools import reduce
from importlib import import_module
from itertools import accumulate, pairwise
from typing import Any

from camgeom.analysis.check import Analysis
from camgeom.analysis.kinds.groove import Groove
from camgeom.analysis.parts import cut_parts
from camgeom.contour.contour import Contour
from camgeom.contour.distance import largest_radius, least_radius
from camgeom.contour.part import Part, Slab
from camgeom.errors import DesignError, RefusedError
from camgeom.jobs.barrel import barrel_mesh, barrel_solid
from camgeom.jobs.cutting import chosen_parts


def slabs_of(analysis: Analysis, tolerance: float, number: int | None) -> list[Slab]:
    """The back face is at z = 0. The front, from which the rotation is seen, has the hub and any groove."""
    mechanism, kind, boss = analysis.mechanism, analysis.mechanism.kind, analysis.mechanism.hub.boss
    if not mechanism.thickness:
        raise DesignError("a solid needs the cam's thickness", "Add thickness to [cam].", ("cam",))
    parts = chosen_parts(analysis, cut_parts(analysis, tolerance), number)
    front = parts[0]
    layers: list[tuple[float, tuple[Part, ...]]] = [(mechanism.thickness, (front,))]
    if front.track:
        assert isinstance(kind, Groove)
        if not kind.depth:
            raise DesignError("a solid needs the groove's depth", "Add groove_depth to [cam].", ("cam",))
        floor, rim, front = front, Part(front.outline, front.track[1:]), Part(front.track[0], front.holes)
        layers = [(mechanism.thickness - kind.depth, (Part(floor.outline, floor.holes),)), (kind.depth, (rim, front))]
    for behind in parts[1:]:
        # Two discs stand apart on a spacer, so that each follower clears the other's disc.
        inside = min(float(mechanism.radii(surface)[0]) for surface in mechanism.surfaces)
        outside = max((cutout.farthest for cutout in mechanism.hub.cutouts), default=0.8 * inside)
        spacer = boss_part(analysis, boss.radius if boss else (inside + min(outside, inside)) / 2, behind)
        layers = [(mechanism.thickness, (behind,)), (mechanism.thickness / 4, (spacer,)), *layers]
    if boss:
        layers.append((boss.length, (boss_part(analysis, boss.radius, front),)))
    heights = list(accumulate((height for height, _ in layers), initial=0.0))
    return [Slab(bottom, top, parts) for (bottom, top), (_, parts) in zip(pairwise(heights), layers)]


def _refuse_break_out(analysis: Analysis) -> None:
    if any(finding.code == "break-out" for finding in analysis.findings):
        raise RefusedError("A cam whose holes break out has no solid", "Move or shrink them first.")


def boss_part(analysis: Analysis, radius: float, under: Part) -> Part:
    """A round boss on a part. The holes that lie within it go through it."""
    show, gap = analysis.mechanism.units.show, 1e-4 * radius
    inner = []
    for contour in under.contours:
        nearest, farthest = least_radius(contour), largest_radius(contour)
        if (nearest - gap < radius < farthest + gap) or (contour is under.outline and radius > nearest):
            what = "the profile" if contour is under.outline else "a hole"
            fix = f"Make its diameter under {show(2 * nearest)}" + f" or over {show(2 * farthest)}" * (what == "a hole")
            raise DesignError(f"the hub's edge runs into {what}", f"{fix}.", ("cam", "hub"))
        inner += [contour] * (farthest < radius)
    return Part(Contour.circle(0, radius), tuple(inner))


def stl_bytes(analysis: Analysis, tolerance: float, number: int | None) -> bytes:
    from camgeom.formats.stl import write_stl
    from camgeom.machining.mesh import mesh_of

    _refuse_break_out(analysis)
    if analysis.mechanism.kind.name == "barrel":
        return write_stl(barrel_mesh(analysis, tolerance))
    return write_stl(
        mesh_of(slabs_of(analysis, tolerance / 5, number), 0.7 * tolerance, analysis.mechanism.units.millimetres)
    )


def open_cascade() -> Any:
    try:
        return import_module("camgeom.formats.step")
    except ImportError as error:
        fix = 'Install it from camgeom\'s folder with: pip install ".[step]" (or: pip install cadquery-ocp-novtk)'
        if "libGL" in str(error):
            fix = "Install the system's OpenGL library: apt-get install libgl1"
        raise DesignError("STEP needs OpenCascade, the optional extra camgeom[step]", fix) from None


def step_bytes(analysis: Analysis, tolerance: float, number: int | None) -> bytes:
    _refuse_break_out(analysis)
    if analysis.mechanism.kind.name == "barrel":
        return open_cascade().write_step(barrel_solid(analysis, tolerance, open_cascade()), analysis.mechanism.name)
    slabs, scale = slabs_of(analysis, tolerance / 50, number), analysis.mechanism.units.millimetres
    step = open_cascade()

    def block(slab: Slab, part: Part) -> Any:
        prisms = (
            step.prism(c.moved(scale), slab.bottom * scale, slab.top * scale, tolerance * scale / 2)
            for c in part.contours
        )
        return reduce(step.cut, prisms)

    solid = reduce(step.fuse, (block(slab, part) for slab in slabs for part in slab.parts))
    return step.write_step(solid, analysis.mechanism.name)

"""The cam as a solid: STEP and STL."""

from functools import reduce
from importlib import import_module
from typing import Any

import numpy as np

from camgeom.analysis.check import Analysis
from camgeom.contour.contour import Contour
from camgeom.contour.distance import Gauge
from camgeom.errors import DesignError, RefusedError
from camgeom.jobs.cutting import cut_part
from camgeom.machining.part import Part, Slab


def slabs_of(analysis: Analysis, tolerance: float) -> list[Slab]:
    """The back face is at z = 0, and the front, from which the rotation is seen, at z = thickness."""
    mechanism = analysis.mechanism
    if not mechanism.thickness:
        raise DesignError("a solid needs the cam's thickness", "Add thickness to [cam].", ("cam",))
    if any(finding.code == "break-out" for finding in analysis.findings):
        raise RefusedError("A cam whose holes break out has no solid", "Move or shrink them first.")
    part = cut_part(analysis, tolerance)
    slabs = [Slab(0, mechanism.thickness, (part,))]
    if boss := mechanism.hub.boss:
        slabs.append(Slab(slabs[-1].top, slabs[-1].top + boss.length, (boss_part(analysis, boss.radius, part),)))
    return slabs


def boss_part(analysis: Analysis, radius: float, under: Part) -> Part:
    """A round boss on a part. The holes that lie within it go through it."""
    show, gap = analysis.mechanism.units.show, 1e-4 * radius
    origin = np.zeros(1, dtype=complex)
    inner = []
    for contour in under.contours:
        nearest = abs(float(Gauge(contour)(origin).distance[0]))
        farthest = float(np.abs(contour.flattened(gap / 10).points).max())
        if (nearest - gap < radius < farthest + gap) or (contour is under.outline and radius > nearest):
            what = "the profile" if contour is under.outline else "a hole"
            fix = f"Make its diameter under {show(2 * nearest)}" + f" or over {show(2 * farthest)}" * (what == "a hole")
            raise DesignError(f"the hub's edge runs into {what}", f"{fix}.", ("cam", "hub"))
        inner += [contour] * (farthest < radius)
    return Part(Contour.circle(0, radius), tuple(inner))


def stl_bytes(analysis: Analysis, tolerance: float) -> bytes:
    from camgeom.formats.stl import write_stl
    from camgeom.machining.mesh import mesh_of

    return write_stl(mesh_of(slabs_of(analysis, tolerance / 5), 0.7 * tolerance, analysis.mechanism.units.millimetres))


def open_cascade() -> Any:
    try:
        return import_module("camgeom.formats.step")
    except ImportError as error:
        fix = 'Install it from camgeom\'s folder with: pip install ".[step]" (or: pip install cadquery-ocp-novtk)'
        if "libGL" in str(error):
            fix = "Install the system's OpenGL library: apt-get install libgl1"
        raise DesignError("STEP needs OpenCascade, the optional extra camgeom[step]", fix) from None


def step_bytes(analysis: Analysis, tolerance: float) -> bytes:
    slabs, scale = slabs_of(analysis, tolerance / 50), analysis.mechanism.units.millimetres
    step = open_cascade()

    def block(slab: Slab, part: Part) -> Any:
        prisms = (
            step.prism(c.moved(scale), slab.bottom * scale, slab.top * scale, tolerance * scale / 2)
            for c in part.contours
        )
        return reduce(step.cut, prisms)

    solid = reduce(step.fuse, (block(slab, part) for slab in slabs for part in slab.parts))
    return step.write_step(solid, analysis.mechanism.name)

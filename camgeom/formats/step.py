"""STEP solids, through OpenCascade. Lengths here are in millimetres."""

import re
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from OCP import BRepAlgoAPI, BRepBuilderAPI, BRepPrimAPI
from OCP.BOPAlgo import BOPAlgo_Splitter
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GC import GC_MakeArcOfCircle
from OCP.Geom import Geom_BSplineCurve, Geom_BSplineSurface
from OCP.gp import gp_Ax2, gp_Circ, gp_Dir, gp_Pln, gp_Pnt, gp_Vec
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.Message import Message, Message_Gravity
from OCP.ShapeUpgrade import ShapeUpgrade_UnifySameDomain
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TopAbs import TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer

from camgeom.contour.contour import Contour
from camgeom.contour.spline import CurvatureTargets, fit_spline, smooth_runs
from camgeom.support.arrays import Floats
from camgeom.support.errors import RefusedError

try:
    from OCP.collections import Array1_double as Reals
    from OCP.collections import Array1_gp_Pnt as Poles
    from OCP.collections import Array1_int as Integers
    from OCP.collections import Array2_gp_Pnt as PoleGrid
except ImportError:  # Before OpenCascade 8.
    from OCP.TColgp import TColgp_Array1OfPnt as Poles
    from OCP.TColgp import TColgp_Array2OfPnt as PoleGrid
    from OCP.TColStd import TColStd_Array1OfInteger as Integers
    from OCP.TColStd import TColStd_Array1OfReal as Reals


_FEW_ARCS = 16


def array(kind: Any, values: Iterable[Any]) -> Any:
    items = list(values)
    filled = kind(1, len(items))
    for index, item in enumerate(items, 1):
        filled.SetValue(index, item)
    return filled


def knot_arrays(knots: Floats) -> tuple[Any, Any]:
    distinct, repeats = np.unique(knots, return_counts=True)
    return array(Reals, distinct.tolist()), array(Integers, repeats.tolist())


def _wire(contour: Contour, z: float, tolerance: float, guide: CurvatureTargets | None) -> Any:
    """Circles, lines and a few arcs stay what they are. A run of many arcs becomes one smooth curve."""

    def at(point: complex) -> Any:
        return gp_Pnt(point.real, point.imag, z)

    curves: list[tuple[Any, ...]] = []
    if circle := contour.as_circle():
        curves.append((gp_Circ(gp_Ax2(at(circle[0]), gp_Dir(0, 0, 1)), circle[1]),))
    for run in () if circle else smooth_runs(contour, guide):
        if len(run) > _FEW_ARCS:
            spline = fit_spline(run, tolerance, guide)
            curves.append((Geom_BSplineCurve(array(Poles, map(at, spline.controls)), *knot_arrays(spline.knots), 3),))
            continue
        for start, middle, end, bulge in zip(run.points, run.arcs.middle, run.points[1:], run.bulges):
            curves.append(
                (GC_MakeArcOfCircle(at(start), at(middle), at(end)).Value(),) if bulge else (at(start), at(end))
            )
    wire = BRepBuilderAPI.BRepBuilderAPI_MakeWire()
    for curve in curves:
        wire.Add(BRepBuilderAPI.BRepBuilderAPI_MakeEdge(*curve).Edge())
    return wire.Wire()


def prism(contour: Contour, bottom: float, top: float, tolerance: float, guide: CurvatureTargets | None = None) -> Any:
    plane = gp_Pln(gp_Pnt(0, 0, bottom), gp_Dir(0, 0, 1))
    face = BRepBuilderAPI.BRepBuilderAPI_MakeFace(plane, _wire(contour, bottom, tolerance, guide), True).Face()
    return BRepPrimAPI.BRepPrimAPI_MakePrism(face, gp_Vec(0, 0, top - bottom)).Shape()


def fuse(one: Any, other: Any) -> Any:
    return BRepAlgoAPI.BRepAlgoAPI_Fuse(one, other).Shape()


def cut(one: Any, other: Any) -> Any:
    return BRepAlgoAPI.BRepAlgoAPI_Cut(one, other).Shape()


def spline_face(poles: Floats, u_knots: Floats, v_knots: Floats) -> Any:
    """A bicubic face from poles of shape (u, v, 3)."""
    grid = PoleGrid(1, poles.shape[0], 1, poles.shape[1])
    for u, v in np.ndindex(poles.shape[:2]):
        grid.SetValue(u + 1, v + 1, gp_Pnt(*poles[u, v]))
    (us, u_repeats), (vs, v_repeats) = knot_arrays(u_knots), knot_arrays(v_knots)
    return BRepBuilderAPI.BRepBuilderAPI_MakeFace(
        Geom_BSplineSurface(grid, us, vs, u_repeats, v_repeats, 3, 3), 1e-7
    ).Face()


def outermost_pieces(shape: Any, knives: list[Any]) -> list[Any]:
    """The lowest and the highest of the solids that `knives` split `shape` into."""
    splitter = BOPAlgo_Splitter()
    splitter.AddArgument(shape)
    for knife in knives:
        splitter.AddTool(knife)
    splitter.Perform()
    pieces = _solids(splitter.Shape())
    if len(pieces) != len(knives) + 1:
        raise _failure()

    def height(piece: Any) -> float:
        properties = GProp_GProps()
        BRepGProp.VolumeProperties_s(piece, properties)
        return float(properties.CentreOfMass().Z())

    return sorted(pieces, key=height)[:: len(knives)]


def _solids(shape: Any) -> list[Any]:
    solids, explorer = [], TopExp_Explorer(shape, TopAbs_SOLID)
    while explorer.More():
        solids.append(explorer.Current())
        explorer.Next()
    return solids


def _failure() -> RefusedError:
    return RefusedError("OpenCascade could not make one valid solid of this cam", "Try another --tolerance, or STL.")


def write_step(shape: Any, name: str) -> bytes:
    merged = ShapeUpgrade_UnifySameDomain(shape, True, True, False)
    merged.Build()
    solids = _solids(merged.Shape())
    if len(solids) != 1 or not BRepCheck_Analyzer(solids[0]).IsValid():
        raise _failure()
    # OpenCascade prints statistics on standard output unless it is told not to.
    for printer in Message.DefaultMessenger_s().Printers():
        printer.SetTraceLevel(Message_Gravity.Message_Fail)
    writer = STEPControl_Writer()
    writer.Transfer(solids[0], STEPControl_AsIs)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cam.step")
        if writer.Write(str(path)) != IFSelect_RetDone:
            raise RefusedError("OpenCascade could not write its temporary file", "Check the free space.")
        text = path.read_text(encoding="ascii", errors="replace")
    # Without the time of writing and OpenCascade's running number, the same design gives the same bytes.
    text = re.sub(r"\d{4}-\d\d-\d\dT[\d:]{8}", "2000-01-01T00:00:00", text, count=1)
    return re.sub(r"'Open CASCADE STEP translator [\d.\s]+'", lambda _: _quoted(name), text).encode("ascii")


def _quoted(name: str) -> str:
    letters = (
        c if c.isascii() and c not in "'\\" else f"\\X2\\{c.encode('utf-16-be').hex().upper()}\\X0\\" for c in name[:60]
    )
    return f"'{''.join(letters)}'"

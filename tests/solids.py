"""Solids as other programs read them."""

import importlib.util

import pytest
import trimesh
from readers import missing


def read_stl(path):
    mesh = trimesh.load(path)
    assert (mesh.is_watertight, mesh.is_winding_consistent, mesh.body_count) == (True, True, 1)
    return mesh


def need_open_cascade():
    if not importlib.util.find_spec("OCP"):
        missing("OpenCascade, the extra `step`,")


def read_step(path):
    """The volume and the number of faces of the file's one valid solid."""
    from OCP import BRepCheck, BRepGProp, GProp, STEPControl, TopAbs, TopExp

    def count(kind):
        explorer, found = TopExp.TopExp_Explorer(shape, kind), 0
        while explorer.More():
            found += 1
            explorer.Next()
        return found

    reader = STEPControl.STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    shape, properties = reader.OneShape(), GProp.GProp_GProps()
    assert (count(TopAbs.TopAbs_SOLID), BRepCheck.BRepCheck_Analyzer(shape).IsValid()) == (1, True)
    BRepGProp.BRepGProp.VolumePropertiesGK_s(shape, properties, 1e-7, True, True)
    return properties.Mass(), count(TopAbs.TopAbs_FACE)


def assert_volume(cam, path, volume, **options):
    """In mm³, to within the tolerance over the surface."""
    if path.suffix == ".step":
        need_open_cascade()
    cam.export(path, **options)
    found = read_step(path)[0] if path.suffix == ".step" else read_stl(path).volume
    assert found == pytest.approx(volume, rel=5e-5)

import csv
import sys

import numpy as np
import pytest
import shapely
from designs import SAMPLES, reference, uneven, uneven_lift
from plain_contact import lift_error
from solids import assert_volume, need_open_cascade, read_step, read_stl

import camgeom
from camgeom import Cam, DesignError, dwell, fall, flat, knife, rise


def area(cam):
    table = cam.table(0.01)
    return shapely.Polygon(np.column_stack([table["x"], table["y"]])).area


def keyed_bore(diameter, width, depth):
    return (
        shapely.Point(0, 0)
        .buffer(diameter / 2, 2000)
        .union(shapely.box(-width / 2, 0, width / 2, diameter / 2 + depth))
        .area
    )


@pytest.mark.slow
@pytest.mark.parametrize("extension", ["stl", "step"])
@pytest.mark.parametrize("rotation", ["ccw", "cw"])
def test_volumes(extension, rotation, tmp_path):
    cam, bore = camgeom.load(SAMPLES / "milled.toml").replace(rotation=rotation), keyed_bore(20, 6, 2.8)
    volume = 10 * (area(cam) - bore - 3 * np.pi * 3.3**2) + 12 * (np.pi * 19**2 - bore)
    assert_volume(cam, tmp_path / f"mm.{extension}", volume)
    cam = camgeom.load(SAMPLES / "double-dwell.toml").replace(rotation=rotation)
    assert_volume(cam, tmp_path / f"in.{extension}", 0.5 * (area(cam) - keyed_bore(0.75, 0.1875, 0.09375)) * 25.4**3)


@pytest.mark.parametrize("extension", ["stl", "step"])
def test_corners_and_plain_discs(extension, tmp_path):
    heart = Cam([rise(180, lift=20, law="cv"), fall(180, lift=20, law="cv")], knife(), base_radius=40, thickness=5)
    assert_volume(heart, tmp_path / f"heart.{extension}", 5 * np.pi * (60**3 - 40**3) / 60)
    assert_volume(Cam([dwell(360)], flat(), base_radius=30, thickness=2), tmp_path / f"disc.{extension}", 1800 * np.pi)


@pytest.mark.slow
def test_the_working_face_of_a_step_file_is_one_surface(command, tmp_path):
    need_open_cascade()
    cam = uneven(thickness=5, name="It's Ø40")
    for name in ("a.step", "b.step"):
        cam.export(tmp_path / name)
    assert read_step(tmp_path / "a.step")[1] == 3
    assert (tmp_path / "a.step").read_bytes() == (tmp_path / "b.step").read_bytes()
    assert command("export", SAMPLES / "milled.toml", "-o", "c.step").stdout == ""


def test_an_stl_is_not_mirrored(tmp_path):
    cam = uneven(thickness=5)
    vertices = read_stl(cam.export(tmp_path / "cam.stl").paths[0]).vertices
    points = vertices[vertices[:, 2] == 5] @ (1, 1j, 0)
    assert lift_error(points[np.argsort(np.angle(points))], cam) <= 0.001


def test_what_a_solid_lacks_is_named(tmp_path, monkeypatch):
    with pytest.raises(DesignError, match="Add thickness"):
        uneven().export(tmp_path / "cam.stl")
    with pytest.raises(DesignError, match="hub's edge runs into the profile"):
        uneven(thickness=5, hub={"diameter": 110, "length": 5}).export(tmp_path / "cam.stl")
    monkeypatch.setitem(sys.modules, "camgeom.formats.step", None)
    with pytest.raises(DesignError, match="pip install"):
        uneven(thickness=5).export(tmp_path / "cam.step")


def test_sldcrv(tmp_path):
    points = np.loadtxt(uneven().export(tmp_path / "cam.sldcrv").paths[0])
    assert (points[0].tolist(), points[:, 2].any()) == (points[-1].tolist(), False)
    assert lift_error(points @ (1, 1j, 0), uneven()) <= 0.001


ECCENTRIC = Cam([rise(180, lift=10, law="harmonic"), fall(180, lift=10, law="harmonic")], flat(), base_radius=20)


@pytest.mark.parametrize(("kind", "radius"), [("polar", 25), ("cutter", 65)])
def test_polar_tables_of_an_eccentric_circle(kind, radius):
    table = ECCENTRIC.table(5, kind=kind, tool_diameter=80)
    np.testing.assert_allclose(table["polar_angle"], np.arange(0, 360, 5))
    np.testing.assert_allclose(
        np.abs(table["radius"] * np.exp(1j * np.radians(table["polar_angle"])) + 5j), radius, atol=1e-6
    )
    few, angles = ECCENTRIC.table(kind=kind, tolerance=0.002, tool_diameter=80), np.arange(0, 360, 0.05)
    between = np.interp(angles, few["polar_angle"], few["radius"]) * np.exp(1j * np.radians(angles))
    assert 0.0015 < np.abs(np.abs(between + 5j) - radius).max() <= 0.002


@pytest.mark.parametrize("tolerance", [0.1, 0.001, 0.00001])
def test_a_servo_table_with_the_fewest_points(tolerance):
    table, angles = uneven().table(kind="servo", tolerance=tolerance), np.linspace(0, 360, 200_001)
    assert np.abs(np.interp(angles, table["master"], table["slave"]) - uneven_lift(angles)).max() <= tolerance
    # A chord of length h strays by |a|·h²/8.
    least = np.sqrt(np.abs(uneven().at(angles)["a"]) / (8 * tolerance)).mean() * 2 * np.pi
    assert len(table["master"]) <= 1.03 * least + 4


def test_a_servo_table_closes(command):
    rows = list(
        csv.reader(command("table", SAMPLES / "undercut.toml", "--kind", "servo", "--step", "90").stdout.splitlines())
    )
    assert [row[:2] for row in rows] == [
        ["master", "slave"],
        ["0", "0"],
        ["90", "20"],
        ["180", "20"],
        ["270", "0"],
        ["360", "0"],
    ]
    with pytest.raises(camgeom.RefusedError):
        reference("undercut-roller").table(kind="polar")

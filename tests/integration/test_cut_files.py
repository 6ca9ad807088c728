"""Exported files, read by other people's readers, must give the asked motion by plain contact."""

import re

import ezdxf
import numpy as np
import pytest
import shapely
from designs import FOLLOWERS, NECKED, SAMPLES, reference, uneven, uneven_lift
from plain_contact import ANGLES, lift_error, lift_on
from readers import kinks, polyline, read_outlines

import camgeom
from camgeom import Cam, RefusedError, dwell, fall, flat, knife, rise, roller

HUB = {
    "bore": 20,
    "keyway": {"width": 6, "depth": 2.8},
    "bolt_holes": {"count": 3, "diameter": 5, "circle_diameter": 44},
    "timing_hole": {"diameter": 4, "radius": 35, "angle": 30},
}


def polygon(points):
    return shapely.Polygon(np.column_stack([points.real, points.imag]))


@pytest.mark.parametrize("rotation", ["ccw", "cw"])
@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize("extension", ["dxf", "svg"])
def test_the_file_gives_the_motion(follower, rotation, extension, tmp_path):
    cam, path = uneven(follower, rotation=rotation), tmp_path / f"cam.{extension}"
    for tolerance in (0.1, 0.01, 0.001, 0.0001):
        cam.export(path, tolerance=tolerance)
        (outline,) = read_outlines(path)
        assert lift_error(outline, cam, uneven_lift(ANGLES)) <= tolerance


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.dxf", {"curves": "lines"}),
        ("a.svg", {"curves": "lines"}),
        ("a.svg", {"curves": "spline"}),
        ("a.dxf", {"r12": True}),
    ],
)
def test_other_styles_give_the_motion(name, options, tmp_path):
    cam = uneven(**HUB)
    written = cam.export(tmp_path / name, **options)
    outlines = read_outlines(tmp_path / name)
    assert len(outlines) == 6
    assert lift_error(outlines[0], cam, uneven_lift(ANGLES)) <= 0.001
    assert any("in mm" in note for note in written.notes) == ("r12" in options)


@pytest.mark.parametrize("cam", [uneven(), reference("five-segments").replace(type="knife", radius=None)])
def test_a_dxf_spline_gives_the_motion(cam, tmp_path):
    cam.export(tmp_path / "cam.dxf", curves="spline")
    (spline,) = ezdxf.readfile(tmp_path / "cam.dxf").modelspace()
    outline = np.array([complex(point.x, point.y) for point in spline.flattening(1e-5)])
    assert lift_error(outline, cam) <= 0.001


@pytest.mark.parametrize("extension", ["dxf", "svg"])
def test_inches(extension, tmp_path):
    cam = reference("multiple-dwell")
    (path,) = cam.export(tmp_path / f"cam.{extension}").paths
    assert lift_error(read_outlines(path, 25.4)[0], cam) <= 0.00004


@pytest.mark.parametrize(("sample", "header"), [("double-dwell", (1, 0)), ("drill-feed", (4, 1))])
def test_dxf_is_what_a_shop_expects(sample, header, tmp_path):
    camgeom.load(SAMPLES / f"{sample}.toml").export(tmp_path / "cam.dxf")
    document = ezdxf.readfile(tmp_path / "cam.dxf")
    assert document.dxfversion == "AC1015"
    assert not document.audit().has_errors
    assert (document.header["$INSUNITS"], document.header["$MEASUREMENT"]) == header
    assert len({entity.dxf.layer for entity in document.modelspace()}) == 1
    assert all(entity.dxftype() == "CIRCLE" or entity.closed for entity in document.modelspace())
    extents = [*document.header["$EXTMIN"][:2], *document.header["$EXTMAX"][:2]]
    assert extents == pytest.approx(polygon(read_outlines(tmp_path / "cam.dxf")[0]).bounds, abs=1e-5)


def test_holes(tmp_path):
    uneven(**HUB).export(tmp_path / "cam.dxf")
    circles = ezdxf.readfile(tmp_path / "cam.dxf").modelspace().query("CIRCLE")
    centres = [complex(*tuple(circle.dxf.center)[:2]) for circle in circles]
    assert centres == pytest.approx([*(22 * np.exp(2j * np.pi * np.arange(3) / 3)), 35 * np.exp(1j * np.pi / 6)])
    bore = shapely.Point(0, 0).buffer(10, quad_segs=2000).union(shapely.box(-3, 0, 3, 12.8))
    assert polygon(read_outlines(tmp_path / "cam.dxf")[1]).symmetric_difference(bore).area < 1e-3


def test_dwells_are_single_arcs_about_the_axis(tmp_path):
    uneven("oscillating-roller").export(tmp_path / "cam.dxf")
    points, bulges = polyline(tmp_path / "cam.dxf")
    ends = np.roll(points, -1)
    centres = (points + ends) / 2 + 0.25j * (ends - points) * (1 / bulges - bulges)
    assert sorted(np.degrees(4 * np.arctan(bulges[np.abs(centres) < 1e-9]))) == pytest.approx([35, 80])


def test_true_corners_stay_corners(tmp_path):
    heart = [rise(180, lift=20, law="constant-velocity"), fall(180, lift=20, law="constant-velocity")]
    Cam(heart, knife(), base_radius=40).export(tmp_path / "cam.dxf")
    turns = np.sort(kinks(*polyline(tmp_path / "cam.dxf")))
    assert turns[[0, -1]] == pytest.approx([-2 * np.arctan(20 / np.pi / 40), 2 * np.arctan(20 / np.pi / 60)])
    assert np.abs(turns[1:-1]).max() < 1e-5


def test_svg_arcs_are_at_most_a_quarter_turn(tmp_path):
    Cam([dwell(360)], knife(), base_radius=10).export(tmp_path / "disc.svg")
    text = (tmp_path / "disc.svg").read_text()
    assert text.count(" A 10 10 ") == 4
    assert "transform" not in text


UNDERCUT = {
    "roller": reference("undercut-roller"),
    "flat": reference("undercut-flat"),
    "flat, barely": reference("undercut-flat").replace(base_radius=41.0657),
    "velocity step": reference("five-segments"),
    "velocity step, flat": reference("five-segments").replace(type="flat", radius=None, base_radius=150),
    "distant": Cam(NECKED, roller(17), base_radius=3),
    "fast arm": Cam([rise(20, lift=15), fall(340, lift=15)], flat(pivot_distance=150), base_radius=40, rotation="cw"),
}


@pytest.mark.parametrize("name", UNDERCUT)
def test_a_forced_undercut_is_trimmed_and_its_loss_is_stated(name, tmp_path):
    cam, path = UNDERCUT[name], tmp_path / "cam.dxf"
    with pytest.raises(RefusedError, match="Undercut"):
        cam.export(path)
    assert not list(tmp_path.iterdir())
    (note,) = cam.export(path, force=True).notes
    (outline,) = read_outlines(path)
    assert polygon(outline).is_valid
    stated, angle = map(float, re.search(r"up to ([-\d.e]+).* at ([\d.]+)°", note).groups())
    angles = np.append(ANGLES, angle)
    loss = cam.at(angles)["s"] - lift_on(outline, cam.to_dict(), angles)
    assert loss.min() > -0.002
    assert loss.max() == pytest.approx(stated, abs=0.006, rel=0.01)
    assert np.median(loss) < 0.001

import numpy as np
import pytest
import shapely
from controls import read_strictly
from designs import finding, uneven
from plain_contact import xy
from readers import read_outlines

from camgeom import DesignError, RefusedError


def shaft(shape, size, turn=90):
    if shape == "d":
        outline = shapely.Point(0, 0).buffer(size / 2, 2000) & shapely.box(-size, -size, 0.4 * size, size)
    else:
        bar = shapely.box(-size / 2, -9 * size, size / 2, 9 * size)
        angles = (0, 90) if shape == "square" else (0, 60, 120)
        outline = shapely.intersection_all([shapely.affinity.rotate(bar, angle, (0, 0)) for angle in angles])
    return shapely.affinity.rotate(outline, turn, (0, 0))


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["square", "hex", "d"])
def test_a_shaped_bore_is_its_shaft_in_the_file_and_in_the_checks(shape, tmp_path):
    cam = uneven(bore=60, bore_shape=shape, bore_angle=200)
    edge, bore = read_outlines(cam.export(tmp_path / "cam.dxf").paths[0])
    assert shapely.Polygon(xy(bore)).symmetric_difference(shaft(shape, 60, 200)).area < 0.01
    assert cam.verify(tmp_path / "cam.dxf").ok
    assert not cam.replace(bore_angle=215).verify(tmp_path / "cam.dxf").ok
    for one in (cam, cam.replace(corner_relief=12)):
        bore = read_outlines(one.export(tmp_path / "cam.dxf").paths[0])[1]
        wall = next(row.value for row in one.check().checks if row.name == "Thinnest wall")
        assert wall == pytest.approx(shapely.LineString(xy(edge)).distance(shapely.LineString(xy(bore))), abs=0.002)


def test_a_square_s_corner_breaks_out_where_a_round_bore_would_not():
    assert uneven(bore=75).check().ok
    # The corner is 3.033 beyond the base circle, which so runs 2.145 inside the flats.
    assert "2.145 mm" in finding(uneven(bore=75, bore_shape="square"), "break-out").message


@pytest.mark.parametrize("relief", [None, 3, 4])
@pytest.mark.parametrize("shape", ["square", "hex", "d"])
def test_a_milled_bore_takes_its_shaft(shape, relief, tmp_path):
    cam = uneven(bore=16, bore_shape=shape, corner_relief=relief, thickness=3)
    (path,) = cam.export(tmp_path / "cam.nc", tool_diameter=3, feed=300, depth=3.2, finish_pass=0.2, tabs=2).paths
    moves = [points for _, points, start, end, _ in read_strictly(path, "grbl") if start == end == -3.2]
    lines = [shapely.LineString(xy(np.append(points[::4], points[-1]))) for points in moves if abs(points[0]) < 20]
    hole = shapely.union_all(shapely.buffer(lines, 1.5, quad_segs=64))
    assert hole.buffer(0.001).contains(shaft(shape, 16))
    assert hole.boundary.intersection(shaft(shape, 16).buffer(0.001)).length > 0.4 * shaft(shape, 16).length


def test_a_cutter_or_a_relief_that_is_too_large_gets_one_that_fits(tmp_path):
    cam, settings = uneven(bore=6, bore_shape="square"), {"feed": 300, "depth": 1}
    # A relief takes its diameter over √2 from each end of a side, and a fifth of the side must be left.
    with pytest.raises(DesignError, match=r"Make it 3\.39 or less"):
        cam.replace(corner_relief=4)
    with pytest.raises(RefusedError, match=r"largest that fits is 3\.232"):
        cam.export(tmp_path / "cam.nc", tool_diameter=4, **settings)
    assert cam.export(tmp_path / "cam.nc", tool_diameter=3.232, **settings).paths


# DIN 6885-1's b and d + t2, and ANSI B17.1's W and T for a square key.
@pytest.mark.parametrize(
    ("units", "bore", "width", "over_bore"),
    [
        *(("mm", 6, 2, 7), ("mm", 12, 4, 13.8), ("mm", 22, 6, 24.8), ("mm", 22.5, 8, 25.8), ("mm", 50, 14, 53.8)),
        *(("in", 0.5, 1 / 8, 0.56), ("in", 1, 1 / 4, 1.114), ("in", 1.25, 1 / 4, 1.367), ("in", 2, 1 / 2, 2.223)),
    ],
)
def test_standard_keyways(units, bore, width, over_bore, tmp_path):
    cam = uneven(units=units, bore=bore, keyway="standard")
    hole = read_outlines(cam.export(tmp_path / "cam.dxf").paths[0])[1]
    top = hole[hole.imag > hole.imag.max() - 1e-9]
    assert (np.ptp(top.real), top.imag[0] + bore / 2) == pytest.approx((width, over_bore))
    assert ("DIN 6885" if units == "mm" else "ANSI B17.1") in cam.check().notes[0]


def test_a_standard_keyway_can_be_turned_or_named():
    cam = uneven(bore="1 in", keyway="ANSI B17.1").replace({"keyway.angle": 0})
    assert cam._analysis.mechanism.hub.keyway.corners()[2] == pytest.approx(25.4 * complex(0.614, 0.125))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bore": 5, "keyway": "standard"}, "from 6 mm to 500 mm"),
        ({"bore": 12, "keyway": "standart"}, 'Did you mean "standard"'),
        ({"bore": 12, "keyway": {"standard": True, "width": 5}}, "takes no width"),
        ({"bore": 12, "keyway": {"width": 5}}, "needs depth"),
        ({"bore": 12, "bore_shape": "hex", "keyway": "standard"}, "takes no keyway"),
        ({"bore_shape": "hex"}, "needs a bore"),
        ({"bore": 6, "bore_shape": "d", "bore_flat": 0.5}, "from the flat to the far side"),
    ],
)
def test_what_cannot_be_meant(keys, words):
    with pytest.raises(DesignError, match=words):
        uneven(**keys)


@pytest.mark.parametrize("shape", ["square", "hex", "d"])
def test_an_oversize_cutter_still_cuts_the_bore_that_it_fits(shape, tmp_path):
    written = uneven(bore=14, bore_shape=shape).export(
        tmp_path / "cam.nc", tool_diameter=12, feed=300, depth=1, oversize=True
    )
    path = np.concatenate([move[1] for move in read_strictly(written.paths[0], "grbl") if move[2] == move[3] == -1])
    inside = shapely.MultiPoint(xy(path[np.abs(path) < 20])).convex_hull
    wanted = shaft(shape, 2) if shape != "d" else shapely.Point(0, 0).buffer(1, 99) & shapely.box(-2, -2, 2, 5.6 - 6)
    assert inside.symmetric_difference(wanted).area < 0.005

import re

import numpy as np
import pytest
import shapely
from controls import read_strictly, run_rs274
from designs import NECKED, SAMPLES, reference, uneven
from plain_contact import distances, xy
from readers import kinks, polyline, read_outlines

import camgeom
from camgeom import Cam, DesignError, RefusedError, fall, knife, rise, roller

MILLED = camgeom.load(SAMPLES / "milled.toml")
INCH = camgeom.load(SAMPLES / "multiple-dwell.toml").replace(
    tool_diameter=0.25, feed=20, depth=0.5, depth_per_pass=0.25
)


def profile(cam):
    table = cam.table(0.02)
    return table["x"] + 1j * table["y"]


def assert_cuts_the_cam(cam, moves, radius, tolerance):
    """The tool never enters the metal, and at some depth it touches all of the profile and of each round hole."""
    edge, hub = profile(cam), cam._analysis.mechanism.hub
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 4001))
    holes = [hole.centre + hole.radius * circle for hole in (*hub.holes, *[hub.bore] * (not hub.keyway)) if hole]
    low = [(rapid, points) for rapid, points, start, end, _ in moves[1:] if min(start, end) < 0]
    assert all(points[0] == points[-1] for rapid, points in low if rapid)
    lines = list({points.tobytes(): points for _, points in low}.values())
    centres = np.concatenate([*(line[::7] for line in lines), *([line[:2].mean()] for line in lines)])
    assert distances(centres, [np.append(edge, edge[0]), *holes]).min() >= radius - tolerance
    inside = centres[shapely.contains_xy(shapely.Polygon(xy(edge)), centres.real, centres.imag)]
    if len(inside):
        shapes = [
            shapely.Point(h.centre.real, h.centre.imag).buffer(h.radius, 999) for h in (hub.bore, *hub.holes) if h
        ]
        shapes += [shapely.Polygon(xy(np.array([0, *hub.keyway.corners()])))] if hub.keyway else []
        assert shapely.contains_xy(
            shapely.union_all(shapes).buffer(tolerance - radius, 999), inside.real, inside.imag
        ).all()
    assert distances(np.concatenate([edge[::9], *(hole[::20] for hole in holes)]), lines).max() <= radius + tolerance


@pytest.mark.parametrize("dialect", ["grbl", "linuxcnc", "fanuc"])
@pytest.mark.parametrize("rotation", ["ccw", "cw"])
@pytest.mark.parametrize("inches", [False, True])
def test_the_swept_tool_leaves_the_cam(dialect, rotation, inches, tmp_path):
    cam, radius, scale = (INCH, 0.125, 25.4) if inches else (MILLED, 2.5, 1)
    cam = cam.replace(rotation=rotation, direction="climb" if rotation == "cw" else "conventional")
    written = cam.export(tmp_path / "cam.nc", dialect=dialect)
    assert not any("coarse" in note for note in written.notes)
    tolerance = 0.00004 if inches else 0.001
    assert_cuts_the_cam(cam, read_strictly(written.paths[0], dialect, scale), radius, tolerance)
    # rs274 prints four decimals, which in inches is coarser than the tolerance.
    assert_cuts_the_cam(cam, run_rs274(written.paths[0]), radius, tolerance + 0.00015 * inches)


def cutting(moves, depth):
    return [points for rapid, points, start, end, _ in moves if not rapid and start == end == pytest.approx(-depth)]


@pytest.mark.parametrize(("direction", "sign"), [("climb", -1), ("conventional", 1)])
def test_order_direction_leads_and_tabs(direction, sign, tmp_path):
    (path,) = MILLED.export(tmp_path / "cam.nc", direction=direction, finish_pass=0).paths
    moves = read_strictly(path, "linuxcnc")
    assert sorted({-end for rapid, _, _, end, _ in moves if not rapid}) == pytest.approx(
        [1.75, 3.5, 5.25, 7, 8, 8.75, 10.5]
    )
    outer = [abs(points[0]) > 40 for points in cutting(moves, 1.75)]
    assert outer == sorted(outer)
    loop = np.concatenate([points for points in cutting(moves, 1.75) if abs(points[0]) > 40])
    assert np.sign(np.angle(loop[1:] / loop[:-1]).sum()) == sign
    steps = np.diff(loop)[np.abs(np.diff(loop)) > 1e-6]
    assert np.abs(np.angle(steps[1:] / steps[:-1])).max() < 0.03
    assert abs(loop[0]) == pytest.approx(np.hypot(45, 2.5), abs=1e-3)
    over_tabs = sum(np.abs(np.diff(points)).sum() for points in cutting(moves, 8))
    assert 1 <= over_tabs / (2 * 3 * (5 + 5)) <= 1.02


def test_the_cutting_time(tmp_path):
    written = MILLED.export(tmp_path / "cam.nc", plunge_feed=400)
    moves = read_strictly(written.paths[0], "linuxcnc")
    length = sum(
        np.abs(np.diff(points)).sum() + abs(end - start) for rapid, points, start, end, _ in moves if not rapid
    )
    assert float(re.search(r"about ([\d.]+) min", written.notes[0])[1]) == pytest.approx(length / 400, abs=0.06)


def test_a_laser_has_no_z_and_is_off_for_rapids(tmp_path):
    cam = uneven(bore=10, name="MSG, Nocke (Ø40)? Кулачок!")
    (path,) = cam.export(tmp_path / "cam.nc", laser=True, feed=600, power=800, kerf=0.2).paths
    text = path.read_text()
    assert text.startswith("(CAM MSG, NOCKE D40)")
    assert not re.search(r"Z-?\d", text)
    assert all(
        re.findall("M[45]", before)[-1] == "M5" for before in (text[: m.start()] for m in re.finditer("G0 ", text))
    )
    burns = [(False, points, -1, -1, 0) for rapid, points, *_ in read_strictly(path, "grbl") if not rapid]
    assert_cuts_the_cam(cam, burns[:1] + burns, 0.1, 0.001)
    assert len(run_rs274(path)) > len(burns)


def test_feed_tool_and_depth_are_never_guessed(command, tmp_path):
    done = command("export", SAMPLES / "drill-feed.toml", "-o", "cam.nc", "--feed", "300")
    assert (done.returncode, "--tool-diameter ... --depth" in done.stderr, list(tmp_path.iterdir())) == (2, True, [])
    flags = ["--tool-diameter", "3/16 in", "--feed", "300", "--depth", "2", "--dialect", "Fanuc"]
    assert command("export", SAMPLES / "drill-feed.toml", "-o", "cam.nc", *flags).returncode == 0
    assert "TOOL DIAMETER=4.7625" in (tmp_path / "cam.nc").read_text()


HOLLOW = reference("benchmark").replace(base_radius=12, radius=4)


@pytest.mark.parametrize(
    ("cam", "diameter", "largest"),
    [
        (HOLLOW, 60, 2 * HOLLOW.check().min_concave_radius.value),
        (uneven(bore=8), 9, 8),
        (uneven(bore=20, keyway={"width": 6, "depth": 3}), 7, 6),
        (Cam(NECKED, roller(5), base_radius=15), 60, None),
    ],
)
def test_a_cutter_that_is_too_large(cam, diameter, largest, tmp_path):
    settings = {"feed": 300, "depth": 1}
    with pytest.raises(RefusedError) as caught:
        cam.export(tmp_path / "cam.nc", tool_diameter=diameter, **settings)
    stated = float(re.search(r"largest that fits is ([\d.]+)", str(caught.value))[1])
    assert stated == pytest.approx(largest or stated, rel=1e-3)
    cam.export(tmp_path / "cam.nc", tool_diameter=stated, **settings)
    assert any(
        "too large" in note
        for note in cam.export(tmp_path / "cam.nc", tool_diameter=diameter, oversize=True, **settings).notes
    )


def test_what_an_oversize_cutter_leaves(tmp_path):
    written = HOLLOW.export(tmp_path / "cam.nc", tool_diameter=60, feed=300, depth=1, oversize=True)
    reach = distances(profile(HOLLOW), cutting(read_strictly(written.paths[0], "grbl"), 1)) - 30
    assert reach.min() > -0.001
    assert float(re.search(r"up to ([\d.]+) mm", " ".join(written.notes))[1]) == pytest.approx(reach.max(), abs=0.002)


@pytest.mark.parametrize(("keys", "distance"), [({"kerf": 0.2}, 0.1), ({"tool_diameter": 4, "stock": 0.3}, 2.3)])
def test_offset_contours(keys, distance, tmp_path):
    cam = uneven(bore=20, keyway={"width": 6, "depth": 3}, timing_hole={"diameter": 8, "radius": 30})
    assert "not the nominal" in cam.export(tmp_path / "cam.dxf", **keys).notes[0]
    outline, bore, hole = read_outlines(tmp_path / "cam.dxf")
    assert np.abs(kinks(*polyline(tmp_path / "cam.dxf"))).max() < 1e-5
    np.testing.assert_allclose(distances(outline[::20], [np.tile(profile(cam), 2)]), distance, atol=0.001)
    assert np.abs(outline).min() > 50
    np.testing.assert_allclose(np.abs(hole - 30j), 4 - distance, atol=1e-9)
    wanted = shapely.Point(0, 0).buffer(10, 999).union(shapely.box(-3, 0, 3, 13)).buffer(-distance, 999)
    assert shapely.Polygon(xy(bore)).symmetric_difference(wanted).area < 0.002


def test_an_offset_rounds_an_outer_corner_and_trims_an_inner_one(tmp_path):
    cam = Cam([rise(180, lift=30, law="cv"), fall(180, lift=30, law="cv")], knife(), base_radius=20)
    cam.export(tmp_path / "cam.svg", stock=2)
    wanted = shapely.Polygon(xy(profile(cam))).buffer(2, 99)
    assert (
        shapely.Polygon(xy(read_outlines(tmp_path / "cam.svg")[0])).symmetric_difference(wanted).area
        < 0.001 * wanted.length
    )


def test_build_keeps_the_plain_files_nominal(tmp_path):
    cam = MILLED.replace(kerf=0.3)
    assert {path.name for path in cam.build(tmp_path).paths} >= {"milled.nc", "milled.stl", "milled-toolpath.png"}
    assert cam.verify(tmp_path / "milled.dxf").ok
    assert "applied once" in cam.verify(tmp_path / "milled-offset.dxf").findings[0].message


def test_a_kerf_wider_than_a_hole_is_refused(tmp_path):
    with pytest.raises(DesignError, match="too large for a hole"):
        uneven(bore=1).export(tmp_path / "cam.dxf", kerf=1.5)

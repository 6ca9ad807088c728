import re
from itertools import accumulate

import numpy as np
import pytest
import shapely
from controls import read_strictly, run_rs274
from designs import NECKED, SAMPLES, reference, uneven
from plain_contact import distances, xy
from readers import kinks, polyline, read_outlines

import camgeom
from camgeom import Cam, DesignError, RefusedError, dwell, fall, knife, rise, rise_fall, roller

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


@pytest.mark.slow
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
    levels = {-end for rapid, _, start, end, _ in moves if not rapid and start == end}
    assert sorted(levels) == pytest.approx([1.75, 3.5, 5.25, 7, 8, 8.75, 10.5])
    outer = [abs(points[0]) > 40 for rapid, points, *_ in moves if not rapid]
    assert outer == sorted(outer)
    loop = np.concatenate(cutting(moves, 1.75))
    assert np.sign(np.angle(loop[1:] / loop[:-1]).sum()) == sign
    steps = np.diff(loop)[np.abs(np.diff(loop)) > 1e-6]
    assert np.abs(np.angle(steps[1:] / steps[:-1])).max() < 0.03
    over_tabs = np.concatenate(cutting(moves, 8))
    assert 1 <= sum(np.abs(np.diff(points)).sum() for points in cutting(moves, 8)) / (2 * 3 * (5 + 5)) <= 1.02
    # The entry and the tabs are on the base circle or the upper dwell.
    assert set(np.abs([abs(loop[0]) - 2 * 2.25, *over_tabs]).round(2).tolist()) <= {42.5, 60.5}


def test_tabs_keep_off_the_follower_s_way_or_a_note_says_so(tmp_path):
    settings = {"tool_diameter": 4, "feed": 300, "depth": 6, "tabs": 4, "tab_height": 1}
    heart = Cam([rise(180, lift=10), fall(180, lift=10)], roller(5), base_radius=30)
    assert "no room for 4 of the 4 tabs" in " ".join(heart.export(tmp_path / "cam.nc", **settings).notes)
    sliding = camgeom.load(SAMPLES / "linear.toml").replace(thickness=6)
    written = sliding.export(tmp_path / "cam.nc", **settings)
    assert "keep off the working face" in " ".join(written.notes)
    assert (
        distances(np.concatenate(cutting(read_strictly(written.paths[0], "grbl"), 5)), [profile(sliding)]).min() > 2.01
    )


def feeds_of(path):
    """One for each move."""
    lines = [line for line in path.read_text().splitlines() if re.match(r"G[0-3] ", line)]
    stated = [re.search(r"F([\d.]+)", line) for line in lines]
    return list(accumulate((one and float(one[1]) for one in stated), lambda last, new: new or last))


def test_the_feed_is_the_edge_s_and_the_time_follows(tmp_path):
    written = MILLED.export(tmp_path / "cam.nc", finish_pass=0)
    moves, minutes, in_holes = read_strictly(written.paths[0], "linuxcnc"), 0, set()
    for (rapid, points, start, end, _), feed in zip(moves, feeds_of(written.paths[0]), strict=True):
        if not rapid:
            length = np.hypot(np.abs(np.diff(points)).sum(), end - start)
            minutes += length / feed
            assert feed * abs(end - start) / length <= 400 / 3 + 0.01
            in_holes |= {feed} if abs(abs(points[-1] - 27 * np.exp(1j * np.pi / 6)) - 0.8) < 1e-3 and end < 0 else set()
    # A cutter of 5 in a hole of 6.6.
    assert max(in_holes) == pytest.approx(400 * 1.6 / 6.6, rel=0.002)
    assert float(re.search(r"about ([\d.]+) min", written.notes[0])[1]) == pytest.approx(minutes, abs=0.06)


def blocks(cam, tmp_path, **settings):
    (path,) = cam.export(tmp_path / "cam.nc", **settings).paths
    assert run_rs274(path)
    return [line for line in path.read_text().splitlines() if not line.startswith("(")]


@pytest.mark.slow
def test_each_control_s_start_and_end(tmp_path):
    fanuc = blocks(MILLED, tmp_path, dialect="fanuc", tool_number=3, work_offset="g55", coolant=True, program_number=12)
    assert fanuc[1:9] == [
        *("O0012 (CAM MILLED CAM)", "G21", "G17 G40 G49 G80 G90 G94", "G91 G28 Z0.", "G90", "T3 M6", "G55", "S9000 M3")
    ]
    assert re.fullmatch(r"G0 X\S+ Y\S+", fanuc[9])
    assert fanuc[10:12] == ["G0 G43 H3 Z5.", "M8"]
    assert fanuc[-7:] == ["G0 Z5.", "M9", "M5", "G91 G28 Z0.", "G90", "M30", "%"]
    assert blocks(MILLED, tmp_path, dialect="grbl")[2:6] == ["G54", "G0 Z5.", "S9000 M3", "G4 P3."]
    assert {"T7 M6", "G0 G43 H7 Z5."} < set(blocks(MILLED, tmp_path, tool_number=7))
    assert "G4 P1500" in blocks(MILLED, tmp_path, dialect="fanuc", spindle_wait=1.5)


@pytest.mark.slow
def test_each_fanuc_program_has_its_own_number(tmp_path):
    twin, settings = camgeom.load(SAMPLES / "conjugate.toml"), {"tool_diameter": 4, "feed": 300, "depth": 2}
    jobs = [(MILLED, {}), (MILLED.replace(base_radius=41), {}), (twin, {"part": 1}), (twin, {"part": 2})]
    assert len({blocks(cam, tmp_path, dialect="fanuc", **settings, **own)[1][:5] for cam, own in jobs}) == 4
    assert blocks(twin, tmp_path, dialect="fanuc", program_number=40, part=2, **settings)[1][:5] == "O0041"


def test_a_stop_for_clamps_halts_the_spindle_and_starts_it_again(tmp_path):
    lines = blocks(MILLED, tmp_path, dialect="fanuc", tabs=0, stop_to_clamp=True, coolant="mist")
    stop = lines.index("M0")
    assert lines[stop - 5 : stop + 2] == ["G0 Z5.", "M9", "M5", "G91 G28 Z0.", "G90", "M0", "S9000 M3"]
    assert lines[stop + 3 : stop + 5] == ["G0 G43 H1 Z5.", "M7"]


def test_a_laser_takes_several_passes(tmp_path):
    def burnt(passes):
        written = uneven(bore=10).export(tmp_path / "cam.nc", laser=True, feed=600, power=800, passes=passes)
        assert any("$32=1" in note for note in written.notes)
        return sum(np.abs(np.diff(move[1])).sum() for move in read_strictly(written.paths[0], "grbl") if not move[0])

    assert burnt(3) == pytest.approx(3 * burnt(1))


@pytest.mark.parametrize("wheel", [300, 2000])
def test_any_wheel_fits_a_convex_cam(wheel):
    cam = Cam([rise_fall(170, lift=6), dwell(190)], roller(8), base_radius=16, bore=12)
    table = cam.table(5, kind="cutter", tool_diameter=wheel)
    edge = profile(cam)
    gaps = np.abs((table["x"] + 1j * table["y"])[:, None] - edge).min(axis=1)
    np.testing.assert_allclose(gaps, wheel / 2, atol=1e-5)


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


NECKED_CAM = Cam(NECKED, roller(5), base_radius=15)


def largest_circle_that_reaches(cam):
    """The diameter of the largest circle that touches every point of the profile from outside without cutting it."""
    table = cam.table(0.02)
    edge = table["x"] + 1j * table["y"]
    outward = table["pitch_x"] + 1j * table["pitch_y"] - edge
    chords = edge - edge[::40, None]
    heights = (chords * (outward / np.abs(outward))[::40, None].conj()).real
    ahead = heights > 1e-9
    return (np.abs(chords[ahead]) ** 2 / heights[ahead]).min()


HOLLOW = reference("benchmark").replace(base_radius=12, radius=4)


@pytest.mark.parametrize(
    ("cam", "diameter", "largest"),
    [
        (HOLLOW, 60, None),
        (uneven(bore=8), 9, 8),
        (uneven(bore=20, keyway={"width": 6, "depth": 3}), 7, 6),
        (NECKED_CAM, 60, None),
    ],
)
def test_a_cutter_that_is_too_large(cam, diameter, largest, tmp_path):
    settings = {"feed": 300, "depth": 1}
    with pytest.raises(RefusedError) as caught:
        cam.export(tmp_path / "cam.nc", tool_diameter=diameter, **settings)
    stated = float(re.search(r"largest that fits is ([\d.]+)", str(caught.value))[1])
    assert stated == pytest.approx(largest or largest_circle_that_reaches(cam), rel=1e-3)
    cam.export(tmp_path / "cam.nc", tool_diameter=stated, **settings)
    assert any(
        "too large" in note
        for note in cam.export(tmp_path / "cam.nc", tool_diameter=diameter, oversize=True, **settings).notes
    )


@pytest.mark.parametrize(("bore", "width", "depth"), [(12, 4, 1.8), (20, 6, 2.8), (20, 6, 5)])
@pytest.mark.parametrize("angle", [90, 17, 200])
def test_a_cutter_of_the_keyway_s_own_width_reaches_its_end(bore, width, depth, angle, tmp_path):
    cam = uneven(bore=bore, keyway={"width": width, "depth": depth, "angle": angle})
    path = cam.export(tmp_path / "cam.nc", tool_diameter=width, feed=300, depth=2).paths[0]
    centres = np.concatenate(cutting(read_strictly(path, "grbl"), 2))
    assert np.abs(centres[np.abs(centres) < bore]).max() == pytest.approx(bore / 2 + depth - width / 2, abs=0.001)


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


@pytest.mark.slow
def test_build_keeps_the_plain_files_nominal(tmp_path):
    cam = MILLED.replace(kerf=0.3)
    assert {path.name for path in cam.build(tmp_path).paths} >= {"milled.nc", "milled.stl", "milled-toolpath.png"}
    assert cam.verify(tmp_path / "milled.dxf").ok
    assert "applied once" in cam.verify(tmp_path / "milled-offset.dxf").findings[0].message


def test_a_kerf_wider_than_a_hole_is_refused(tmp_path):
    with pytest.raises(DesignError, match="too large for a hole"):
        uneven(bore=1).export(tmp_path / "cam.dxf", kerf=1.5)

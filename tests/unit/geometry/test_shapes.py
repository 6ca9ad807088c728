import ezdxf
import numpy as np
import pytest
import shapely
from designs import FOLLOWERS, ROOT, SAMPLES, codes, finding
from plain_contact import ANGLES, lift_on, xy
from readers import polyline, read_outlines

import camgeom
from camgeom import Cam, DesignError, RefusedError, flat, knife, roller

CASES = ROOT / "tests" / "data" / "cases"
SHAPES = {
    "eccentric": {"type": "eccentric", "diameter": 90, "eccentricity": 8},
    "tangent": {"type": "tangent", "lift": 12, "angle": 150},
    "three-arc": {"type": "three-arc", "lift": 12, "angle": 150, "nose_radius": 8, "turn": 20},
}


def shaped(name, follower, **keys):
    return Cam(SHAPES[name], follower, **({} if name == "eccentric" else {"base_radius": 40}) | keys)


def drawn(points, follower, tmp_path, decimals=10, /, **keys):
    np.savetxt(tmp_path / "edge.csv", xy(np.asarray(points)), f"%.{decimals}f", ",", header="x,y", comments="")
    return Cam({"type": "outline", "file": str(tmp_path / "edge.csv"), "center": [0, 0], **keys}, follower)


def ridden(cam, base, tmp_path, angles=ANGLES[::4]):
    design = cam.to_dict()
    design["cam"]["base_radius"] = base
    return lift_on(read_outlines(cam.export(tmp_path / "cam.dxf").paths[0])[0], design, angles)


def test_the_textbook_tangent_cam():
    cam = camgeom.load(SAMPLES / "tangent.toml")
    result, rows = cam.check(), cam.at([0, 25.6473, 75])
    assert result.dimensions["nose_radius"] == pytest.approx(23.889, abs=5e-4)
    assert result.peaks["a"].angle == pytest.approx(25.6473, abs=5e-5)
    assert rows["s"][1] == pytest.approx(5.1914, abs=5e-5)
    assert rows["acceleration"][[0, 2]] / 1000 == pytest.approx([187.52, -146.39], abs=5e-3)


def test_the_textbook_three_arc_cams():
    cam = camgeom.load(SAMPLES / "three-arc.toml")
    assert cam.check().dimensions["flank_radius"] == pytest.approx(43.429, abs=5e-4)
    assert cam.check().min_face_width == pytest.approx(22.327, abs=5e-4)
    assert cam.at([0, 60])["a"] == pytest.approx([27.429, -19], abs=5e-4)
    larger = cam.replace({"base_radius": 30, "shape.lift": 20, "nose_radius": 5, "shape.angle": 150})
    assert larger.check().dimensions["flank_radius"] == pytest.approx(82.422, abs=5e-4)
    by_flank = larger.replace({"shape.angle": None, "flank_radius": 82.4220})
    assert by_flank.check().dimensions["action_angle"] == pytest.approx(150, abs=1e-3)
    bevan = cam.replace(
        {"units": "in", "base_radius": 1.125, "shape.lift": 0.5, "nose_radius": 0.125, "shape.angle": 110}
    )
    assert bevan.check().dimensions["flank_radius"] - 1.125 == pytest.approx(4.4759, abs=5e-5)
    assert bevan.at(55)["acceleration"] / 12 == pytest.approx(-1973.9, abs=0.05)


@pytest.mark.parametrize("rotation", ["cw", "ccw"])
def test_an_eccentric_under_a_face_is_harmonic(rotation):
    rows, theta = shaped("eccentric", flat(), rotation=rotation).at(ANGLES), np.radians(ANGLES)
    wanted = 8 * np.array([1 - np.cos(theta), np.sin(theta), np.cos(theta), -np.sin(theta)])
    np.testing.assert_allclose([rows[name] for name in "svaj"], wanted, atol=1e-10)


@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize(("name", "rotation"), [("eccentric", "cw"), ("tangent", "ccw"), ("three-arc", "cw")])
def test_the_motion_is_that_of_a_follower_on_the_file(name, rotation, follower, tmp_path):
    cam = shaped(name, FOLLOWERS[follower], rotation=rotation)
    np.testing.assert_allclose(
        cam.at(ANGLES[::4])["s"], ridden(cam, 37 if name == "eccentric" else 40, tmp_path), atol=2e-5
    )
    assert name == "eccentric" or len(polyline(tmp_path / "cam.dxf")[0]) <= 8
    before, here, after = (cam.at(ANGLES + step) for step in (-1e-3, 0, 1e-3))
    for low, high in ("sv", "va", "aj"):
        np.testing.assert_allclose((after[low] - before[low]) / np.radians(2e-3), here[high], atol=1e-4, rtol=1e-5)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ({"type": "tangent", "lift": 10, "nose_radius": 40}, "less than 35"),
        ({"type": "tangent", "lift": 30, "angle": 100}, "more than 120 and less than 360"),
        ({"type": "three-arc", "lift": 10, "nose_radius": 10, "angle": 90}, "more than 96.379"),
        ({"type": "three-arc", "lift": 10, "nose_radius": 10, "flank_radius": 32}, "more than 35"),
        ({"type": "tangent", "lift": 10}, "either angle or nose_radius"),
        ({"type": "eccentric", "diameter": 10, "eccentricity": 2}, "takes no base_radius"),
    ],
)
def test_an_impossible_shape_gets_one_message_with_its_range(shape, words):
    with pytest.raises(DesignError, match=words) as caught:
        Cam(shape, roller(5), base_radius=30)
    assert len(caught.value.problems) == 1


def test_a_follower_that_cannot_stay_on():
    with pytest.raises(DesignError, match="within ±42"):
        shaped("eccentric", roller(5, offset=45))
    with pytest.raises(DesignError, match="arm_length between 58 and 142"):
        shaped("eccentric", roller(5, pivot_distance=100, arm_length=50))


def test_size_and_cures_reshape():
    cam = Cam({"type": "eccentric", "diameter": 24, "eccentricity": 8}, roller(2))
    # The pressure angle peaks at asin(e / (R + r)).
    assert cam.size().varied["diameter"] == pytest.approx(2 * (8 / 0.5 - 2), rel=1e-7)
    assert all(cam.replace(change).check().ok for change in finding(cam, "pressure-angle").changes)
    assert finding(cam, "pressure-angle").changes
    assert cam.sweep({"radius": [3.9, 4.1]})["ok"].tolist() == [False, True]


def test_an_eccentric_drives_other_kinds(tmp_path):
    assert shaped("eccentric", flat(), kind="constant-breadth").check().dimensions["spacing"] == pytest.approx(90)
    cam = shaped("eccentric", roller(5), kind="groove", clearance=0.2)
    inner, outer, _ = read_outlines(cam.export(tmp_path / "cam.dxf").paths[0])
    assert np.abs(np.abs(inner + 8j) - 44.9).max() < 0.001
    assert np.abs(np.abs(outer + 8j) - 55.1).max() < 0.001


def test_sixty_sides_are_an_eccentric_unless_the_user_says_otherwise(tmp_path):
    points = 20 * np.exp(2j * np.pi * np.arange(60) / 60) - 8j
    result = drawn(points, roller(5), tmp_path, 3).check()
    assert (result.findings, result.min_convex_radius.value) == ((), pytest.approx(20, rel=0.01))
    assert "samples of a smooth curve" in " ".join(result.notes)
    polygon = drawn(points, flat(), tmp_path, points="polygon").check()
    assert (polygon.undercut, polygon.min_convex_radius.value) == (False, 0)
    assert polygon.peaks["s"].value == pytest.approx(16, abs=0.03)


def test_a_square_keeps_its_corners_however_many_points_it_has(tmp_path):
    ring = shapely.box(-10, -10, 10, 10).exterior
    for points in (ring.coords, ring.segmentize(0.5).coords):
        cam = drawn(np.array(points) @ (1, 1j), flat(), tmp_path)
        np.testing.assert_allclose(
            cam.at(ANGLES)["s"],
            10 * (np.abs(np.cos(np.radians(ANGLES))) + np.abs(np.sin(np.radians(ANGLES))) - 1),
            atol=1e-7,
        )


@pytest.mark.parametrize(("step", "noise"), [(4, 0), (0.5, 0), (1, 0.003)])
def test_points_of_a_known_cam_give_its_acceleration_and_its_dwells(step, noise, tmp_path):
    bearings = np.radians(np.arange(0, 360, step))
    x = np.minimum(bearings / np.pi, 1)
    radii = 40 + 6 * np.sin(np.pi * x) ** 4 + np.random.default_rng(1).normal(0, noise, len(x))
    result = drawn(1j * radii * np.exp(-1j * bearings), knife(), tmp_path, 6).check()
    assert result.peaks["a"].value == pytest.approx(24, rel=0.03)
    assert sum(s.end - s.start for s in result.segments if s.type == "dwell") == pytest.approx(190, abs=12)


def test_a_hollow_that_is_bridged(tmp_path):
    # A notch 8 wide and 5 deep in the top of a square.
    cam = drawn([-20 - 20j, 20 - 20j, 20 + 20j, 4 + 20j, 15j, -4 + 20j, -20 + 20j], roller(5), tmp_path)
    assert cam.check().lift_loss.value == pytest.approx(5 * np.hypot(4, 5) / 4 - 5)
    assert finding(cam, "bridged").severity == "warning"
    assert finding(cam.replace(lift_loss=2), "bridged").severity == "error"
    assert "bridged" not in codes(cam.replace(lift_loss=3.1))
    np.testing.assert_allclose(cam.at(ANGLES[::4])["s"], ridden(cam, 10 + 5 * np.hypot(4, 5) / 4, tmp_path), atol=1e-4)


@pytest.mark.parametrize("follower", [knife(), roller(4), flat()], ids=["knife", "roller", "flat"])
def test_a_drawn_snail_turns_one_way(follower, tmp_path):
    bearings = np.linspace(0, 2 * np.pi, 181)
    cam = drawn(1j * (20 + 10 * bearings / (2 * np.pi)) * np.exp(-1j * bearings), follower, tmp_path)
    assert (cam.check().ok, "one-way" in codes(cam)) == (True, True)
    assert cam.verify(cam.export(tmp_path / "cam.svg").paths[0]).ok
    if follower["type"] != "flat":
        backward = cam.replace(rotation="cw").check()
        assert not backward.ok
        assert {"cam.rotation": "ccw"} in backward.findings[0].changes


def test_a_sharp_corner_fails_a_limit_on_stress_or_radius(tmp_path):
    square = drawn([-20 - 20j, 20 - 20j, 20 + 20j, -20 + 20j], roller(10), tmp_path).replace(
        {"limits.pressure_angle": 60}
    )
    assert square.check().ok
    assert "curvature" in codes(square.replace(min_radius=1))
    loaded = square.replace(thickness=5, load={"mass": 0, "preload": 10}, material={"modulus": 2e5}, contact_stress=900)
    assert "sharp corner" in finding(loaded, "contact-stress").message


def test_holes_are_judged_against_the_shape():
    cam = shaped("eccentric", roller(5), bore=72)
    assert next(check.value for check in cam.check().checks if check.name == "Thinnest wall") == pytest.approx(1)
    with pytest.raises(RefusedError):
        cam.replace(bore=76).export("never.dxf")


def test_the_three_arc_drawing_comes_back_as_its_arcs(tmp_path):
    camgeom.recover(CASES / "three-arc-drawing.dxf", flat(), tmp_path / "new.toml")
    result = camgeom.load(tmp_path / "new.toml").check()
    assert (result.min_convex_radius.value, result.peaks["a"].value, result.min_face_width) == pytest.approx(
        (2, 42.658, 26.817), abs=5e-4
    )


def test_sparse_lobes_keep_their_lift(tmp_path):
    camgeom.recover(CASES / "many-lobes.csv", knife(), tmp_path / "new.toml")
    assert 1.5 <= camgeom.load(tmp_path / "new.toml").check().peaks["s"].value < 1.8


@pytest.mark.parametrize("sample", ["heart", "three-arc", "oscillating-flat", "linear"])
def test_the_construction_numbers_each_position(sample, tmp_path):
    cam = camgeom.load(SAMPLES / f"{sample}.toml")
    plan, diagram = cam.plot("construction", every=40)
    assert [text.get_text() for text in plan.texts][:3] == ["0", "1", "2"]
    np.testing.assert_allclose(diagram.lines[-1].get_ydata()[:3], cam.at([0, 40, 80])["s"], atol=1e-12)


def test_charts_per_second(tmp_path):
    cam = camgeom.load(SAMPLES / "tangent.toml")
    assert cam.plot("acceleration").lines[1].get_ydata().min() == pytest.approx(-146_390, rel=1e-4)
    assert "mm/s²" in cam.export(tmp_path / "svaj.svg", picture="svaj").paths[0].read_text(encoding="utf-8")


def test_the_walls_of_a_kept_cut_out_are_judged(tmp_path):
    drawing = ezdxf.new(units=4)
    for centre, radius in (((5, 0), 40), ((38, 0), 6), ((-18, 0), 5), ((-18, 13.5), 6)):
        drawing.modelspace().add_circle(centre, radius)
    drawing.saveas(path := tmp_path / "old.dxf")
    cam = Cam({"type": "outline", "file": str(path), "center": [0, 0], "cutouts": 5}, knife(), limits={"min_wall": 3})
    messages = " ".join(finding.message for finding in cam.check().findings if finding.code == "thin-wall")
    assert not cam.check().ok and "the profile is 1 mm" in messages and "another is 2.5 mm" in messages

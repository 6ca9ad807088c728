"""`verify` on measured points. A diagnosis must be true, or not be given. For a long run: CAMGEOM_PARTS=1000."""

import os
import re

import ezdxf
import numpy as np
import pytest
from designs import FOLLOWERS, ROOT, UNEVEN, uneven
from plain_contact import xy
from random_parts import TOLERANCE, bump, measured_part, profile_and_normals, save_points

import camgeom
from camgeom import Cam, DesignError, drop, dwell, fall, flat, knife, rise, roller

CASES = ROOT / "tests" / "data" / "cases"
CAM = camgeom.load(CASES / "measured.toml")
POINTS, NORMALS = profile_and_normals(CAM, 1)
ANGLES = np.arange(360.0)


def messages(found):
    return {finding.code: finding.message for finding in found.findings}


def stated_range(message):
    """Return the least and the most that a message gives for the size of its fault."""
    low, high = re.search(r"(?:turned|by|lies?|up to) (?:between ([\d.]+)\D+)?([\d.]+)", message).groups()
    return float(low or high), float(high)


def verified(points, tmp_path, cam=CAM, /, **options):
    return cam.verify(save_points(tmp_path / "part.csv", points), **{"tolerance": TOLERANCE} | options)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("off-centre", {"off-centre": 0.04}),
        ("heavy-flank", {"local-deviation": 0.03}),
        ("probe", {"turned": 0.3, "off-centre": 0.04, "probe": 1.5, "local-deviation": 0.03}),
    ],
)
def test_each_cause_is_named_with_its_size(name, sizes):
    found = messages(CAM.verify(CASES / f"measured-{name}.csv", tolerance=TOLERANCE))
    assert {code: stated_range(message)[1] for code, message in found.items()} == pytest.approx(sizes, abs=0.0025)
    assert "3 mm probe" in found.get("probe", "3 mm probe")
    assert re.search("rise from 0° to 100° .* extra metal", found.get("local-deviation", "")) or len(sizes) == 1


def test_points_in_tolerance_pass_though_their_chords_do_not(command):
    path = CASES / "measured-in-tolerance.csv"
    found = CAM.verify(path, tolerance=TOLERANCE)
    assert (found.ok, found.max_deviation.value) == (True, pytest.approx(0.0185, abs=1e-4))
    assert "--points polygon" in " ".join(found.notes)
    done = command("verify", CASES / "measured.toml", path, "--tolerance", TOLERANCE, "--points", "polygon")
    assert (done.returncode, "0.021 mm" in done.stdout) == (1, True)


def test_the_same_points_as_a_cut_file_are_judged_by_their_lines(tmp_path):
    cam, points = Cam([dwell(360)], roller(5), base_radius=50), 50 * np.exp(2j * np.pi * np.arange(36) / 36)
    drawing = ezdxf.new(units=4)
    drawing.modelspace().add_lwpolyline(xy(points).tolist(), close=True)
    drawing.saveas(tmp_path / "cut.dxf")
    cut = cam.verify(tmp_path / "cut.dxf", tolerance=TOLERANCE)
    # The chords lie inside the circle on average, but that is no kerf.
    assert (cut.ok, cut.findings) == (False, ())
    assert cut.max_deviation.value == pytest.approx(50 * (1 - np.cos(np.radians(5))), abs=1e-4)
    assert verified(points, tmp_path, cam).ok
    assert cam.verify(tmp_path / "cut.dxf", points="smooth").ok


def test_the_advice_on_the_axis_and_the_probe_works(command, tmp_path):
    path = save_points(tmp_path / "part.csv", (POINTS + NORMALS - 0.3 + 0.2j) / 25.4, 7)
    arguments = ["verify", CASES / "measured.toml", path, "--tolerance", "0.005", "--units", "in"]
    advice = " ".join(command(*arguments).stdout.split())
    options = re.findall(r"--center=\S+\d|--probe-radius [\d.]*\d", advice)
    assert len(options) == 2
    assert command(*arguments, *" ".join(options).split()).returncode == 0


@pytest.mark.parametrize("seed", range(int(os.environ.get("CAMGEOM_PARTS", "60"))))
def test_no_diagnosis_is_false(seed, tmp_path):
    part = measured_part(seed)
    truth = {"turned": abs(part.rotation), "off-centre": abs(part.shift)}
    truth |= dict.fromkeys(("kerf", "probe"), abs(part.offset)) | {"local-deviation": np.abs(part.form_error).max()}
    for code, message in messages(verified(part.points, tmp_path, part.cam)).items():
        least, most = stated_range(message)
        # The worst point of a stretch carries the measurement's noise as well.
        noise = 0.01 * (code == "local-deviation")
        assert truth[code] > 0
        assert 0.75 * least - noise <= truth[code] <= 1.25 * most


@pytest.mark.parametrize("follower", FOLLOWERS)
def test_a_mixture_is_taken_apart_for_every_follower(follower, tmp_path):
    cam = uneven(follower, rotation="cw")
    points, normals = profile_and_normals(cam, 1)
    part = (points + normals * (-0.1 - 0.05 * bump(ANGLES, 290, 50, 2))) * np.exp(-1j * np.radians(0.8)) - 0.07j
    found = messages(verified(part, tmp_path, cam))
    assert list(found) == ["turned", "off-centre", "kerf", "local-deviation"]
    assert "0.8° clockwise" in found["turned"]
    assert "0.07 mm, toward 270°" in found["off-centre"]
    assert "0.1 mm inside" in found["kerf"]
    assert "dwell from 280° to 360° has up to 0.05 mm of missing metal" in found["local-deviation"]


@pytest.mark.parametrize(
    "metal",
    [
        0.05 * (bump(ANGLES, 0, 100, 2) + bump(ANGLES, 150, 120, 2)),
        0.01 * CAM.at(ANGLES)["s"],
        0.04 * np.sin(2 * np.radians(ANGLES)),
    ],
    ids=["two heavy flanks", "too much lift", "oval"],
)
def test_an_error_of_form_is_not_blamed_on_the_placement(metal, tmp_path):
    found = verified(POINTS + NORMALS * metal, tmp_path)
    assert not found.ok
    assert set(messages(found)) <= {"local-deviation"}


def test_a_turned_eccentric_cannot_be_told_from_a_shifted_one(tmp_path):
    cam = Cam([rise(180, lift=12, law="harmonic"), fall(180, lift=12, law="harmonic")], flat(), base_radius=30)
    found = verified(profile_and_normals(cam, 1)[0] + 0.1, tmp_path, cam)
    assert (found.ok, found.findings) == (False, ())


def test_a_short_lobe_that_is_turned_is_no_local_fault(tmp_path):
    cam = Cam([rise(55, lift=6), fall(55, lift=6), dwell(250)], roller(8), base_radius=30)
    found = verified(profile_and_normals(cam, 1)[0] * np.exp(1j * np.radians(0.5)), tmp_path, cam)
    assert messages(found) == {"turned": "The outline is turned 0.5° counter-clockwise."}


def test_the_lift_error_at_a_point_is_its_deviation_over_the_cosine_of_the_pressure_angle(tmp_path):
    # In the middle of a cycloidal rise, v is 2·lift/angle, and the pitch radius is 30 + 5 + 10.
    cam = Cam([rise(60, lift=20), dwell(120), fall(180, lift=20)], roller(5), base_radius=30)
    points, normals = profile_and_normals(cam, 1)
    found = verified(points + normals * 0.019 * (ANGLES == 30), tmp_path, cam)
    assert found.max_lift_error.value == pytest.approx(0.019 * np.hypot(1, 40 / np.radians(60) / 45), rel=2e-3)
    assert (found.ok, "lift error of 0.025 mm" in " ".join(found.notes)) == (True, True)


def test_points_in_any_order_and_on_part_of_the_cam(tmp_path):
    assert verified(np.random.default_rng(0).permutation(POINTS), tmp_path).ok
    with pytest.raises(DesignError, match="--center"):
        verified(POINTS[:101], tmp_path)
    found = verified(POINTS[20:121], tmp_path, center=(0, 0))
    gap = re.search(r"No point lies between ([\d.]+)° and ([\d.]+)°", found.findings[0].message)
    assert (found.ok, float(gap[1]), float(gap[2])) == (True, pytest.approx(120, abs=0.1), pytest.approx(20, abs=0.1))


def test_a_probe_on_one_flank_is_only_suggested(tmp_path):
    found = verified((POINTS + 1.5 * NORMALS * (1 + 0.05 * bump(ANGLES, 20, 60, 2)))[:101], tmp_path, center=(0, 0))
    assert "--probe-radius" in " ".join([*found.notes, *(finding.fix for finding in found.findings)])
    assert found.max_lift_error.value < 2


@pytest.mark.parametrize("negative", [r"(\1)", r"\1-"])
def test_rows_with_an_accountants_negatives_are_not_passed_over(negative, tmp_path):
    path = save_points(tmp_path / "part.csv", np.roll(POINTS, -5))
    path.write_text(re.sub(r"-([\d.]+)", negative, path.read_text()))
    with pytest.raises(DesignError, match="minus sign"):
        CAM.verify(path, center=(0, 0))


@pytest.mark.parametrize("walls", [[-1], [1], [-1, 1]], ids=["inner", "outer", "both"])
def test_the_walls_of_a_groove(walls, tmp_path):
    cam = Cam(UNEVEN, roller(10), base_radius=50, kind="groove", clearance=0)
    inner, normals = profile_and_normals(Cam(UNEVEN, roller(10), base_radius=50), 2)
    # A probe of radius 2 stays 8 from the middle of a groove that is 20 wide.
    centres = np.concatenate([inner + normals * (10 + 8 * wall) for wall in walls])
    found = verified(centres, tmp_path, cam, probe_radius=2)
    assert found.ok
    assert sum("no points on it" in one.reason for one in found.not_checked) == 2 - len(walls)
    assert verified(centres, tmp_path, cam, probe_radius=1.9).max_deviation.value == pytest.approx(0.1, abs=1e-3)


@pytest.mark.parametrize(
    "cam",
    [
        Cam([dwell(length=10), rise(length=50, lift=12), dwell(length=15)], roller(6), kind="linear", base_height=15),
        Cam([dwell(10), rise(100, lift=10), dwell(10)], roller(10), kind="sector", base_radius=50),
        Cam([rise(360, lift=12, law="cv"), drop(lift=12)], knife(), base_radius=30),
    ],
    ids=["linear", "sector", "snail"],
)
def test_other_kinds_of_cam(cam, tmp_path):
    table = cam.table(2.5)
    points = table["x"] + 1j * table["y"]
    assert verified(points, tmp_path, cam, center=(0, 0), tolerance=0.001).ok
    points[3] += 0.05j
    assert not verified(points, tmp_path, cam, center=(0, 0)).ok


def test_points_on_an_undercut_cam_do_not_pass(tmp_path):
    cam = camgeom.load(ROOT / "tests" / "data" / "reference" / "undercut-roller.toml")
    drawing = ezdxf.readfile(cam.export(tmp_path / "cam.dxf", force=True).paths[0])
    points = np.array(drawing.modelspace().query("LWPOLYLINE")[0].get_points("xy")) @ (1, 1j)
    found = verified(points, tmp_path, cam)
    assert (found.ok, "undercut" in " ".join(found.notes)) == (False, True)


@pytest.mark.parametrize("options", [{"probe_radius": -1}, {"probe_radius": 1, "points": "polygon"}, {"points": "x"}])
def test_options_that_make_no_sense(options, tmp_path):
    with pytest.raises(DesignError):
        verified(POINTS, tmp_path, **options)

import re

import numpy as np
import pytest
from designs import FOLLOWERS, NECKED, SAMPLES, UNEVEN, codes, finding, reference, uneven
from hypothesis import given
from hypothesis import strategies as st

import camgeom
from camgeom import Cam, RefusedError, dwell, fall, flat, knife, rise, roller


@pytest.mark.parametrize("angle", [0.5, 3, 120])
def test_a_short_segment_is_judged_exactly(angle):
    segments = [dwell(17.3), rise(angle, lift=0.4), dwell(222.7 - angle), fall(120, lift=0.4)]
    result = Cam(segments, roller(5), base_radius=40).check()
    x, beta = np.linspace(0, 1, 2_000_001), np.radians(min(angle, 120))
    radius = 45 + 0.4 * (x - np.sin(2 * np.pi * x) / (2 * np.pi))
    v, a = 0.4 / beta * (1 - np.cos(2 * np.pi * x)), 0.8 * np.pi / beta**2 * np.sin(2 * np.pi * x)
    curvature = (radius**2 + 2 * v**2 - radius * a) / (radius**2 + v**2) ** 1.5
    assert result.max_pressure_angle.value == pytest.approx(np.degrees(np.arctan(v / radius)).max(), abs=1e-8)
    assert result.min_convex_radius.value == pytest.approx(1 / curvature.max() - 5, abs=1e-8)


@pytest.mark.slow
@given(st.sampled_from(sorted(FOLLOWERS)), st.sampled_from(["cw", "ccw"]), st.floats(30, 60))
def test_no_sample_beats_a_refined_extreme(follower, rotation, base_radius):
    cam = uneven(follower, rotation=rotation, base_radius=base_radius)
    table, result = cam.table(0.01), cam.check()
    assert -1e-9 <= result.max_pressure_angle.value - np.abs(table["pressure_angle"]).max() < 1e-5
    radii = table["radius_of_curvature"]
    assert -1e-9 <= (radii if "flat" in follower else radii[radii > 0]).min() - result.min_convex_radius.value < 1e-4


def test_a_mirrored_design_gives_a_mirrored_profile():
    one, other = uneven().table(), uneven(rotation="cw").replace(offset=-6).table()
    np.testing.assert_allclose(one["x"] + 1j * one["y"], -other["x"] + 1j * other["y"], atol=1e-11)


def test_pressure_angle_has_its_own_limit_on_the_return():
    cam = Cam([rise(150, lift=20), fall(60, lift=20), dwell(150)], roller(10), base_radius=40)
    assert 150 < finding(cam, "pressure-angle").angles[0] < 210
    assert cam.replace(pressure_angle_return=45).check().ok
    assert "on the rise" in finding(cam.replace(pressure_angle=10, pressure_angle_return=45), "pressure-angle").message


def test_least_radius_limit():
    assert codes(reference("benchmark").replace(min_radius=29.5)) == []
    assert "0.486 mm under the limit" in finding(reference("benchmark").replace(min_radius=30), "curvature").message


def test_an_eccentric_circle_is_convex_everywhere():
    segments = [rise(180, lift=10, law="harmonic"), fall(180, lift=10, law="harmonic")]
    result = Cam(segments, flat(), base_radius=20).check()
    assert result.min_concave_radius is None
    assert (result.min_convex_radius.value, result.min_face_width) == pytest.approx((25, 10))


@pytest.mark.parametrize(("follower", "undercut"), [(roller(5), True), (flat(), True), (knife(), False)])
def test_only_a_knife_follows_a_step_down_in_velocity(follower, undercut):
    heart = [rise(180, lift=20, law="constant-velocity"), fall(180, lift=20, law="constant-velocity")]
    assert Cam(heart, follower, base_radius=40).check().undercut == undercut


@pytest.mark.slow
def test_the_roller_hits_the_far_side_of_a_narrow_lobe():
    cam = Cam(NECKED, roller(17), base_radius=3)
    x = np.linspace(0, 0.2, 200_001)
    neck = 2 * ((20 + 100 * (1 - np.cos(np.pi * x))) * np.sin(np.radians(40) * (1 - x))).min()
    assert cam.check().min_convex_radius.value > 0
    depth = float(re.search(r"digs ([\d.]+) mm", finding(cam, "undercut").message)[1])
    assert depth == pytest.approx(2 * 17 - neck, abs=2e-3)
    assert not Cam(NECKED, roller(neck / 2 - 0.01), base_radius=20 - neck / 2 + 0.01).check().undercut


def thinnest_wall(cam):
    return next(check.value for check in cam.check().checks if check.name == "Thinnest wall")


@pytest.mark.parametrize(
    ("keys", "wall", "code"),
    [
        ({"bore": 20}, 30, None),
        ({"bore": 78}, 1, "thin-wall"),
        ({"bore": 82}, -1, "break-out"),
        ({"bore": 60, "keyway": {"width": 10, "depth": 9, "angle": 45}}, 40 - np.hypot(39, 5), "thin-wall"),
        ({"timing_hole": {"diameter": 6, "radius": 38, "angle": 45}}, -1, "break-out"),
        ({"timing_hole": {"diameter": 6, "radius": 55, "angle": 45}}, -18, "break-out"),
        ({"timing_hole": {"diameter": 6, "radius": 55, "angle": 225}}, 7, None),
        ({"bore": 20, "bolt_holes": {"count": 3, "diameter": 6, "circle_diameter": 27}}, 0.5, "thin-wall"),
        ({"bolt_holes": {"count": 6, "diameter": 11, "circle_diameter": 20}}, -1, "break-out"),
    ],
)
def test_walls(keys, wall, code):
    cam = reference("benchmark").replace(keys)
    assert thinnest_wall(cam) == pytest.approx(wall, abs=1e-7)
    assert codes(cam) == ([code] if code else [])
    assert cam.check().ok == (code != "break-out")


def test_a_stated_wall_is_an_error_to_miss():
    assert not reference("benchmark").replace(bore=70, min_wall=6).check().ok


@pytest.mark.parametrize(
    ("follower", "code", "words"),
    [
        (roller(10, pivot_distance=100, arm_length=30), "reach", "misses by 10 mm"),
        (roller(10, pivot_distance=100, arm_length=170), "reach", "between 40 mm and 160 mm"),
        (roller(10, offset=61), "reach", "within ±60 mm"),
        (flat(pivot_distance=52, face_offset=5), "reach", "more than 55 mm"),
        (roller(10, pivot_distance=55, arm_length=5.05), "dead-point", "needs 12°"),
        (flat(pivot_distance=51), "dead-point", "needs 12°"),
    ],
)
def test_a_follower_that_cannot_work_has_no_profile(follower, code, words, tmp_path):
    cam = Cam(UNEVEN, follower, base_radius=50)
    found = finding(cam, code)
    assert words in found.message + found.fix
    assert cam.check().to_dict()["max_pressure_angle"] is None
    with pytest.raises(RefusedError):
        cam.export(tmp_path / "cam.dxf", force=True)


def test_the_cam_hits_the_pivot():
    cam = uneven("oscillating-roller")
    table = cam.table(0.1)
    room = 100 - np.hypot(table["x"], table["y"]).max()
    assert codes(cam.replace(pivot_radius=room - 1e-6)) == []
    assert "is 2 mm too much" in finding(cam.replace(pivot_radius=room + 2), "pivot-collision").message


def test_a_face_too_narrow():
    cam = reference("undercut-flat").replace(base_radius=50)
    assert cam.replace(face_width=63.7).check().ok
    narrow = finding(cam.replace(face_width=70, offset=5), "face-width")
    # It needs 73.662 mm, which is nine tenths of 81.8.
    assert ("3.662 mm too narrow" in narrow.message, narrow.changes) == (True, ({"follower.face_width": 82},))


def test_an_arm_that_outruns_the_cam():
    cam = Cam([rise(20, lift=15), fall(340, lift=15)], flat(pivot_distance=150), base_radius=40, rotation="cw")
    assert "as fast as the cam" in finding(cam, "undercut").message


def test_a_point_shows_in_the_table_of_checks():
    heart = camgeom.load(SAMPLES / "heart.toml").replace({"limits.min_radius": 1})
    (row,) = (check for check in heart.check().checks if check.name == "Least convex radius")
    assert (row.value, row.angle, row.passed) == (0, 180, False)

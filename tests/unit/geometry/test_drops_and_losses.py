import numpy as np
import pytest
from designs import FOLLOWERS, ROOT, SAMPLES, codes, finding
from plain_contact import ANGLES, lift_error
from readers import read_outlines

import camgeom
from camgeom import Cam, DesignError, RefusedError, drop, dwell, fall, flat, knife, rise, roller

SNAIL = [dwell(60), rise(270, lift=12), dwell(30), drop(12)]
HEART = [rise(180, lift=20, law="constant-velocity"), fall(180, lift=20, law="constant-velocity")]


@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize(("rotation", "repeat"), [("ccw", 1), ("cw", 4)])
def test_the_table_is_the_real_motion_off_a_drop(follower, rotation, repeat, tmp_path):
    segments = [rise(360 / repeat, lift=12 / repeat, law="constant-velocity"), drop(12 / repeat)]
    cam = Cam(segments, FOLLOWERS[follower], base_radius=45, rotation=rotation, repeat=repeat)
    points = read_outlines(cam.export(tmp_path / "cam.dxf").paths[0])[0]
    assert lift_error(points, cam, angles=np.append(ANGLES[::9], np.arange(1, 30, 2.1))) < 0.0012
    assert cam.verify(tmp_path / "cam.dxf").ok
    # A straight arm with its edge at the foot of the drop lies across the cam, so it must run beside it.
    cam = cam.replace(plane="front") if follower == "oscillating-knife" else cam
    assert (cam.check().ok, codes(cam)) == (True, ["one-way"])


def test_a_roller_and_a_face_come_round_the_edge():
    theta = np.radians([1, 3, 5])
    rolling = Cam(SNAIL, roller(6), base_radius=30).at(np.degrees(theta))["s"]
    np.testing.assert_allclose(rolling, 42 * np.cos(theta) + np.sqrt(36 - (42 * np.sin(theta)) ** 2) - 36, atol=1e-10)
    face = Cam(SNAIL, flat(), base_radius=30)
    np.testing.assert_allclose(
        face.at([10, 40, 50])["s"], np.maximum(42 * np.cos(np.radians([10, 40, 50])) - 30, 0), atol=1e-10
    )
    assert f"lands at {np.degrees(np.arccos(30 / 42)):.2f}°" in finding(face, "one-way").message
    assert Cam(SNAIL, knife(), base_radius=30).at([359.99, 0])["s"] == pytest.approx([12, 0])


def test_a_snail_is_sized_by_its_rise_and_built(tmp_path):
    cam = camgeom.load(SAMPLES / "snail.toml")
    assert cam.size().base_radius < 20
    notes = cam.replace(machining={"tool_diameter": 6, "feed": 400, "depth": 12}).build(tmp_path).notes
    assert any("does not reach" in note for note in notes)


@pytest.mark.parametrize(
    ("segments", "keys", "words"),
    [
        (SNAIL, {"kind": "groove"}, "cannot have a drop"),
        ([rise(360, lift=4), drop(2), drop(2)], {}, "one drop follows another"),
        ([rise(350, lift=4), drop(4) | {"angle": 10}], {}, "takes no angle"),
        ([rise(30, lift=4), fall(30, lift=4)], {}, "repeat = 6"),
        ([rise(30, lift=4), fall(40, lift=4)], {"repeat": 6}, "not 60°"),
        ([rise(60, lift=4)], {"repeat": 6}, "does not return"),
    ],
)
def test_what_cannot_be(segments, keys, words):
    with pytest.raises(DesignError, match=words):
        Cam(segments, roller(5), base_radius=40, **keys)


def test_a_repeat_is_the_segments_written_out():
    lobe = [rise(time=0.1, lift=2), fall(time=0.15, lift=2)]
    short, long = Cam(lobe, roller(3), base_radius=40, repeat=7), Cam(lobe * 7, roller(3), base_radius=40)
    for name, column in long.at(ANGLES).items():
        np.testing.assert_allclose(short.at(ANGLES)[name], column, rtol=1e-7, atol=1e-7)


def test_a_heart_that_loses_little_can_be_accepted(tmp_path):
    cam = Cam(HEART, roller(4), base_radius=30)
    # The roller goes over a point on which the path turns by twice the pressure angle.
    loss = 4 * (1 / np.cos(np.arctan(20 / np.pi / 54)) - 1)
    assert cam.check().lift_loss.value == pytest.approx(loss, rel=0.1)
    assert {"limits.lift_loss": 0.03} in finding(cam, "undercut").changes
    with pytest.raises(RefusedError):
        cam.replace(lift_loss=0.02).export(tmp_path / "cam.dxf")
    accepted = cam.replace(lift_loss=0.03)
    points = read_outlines(accepted.export(tmp_path / "cam.dxf").paths[0])[0]
    assert accepted.check().ok
    assert lift_error(points, cam, angles=np.array([90, 180])) == pytest.approx(
        accepted.check().lift_loss.value, abs=0.001
    )
    assert accepted.verify(tmp_path / "cam.dxf").ok
    assert accepted.sweep({"radius": [3, 5]})["ok"].tolist() == [True, False]


def test_an_accepted_point_still_fails_limits_on_radius_and_stress():
    cam = Cam(HEART, roller(4), base_radius=30, thickness=5, limits={"lift_loss": 0.1})
    assert "curvature" in codes(cam.replace(min_radius=1))
    assert "contact-stress" in codes(
        cam.replace(load={"mass": 0, "preload": 1}, material={"modulus": 2e5}, contact_stress=900)
    )


@pytest.mark.parametrize("follower", [roller(10), flat()], ids=["roller", "flat"])
def test_a_step_from_rounded_numbers_is_no_undercut(follower, tmp_path):
    cam = camgeom.load(ROOT / "tests" / "data" / "cases" / "rounded-lift.toml").replace(follower=follower)
    assert codes(cam) == ["acceleration-jump"]
    rougher = cam.replace({"segment.1.lift": 5.1, "segment.3.lift": 5, "segment.4.lift": 20.1})
    assert not rougher.check().undercut
    assert (
        lift_error(
            read_outlines(rougher.export(tmp_path / "cam.dxf").paths[0])[0], rougher, angles=np.arange(38, 93, 0.5)
        )
        < 0.001
    )


def test_a_face_must_be_wide_enough_to_come_off_the_edge():
    cam = Cam(SNAIL, flat(face_width=30), base_radius=30)
    needed = next(check for check in cam.check().checks if check.name == "Face width needed")
    assert (needed.value, needed.passed) == (pytest.approx(2 * np.sqrt(42**2 - 30**2), abs=0.001), False)
    assert cam.sweep({"base_radius": [30, 31]})["fails"].tolist() == ["face-width"] * 2

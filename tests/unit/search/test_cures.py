import numpy as np
import pytest
from designs import ROOT, finding

import camgeom
from camgeom import Cam, dwell, fall, rise, roller
from camgeom.support.roots import bisect

CASES = ROOT / "tests" / "data" / "cases"


def test_a_groove_cam_under_an_arm_gets_a_verdict():
    cam = camgeom.load(CASES / "groove-arm-crash.toml")
    result = cam.check()
    assert result.findings
    for found in result.findings:
        assert all(found.code not in {f.code for f in cam.replace(change).check().findings} for change in found.changes)


def test_size_stops_where_check_does():
    cam = camgeom.load(CASES / "size-groove-friction.toml")
    assert cam.size().base_radius == pytest.approx(74.445, abs=0.001)
    assert [cam.replace(base_radius=radius).check().ok for radius in (74.44, 74.45)] == [False, True]


def test_a_steep_drop_is_fixed_by_the_motion_and_not_by_a_huge_cam():
    cam = Cam([rise(300, lift=15), fall(3, lift=15), dwell(57)], roller(3), base_radius=20)
    steep = finding(cam, "pressure-angle")
    assert "the motion must change" in steep.fix
    assert steep.changes
    for change in steep.changes:
        assert "base_radius" not in change
        assert cam.replace(change).check().max_pressure_angle.value <= 30


@pytest.mark.parametrize("parts", [2, 25])
def test_the_root_finder_keeps_its_bracket(parts):
    squares = np.array([[2.0], [9.0], [50.0]])
    good, bad = bisect(lambda x: x**2 <= squares, np.zeros(3), np.full(3, 10), 1e-9, parts)
    assert (good <= np.sqrt(squares[:, 0])).all()
    assert (np.sqrt(squares[:, 0]) < bad).all()
    assert (bad - good).max() <= 1e-9


def test_holes_that_overlap_in_a_barrel_are_found():
    bolts = {"count": 12, "diameter": 6, "circle_diameter": 20}
    cam = camgeom.load(ROOT / "samples" / "barrel.toml").replace(bore=None, keyway=None, bolt_holes=bolts)
    assert f"by {6 - 20 * np.sin(np.pi / 12):.3f} mm" in finding(cam, "break-out").message


def test_a_cam_that_must_outgrow_its_stated_blank():
    cam = Cam(
        [rise(80, lift=25), dwell(100), fall(80, lift=25), dwell(100)],
        roller(8),
        base_radius=25,
        kind="groove",
        outer_diameter=140,
    )
    (change,) = finding(cam, "pressure-angle").changes[:1]
    assert cam.replace(change).check().ok
    with pytest.raises(camgeom.RefusedError, match="stated outer_diameter"):
        cam.size()


def test_a_hole_that_just_touches_the_profile_breaks_out_for_check_and_sweep_alike():
    bolts = {"count": 2, "diameter": 0.24, "circle_diameter": 3.82}
    cam = Cam(
        [dwell(150), rise(100, lift=0.2), fall(110, lift=0.2)],
        roller(0.3),
        base_radius=2.03,
        units="in",
        bolt_holes=bolts,
    )
    assert finding(cam, "break-out")
    assert cam.sweep({"radius": [0.2, 0.3]})["fails"].tolist() == ["break-out"] * 2


def test_a_long_linear_cam_is_sized():
    cam = Cam([rise(length=1500, lift=100)], roller(10), kind="linear", base_height=50)
    assert cam.size().varied["length"] == pytest.approx(2 * 100 / np.tan(np.radians(30)), rel=1e-6)

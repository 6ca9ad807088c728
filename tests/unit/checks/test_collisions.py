"""The cam against the parts round it. The witness is a sweep of the bodies in shapely."""

import numpy as np
import pytest
import shapely
from designs import ROOT, SAMPLES, UNEVEN, codes, finding
from shapely import affinity

import camgeom
from camgeom import Cam, DesignError, drop, dwell, fall, flat, knife, rise, roller

CASES = ROOT / "tests" / "data" / "cases"
ANGLES = np.arange(0, 360, 1.0)


def gap(cam, name):
    return next(check for check in cam.check().checks if check.name == f"Gap from {name}")


def cured(cam):
    found = finding(cam, "collision")
    assert found.changes
    return all("collision" not in codes(cam.replace(change)) for change in found.changes)


def test_the_cam_strikes_its_guide():
    cam = camgeom.load(CASES / "guide-hit.toml")
    assert (gap(cam, "cam to guide").value, finding(cam, "collision").angles) == (pytest.approx(-5), (130,))
    assert cured(cam)
    assert cam.replace(overhang=20).check().ok
    assert not cam.replace(overhang=20, min_gap=1).check().ok


def test_a_hub_covers_the_groove():
    cam = camgeom.load(CASES / "hub-over-groove.toml")
    assert "covers 10 mm" in finding(cam, "collision").message
    assert (cured(cam), cam.size().base_radius) == (True, pytest.approx(55, abs=0.002))


def test_holes_are_judged_against_the_metal_that_they_are_in():
    cam = camgeom.load(CASES / "rim-bolts.toml")
    walls = {check.name: check.value for check in cam.check().checks}
    assert (cam.check().findings, walls["Thinnest wall, outer wall"]) == ((), pytest.approx(110 - 97.5 - 4))
    # The outer wall's largest radius is 45 + 20 + 16.
    for circle, words in ((216, "blank's edge by 2 mm"), (130, "breaks out of the profile")):
        assert words in finding(cam.replace({"bolt_holes.circle_diameter": circle}), "break-out").message
    columns = cam.sweep({"base_radius": [45, 57.4, 57.6]})
    assert columns["ok"].tolist() == [True, True, False]


def test_the_straight_arm_of_a_knife():
    cam = camgeom.load(ROOT / "tests/data/releases/6ea7709/designs/oscillating-knife.toml")
    assert (gap(cam, "cam to arm").value, cured(cam)) == (pytest.approx(-1.25, abs=0.01), True)


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_no_sample_collides(path):
    assert "collision" not in camgeom.load(path)._analysis.codes


def swept_gap(cam, line_at, sense, second=False):
    """The least distance from the turning outline to a line, or less than 0 by how deep that is in it."""
    table = cam.table(0.5)
    names = ("x_2", "y_2") if second else ("x", "y")
    metal = shapely.Polygon(np.column_stack([table[name] for name in names]))
    gaps = []
    for angle, s in zip(ANGLES, cam.at(ANGLES)["s"]):
        line = affinity.rotate(shapely.LineString(line_at(s)), -sense * angle, origin=(0, 0))
        inside = shapely.points(shapely.get_coordinates(shapely.segmentize(line.intersection(metal), 0.2)))
        gaps.append(-shapely.distance(inside, metal.exterior).max() if len(inside) else line.distance(metal))
    return min(gaps)


@pytest.mark.parametrize("seed", range(24))
def test_arms_and_stems_against_a_sweep(seed):
    chance = np.random.default_rng(seed)
    base, radius, sense = chance.uniform(40, 60), chance.choice([0, 3, 8]), chance.choice([1, -1])
    width, back, lift = chance.uniform(1, 22), chance.choice([0, 4, 9]), chance.uniform(8, 18)
    segments = [rise(chance.integers(70, 110), lift=lift), dwell(30), fall(90, lift=lift), dwell("rest")]
    tip = {"type": "roller", "radius": radius} if radius else {"type": "knife"}
    second = seed % 6 == 1 and radius > 0
    keys = {"base_radius": base, "rotation": "ccw" if sense > 0 else "cw", "kind": "conjugate" if second else "plate"}
    if seed % 3:
        pivot, arm = chance.uniform(100, 130), chance.uniform(80, 125)
        tip |= {"motion": "oscillating", "pivot_distance": pivot, "arm_length": arm, "arm_width": width}
        rest = np.arccos((pivot**2 + arm**2 - (base + radius) ** 2) / (2 * pivot * arm))

        def line_at(s):
            psi = rest + np.radians(lift - s if second else s)
            x, y = pivot - arm * np.cos(psi) + back * np.sin(psi), arm * np.sin(psi) + back * np.cos(psi)
            return [(pivot, 0), (x, -y if second else y)]
    else:
        offset = chance.uniform(-20, 20)
        tip |= {"offset": offset, "stem_width": width}

        def line_at(s):
            return [(offset, np.sqrt((base + radius) ** 2 - offset**2) + s + back), (offset, 400)]

    cam = Cam(segments, tip | {"tip_length": back}, **keys)
    part = ("second arm" if second else "arm") if seed % 3 else "stem"
    expected, found = swept_gap(cam, line_at, sense, second) - width / 2, gap(cam, f"cam to {part}")
    # Deep in the cam, the depth under the surface and the depth of the surface past the arm part a little.
    assert found.value == pytest.approx(expected, abs=0.02 + 0.05 * max(-expected - width / 2, 0))
    assert found.passed == (expected > 0)
    assert found.passed or "collision" in codes(cam)


@pytest.mark.parametrize("seed", range(9))
def test_guides_against_a_sweep(seed):
    chance = np.random.default_rng(seed)
    offset, width, overhang, sense = chance.uniform(-25, 25), chance.uniform(5, 30), chance.uniform(0, 9), (-1) ** seed
    load = {"mass": 1, "preload": 50, "overhang": overhang, "guide_width": width}
    cam = Cam(UNEVEN, roller(6, offset=offset), base_radius=50, load=load, rotation="ccw" if sense > 0 else "cw")
    height = np.sqrt(56**2 - offset**2) + overhang
    expected = swept_gap(cam, lambda _: [(offset - width / 2, height), (offset + width / 2, height)], sense)
    assert gap(cam, "cam to guide").value == pytest.approx(expected, abs=0.01)


def test_a_sector_strikes_only_what_it_turns_past():
    load = {"mass": 1, "preload": 50, "overhang": 9}
    assert gap(Cam([rise(90, lift=20)], roller(6), base_radius=50, kind="sector", load=load), "cam to guide").value == (
        pytest.approx(56 + 9 - 70)
    )
    arm = roller(6, pivot_distance=60, arm_length=70)
    ways = [Cam([rise(50, lift=12)], arm, base_radius=50, kind="sector", rotation=way) for way in ("cw", "ccw")]
    assert all(cam.check().max_radius > 60 and "pivot-collision" not in codes(cam) for cam in ways[1:])


def test_a_linear_cam_passes_under_its_guide():
    segments = [{"type": "rise", "length": 100, "lift": 20}]
    cam = Cam(segments, roller(6), kind="linear", base_height=20, load={"mass": 1, "preload": 9, "overhang": 10})
    assert gap(cam, "cam to guide").value == pytest.approx(6 + 10 - 20)


def test_a_roller_cannot_enter_the_guide_of_a_narrower_stem():
    cam = Cam(UNEVEN, roller(10, stem_width=8), base_radius=50, load={"mass": 1, "preload": 9, "overhang": 15})
    assert gap(cam, "roller to guide").value == pytest.approx(15 - 12 - 10)
    assert "collision" not in codes(cam.replace(stem_width=22))


def test_a_yoke_must_clear_the_nose():
    cam = Cam([rise(180, lift=10)], flat(yoke_width=110, offset=-8), base_radius=40, kind="constant-breadth")
    assert (gap(cam, "cam to yoke").value, cured(cam)) == (pytest.approx(55 - 8 - 50), True)


def test_a_part_in_another_plane_must_clear_the_hub_or_the_shaft():
    arm = roller(5, pivot_distance=100, arm_length=100, arm_width=30)
    cam = Cam(UNEVEN, arm, base_radius=40, bore=20, hub={"diameter": 70, "length": 10})
    # At s = 0 the arm's centre line is this far from the axis.
    nearest = 45 * np.sqrt(1 - (45 / 200) ** 2)
    assert gap(cam, "cam to arm").value < -10
    assert gap(cam.replace(plane="front"), "hub to arm").value == pytest.approx(nearest - 15 - 35)
    assert gap(cam.replace(plane="back"), "shaft to arm").value == pytest.approx(nearest - 15 - 10)


def test_a_pivot_may_stand_beside_the_cam():
    cam = Cam(UNEVEN, roller(5, pivot_distance=52, arm_length=50, plane="back"), base_radius=45, bore=10)
    assert ("pivot-collision" in codes(cam), "pivot-collision" in codes(cam.replace(pivot_plane="back"))) == (
        True,
        False,
    )


def test_a_roller_that_falls_off_a_snail_is_not_in_it():
    cam = Cam([rise(360, lift=6, law="constant-velocity"), drop(6)], roller(9, stem_width=8), base_radius=40)
    assert gap(cam, "cam to stem").value == pytest.approx(9 - 4, abs=0.02)


def test_a_hub_needs_a_wall_round_its_bore():
    cam = Cam(
        UNEVEN, knife(), base_radius=50, bore=20, keyway={"width": 6, "depth": 3}, hub={"diameter": 25, "length": 9}
    )
    assert "hub round the keyway" in finding(cam, "break-out").message


def test_a_guide_needs_its_place():
    with pytest.raises(DesignError, match="needs overhang"):
        Cam(UNEVEN, knife(), base_radius=50, load={"mass": 1, "guide_width": 20})


def test_a_stud_beside_its_stem_cannot_enter_the_guide():
    cam = camgeom.load(SAMPLES / "pusher.toml").replace(overhang=5)
    assert (gap(cam, "roller's stud to guide").value, cured(cam)) == (pytest.approx(5 - 30), True)


@pytest.mark.parametrize("width", [20, 26, 60])
def test_a_stem_beside_the_cam_reaches_its_stud(width):
    cam = camgeom.load(SAMPLES / "pusher.toml").replace(stem_width=width)
    assert gap(cam, "hub to stem").value == pytest.approx(61 - width / 2 - 22.5)


def test_the_least_gap_holds_at_the_pivot_too():
    cam = camgeom.load(SAMPLES / "oscillating-roller.toml")
    spare = next(check.value for check in cam.check().checks if check.name == "Pivot clearance")
    assert [cam.replace(min_gap=spare + more).check().ok for more in (-0.01, 0.01)] == [True, False]


def test_a_hole_through_the_edge_of_the_hub():
    bolts, hub = {"count": 4, "diameter": 9, "circle_diameter": 55}, {"diameter": 55, "length": 9}
    assert codes(Cam(UNEVEN, knife(), base_radius=50, bolt_holes=bolts, hub=hub)) == ["hub-edge"]


def test_a_knife_s_arm_is_not_struck_by_the_drop_that_it_swings_down():
    segments = [camgeom.drop(8.4), dwell(251), rise(109, lift=8.4, law="modified-trapezoid")]
    cam = Cam(segments, camgeom.knife(pivot_distance=43.2, arm_length=29.8), base_radius=20)
    assert cam.sweep({"base_radius": np.linspace(19, 23, 400)})["ok"].all()

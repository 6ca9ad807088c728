import numpy as np
import pytest
import shapely
from designs import FOLLOWERS, SAMPLES, codes, finding
from plain_contact import lift_error, xy
from random_designs import random_design
from readers import read_outlines
from solids import assert_volume

import camgeom
from camgeom import Cam, DesignError, RefusedError, dwell, flat, rise, roller

STROKE = [dwell(10), rise(100, lift=10), dwell(10)]
SECTORS = [seed for seed in range(260) if random_design(seed)["cam"]["kind"] == "sector"]


def sector(follower=FOLLOWERS["translating-roller"], segments=STROKE, **keys):
    return Cam(segments, follower, **{"kind": "sector", "base_radius": 50} | keys)


def outline(cam, tmp_path, name="cam.dxf"):
    return read_outlines(cam.export(tmp_path / name).paths[0], 25.4 if cam.check().units == "in" else 1)[0]


@pytest.mark.parametrize("follower", FOLLOWERS)
@pytest.mark.parametrize(("rotation", "name"), [("ccw", "cam.dxf"), ("cw", "cam.svg")])
def test_the_file_gives_the_stroke_and_holds_it_through_the_overtravel(follower, rotation, name, tmp_path):
    cam, angles = sector(FOLLOWERS[follower], rotation=rotation, bore=12), np.linspace(-4.99, 124.99, 53)
    x = np.clip((angles - 10) / 100, 0, 1)
    points = outline(cam, tmp_path, name)
    assert lift_error(points, cam, 10 * (x - np.sin(2 * np.pi * x) / (2 * np.pi)), angles) < 0.0011
    assert shapely.Polygon(xy(points)).contains(shapely.Point(0, 0).buffer(16.99))
    assert cam.verify(tmp_path / name).ok


@pytest.mark.parametrize("seed", SECTORS)
def test_any_sector_that_is_written_is_a_part_that_gives_its_motion(seed, tmp_path):
    design = random_design(seed)
    if "bearing" in design["follower"]:
        # The witness needs a plain number.
        design["follower"]["radius"] = round(design["cam"]["base_radius"] / 4, 2)
    cam = Cam.from_dict(design)
    if {"undercut", "reach", "dead-point", "break-out", "pivot-collision"} & set(codes(cam)):
        with pytest.raises(RefusedError):
            cam.export(tmp_path / "cam.dxf")
        return
    points, result = outline(cam, tmp_path), cam.check()
    assert shapely.Polygon(xy(points)).is_valid
    assert np.abs(points).max() == pytest.approx(result.max_radius, rel=1e-4)
    angles = np.linspace(0, result.dimensions["travel_angle"], 16)
    assert lift_error(points, cam, angles=angles) < (0.0012 if result.units == "mm" else 0.00005)


def test_the_wall_at_the_back_and_its_cure():
    cam = sector(bore=20, back_radius=11)
    assert next(check.value for check in cam.check().checks if check.name == "Thinnest wall") == pytest.approx(1)
    assert {"cam.back_radius": 13} in finding(cam, "thin-wall").changes
    behind = cam.replace(back_radius=20, timing_hole={"diameter": 4, "radius": 30, "angle": 210})
    assert "timing hole breaks out of the back by 12 mm" in finding(behind, "break-out").message


def test_a_face_strikes_the_high_end_of_a_long_spiral():
    cam = sector(flat(), [rise(330, lift=20)])
    # The high run-out ends 25° short of the follower, on a radius of 70.
    depth = 70 * np.cos(np.radians(25)) - 50
    assert f"runs {depth:.3f} mm into" in finding(cam, "undercut").message
    assert cam.replace(follower=roller(3)).check().ok


def test_only_what_turns_past_the_pivot_must_clear_it():
    arm = roller(8, pivot_distance=62, arm_length=60)
    # The lobe starts on the far side of the follower from the pivot, or between the two.
    away, past = (
        sector(arm, [rise(50, lift=15)], rotation=way, limits={"pressure_angle": 60}) for way in ("cw", "ccw")
    )
    assert "pivot-collision" not in codes(away)
    assert away.check().max_radius > 62
    assert "pivot-collision" in codes(
        past.replace({"segment.1.angle": 90, "cam.base_radius": 55, "segment.1.lift": 30})
    )


def test_verify_leaves_the_back_to_the_designer_unless_it_touches_the_follower(tmp_path):
    sector(back_radius=30).export(tmp_path / "fat.dxf")
    assert sector().verify(tmp_path / "fat.dxf").ok
    sector(segments=[dwell(10), rise(100, lift=10.1), dwell(10)]).export(tmp_path / "tall.dxf")
    assert sector().verify(tmp_path / "tall.dxf").max_lift_error.value == pytest.approx(0.1, abs=0.001)


def test_damping_pulls_the_follower_off_on_the_way_back():
    load = {"mass": 0, "preload": 5, "damping": 0.1}
    cam = sector(segments=[rise(90, lift=10, law="constant-velocity")], speed=60, load=load)
    assert cam.check().loads.min_force.value == pytest.approx(5 - 0.1 * 40)


def test_tables_end_where_the_stroke_does():
    assert sector().table(step=50)["angle"].tolist() == [0, 50, 100, 120]
    assert sector().table(step=60, kind="servo")["slave"] == pytest.approx([0, 5, 10])


@pytest.mark.parametrize("name", ["cam.stl", "cam.step"])
def test_its_solid(name, tmp_path):
    cam = camgeom.load(SAMPLES / "sector.toml")
    area = shapely.Polygon(xy(outline(cam, tmp_path))).area - np.pi * (6**2 + 2.5**2)
    assert_volume(cam, tmp_path / name, 12 * area)


@pytest.mark.parametrize(
    ("segments", "words"), [([rise(200, lift=5), dwell(160)], "part of a turn"), ([rise(time=1, lift=5)], "Add speed")]
)
def test_it_must_know_its_travel(segments, words):
    with pytest.raises(DesignError, match=words):
        sector(segments=segments)


def test_verify_sees_a_back_that_hits_the_pivot(tmp_path):
    cam = sector(roller(8, pivot_distance=100, arm_length=90, pivot_radius=10), rotation="cw")
    # A lever on the back, which swings toward the pivot or away from it.
    lever = shapely.LineString(xy(np.array([0, 95 * np.exp(1j * np.radians(-60))]))).buffer(3)
    for name, way in (("hits.csv", "ccw"), ("clears.csv", "cw")):
        points = outline(cam := cam.replace(rotation=way), tmp_path)
        np.savetxt(tmp_path / name, shapely.Polygon(xy(points)).union(lever).simplify(1e-4).exterior.coords)
        assert ("pivot-collision" in {f.code for f in cam.verify(tmp_path / name, center=(0, 0)).findings}) == (
            way == "ccw"
        )


def test_a_long_spiral_with_a_hub_can_be_milled_and_modelled(tmp_path):
    cam = sector(roller(5), [rise(344, lift=12)], thickness=6, hub={"diameter": 40, "length": 5}, bore=10)
    assert codes(cam.replace(radius=9)) == ["overtravel"]
    assert cam.check().dimensions["back_radius"] == 22
    cam.export(tmp_path / "cam.stl")
    steep = cam.replace({"segment.1.lift": 25, "radius": 3})
    assert "does not reach" in " ".join(steep.export(tmp_path / "cam.nc", tool_diameter=6, feed=300, depth=6).notes)

from itertools import pairwise

import numpy as np
import pytest
import shapely
from browser import drawn_points, open_page
from controls import read_strictly, run_rs274
from designs import FOLLOWERS, SAMPLES, UNEVEN, codes, finding, uneven_lift
from plain_contact import ANGLES, distances, lift_on, xy
from readers import read_outlines
from solids import assert_volume, read_stl

import camgeom
from camgeom import Cam, DesignError, RefusedError, dwell, fall, flat, knife, rise, roller

KINDS = ["groove", "conjugate", "constant-breadth", "constant-diameter", "linear", "barrel"]
FINE = np.arange(0, 360, 0.02)


def sample(kind):
    return camgeom.load(SAMPLES / f"{kind}.toml")


def outlines(cam, tmp_path, name="cam.dxf", **options):
    return read_outlines(cam.export(tmp_path / name, **options).paths[0])


def closed(points):
    return np.append(points, points[0])


def roller_centres(follower, sense, angles, base=50):
    """On the cam's drawing, from the manual's formulas."""
    s, prime = uneven_lift(angles), base + follower["radius"]
    if "pivot_distance" in follower:
        pivot, arm = follower["pivot_distance"], follower["arm_length"]
        centres = pivot - arm * np.exp(
            -1j * (np.arccos((pivot**2 + arm**2 - prime**2) / (2 * pivot * arm)) + np.radians(s))
        )
    else:
        centres = follower["offset"] + 1j * (np.sqrt(prime**2 - follower["offset"] ** 2) + s)
    return centres * np.exp(-1j * sense * np.radians(angles))


@pytest.mark.parametrize("follower", ["translating-roller", "oscillating-roller"])
@pytest.mark.parametrize(("rotation", "name"), [("ccw", "cam.dxf"), ("cw", "cam.svg")])
def test_both_walls_of_a_groove_hold_the_roller(follower, rotation, name, tmp_path):
    cam = Cam(UNEVEN, FOLLOWERS[follower], base_radius=50, kind="groove", clearance=0.1, rotation=rotation)
    inner, outer, _ = outlines(cam, tmp_path, name)
    centres = roller_centres(FOLLOWERS[follower], 1 if rotation == "ccw" else -1, FINE[::10])
    for wall in (inner, outer):
        np.testing.assert_allclose(distances(centres, [closed(wall)]), 10.05, atol=0.001)
    assert np.abs(inner).max() < np.abs(outer).min()
    assert cam.verify(tmp_path / name).ok


def test_the_outer_wall_alone_can_be_undercut(tmp_path):
    segments = [rise(90, lift=20, skew=0.08), dwell(90), fall(120, lift=20), dwell(60)]
    cam = Cam(segments, roller(14), base_radius=30, kind="groove")
    assert not cam.replace(kind="plate").check().undercut
    assert finding(cam, "undercut").message.startswith("Outer wall")
    assert shapely.Polygon(xy(outlines(cam, tmp_path, force=True)[1])).is_valid


def test_the_load_crosses_over_where_the_force_changes_sign():
    eccentric = [rise(180, lift=10, law="harmonic"), fall(180, lift=10, law="harmonic")]
    cam = Cam(eccentric, roller(5), base_radius=40, kind="groove", speed="100 rad/s")
    assert [(c.angle, c.to) for c in cam.check().crossovers] == [(90, "outer wall"), (270, "inner wall")]
    # 25 N against 50·cos θ of inertia.
    result = cam.replace(mass=1, preload=25).check()
    assert ([c.angle for c in result.crossovers], result.ok, result.loads.jump_speed) == ([120, 240], True, None)
    assert (result.loads.min_force.value, result.loads.max_force.value) == pytest.approx((-25, 75))


def test_a_groove_program_clears_the_groove_and_spares_its_walls(tmp_path):
    cam = Cam(
        UNEVEN,
        FOLLOWERS["translating-roller"],
        base_radius=50,
        kind="groove",
        groove_depth=4,
        thickness=9,
        clearance=0.1,
    )
    centres = closed(roller_centres(FOLLOWERS["translating-roller"], 1, FINE))
    for diameter in (5, 20.1):
        (path,) = cam.export(tmp_path / "cam.nc", tool_diameter=diameter, feed=300, depth=9, finish_pass=0.2).paths
        low = [(points, end) for _, points, _, end, _ in run_rs274(path) if end < 0 and np.abs(points).max() < 83]
        assert min(end for _, end in low) == -4
        assert distances(np.concatenate([points[::9] for points, _ in low]), [centres]).max() <= 10.051 - diameter / 2
        across = (
            centres[:-1:50]
            + 1j * np.linspace(-10.05, 10.05, 21)[:, None] * np.exp(1j * np.angle(np.diff(centres)))[::50]
        ).ravel()
        assert distances(across, [points for points, end in low if end == -4]).max() <= diameter / 2 + 0.001
    with pytest.raises(RefusedError, match=r"largest that fits is 20\.1"):
        cam.export(tmp_path / "cam.nc", tool_diameter=21, feed=300, depth=9)


@pytest.mark.parametrize(
    "follower", ["translating-roller", "translating-flat", "oscillating-roller", "oscillating-flat"]
)
@pytest.mark.parametrize(("rotation", "stated"), [("ccw", False), ("cw", True)])
def test_both_followers_of_a_conjugate_cam_touch(follower, rotation, stated, tmp_path):
    cam = Cam(UNEVEN, FOLLOWERS[follower], base_radius=50, kind="conjugate", rotation=rotation, bore=12)
    ((key, spacing),) = cam.check().dimensions.items()
    cam, extra = (cam.replace({key: spacing + 3}), 3) if stated else (cam, 0)
    first, bore, second, other_bore = outlines(cam, tmp_path)
    design, mirrored = cam.to_dict(), cam.replace(rotation="cw" if rotation == "ccw" else "ccw").to_dict()
    np.testing.assert_allclose(lift_on(first, design), uneven_lift(ANGLES), atol=0.001)
    # Seen in a mirror, the second follower is an ordinary one that falls as the first rises.
    np.testing.assert_allclose(lift_on(second.conj(), mirrored), 12 + extra - uneven_lift(ANGLES), atol=0.001)
    np.testing.assert_array_equal(bore, other_bore)
    np.testing.assert_array_equal(outlines(cam, tmp_path, "two.dxf", part=2)[0], second)
    assert cam.verify(tmp_path / "cam.dxf").ok
    assert "disc 2" in cam.verify(tmp_path / "two.dxf").notes[0]


def test_the_spacing_of_conjugate_followers():
    assert Cam(UNEVEN, roller(10), base_radius=50, kind="conjugate").check().dimensions == {"spacing": 132}
    assert codes(Cam(UNEVEN, roller(10, spacing=75), base_radius=50, kind="conjugate")) == ["reach"]


@pytest.mark.parametrize(
    ("kind", "follower", "size"), [("constant-breadth", flat(), 92), ("constant-diameter", roller(8), 108)]
)
@pytest.mark.parametrize("half", [[rise(140, lift=12), dwell(40)], [dwell(20), fall(160, lift=12, skew=1.3)]])
def test_breadth_and_diameter_measure_constant(kind, follower, size, half, tmp_path):
    cam = Cam(half, follower, base_radius=40, kind=kind)
    (outline,) = outlines(cam, tmp_path)
    above, below = (lift_on(points, cam.to_dict()) + size / 2 - 6 for points in (outline, -outline))
    np.testing.assert_allclose(above + below, size, atol=0.002)
    assert cam.check().dimensions == {"spacing": pytest.approx(size)}


def test_a_full_programme_that_breaks_the_condition_is_told_where(tmp_path):
    good = Cam(
        [rise(120, lift=8), dwell(60), fall(120, lift=8), dwell(60)], flat(), base_radius=40, kind="constant-breadth"
    )
    bad = good.replace({"segment.3.angle": 110, "segment.4.angle": 70})
    assert (codes(good), codes(bad)) == ([], ["not-constant"])
    assert 50 < finding(bad, "not-constant").angles[0] < 75
    with pytest.raises(RefusedError, match="not constant"):
        bad.export(tmp_path / "cam.dxf")


RAMP = [dwell(length=10), rise(length=50, lift=12), dwell(length=15), fall(length=30, lift=4)]


@pytest.mark.parametrize("follower", [roller(6), knife()])
@pytest.mark.parametrize(("rotation", "sign"), [("left", 1), ("right", -1)])
def test_a_linear_cam(follower, rotation, sign, tmp_path):
    cam, radius = Cam(RAMP, follower, kind="linear", base_height=15, rotation=rotation), follower.get("radius", 0)
    extreme, travel = cam.check().max_pressure_angle, np.linspace(0, 105, 400)
    assert (extreme.value, extreme.angle) == pytest.approx((np.degrees(np.arctan(2 * 12 / 50)), 35))
    x, y = np.clip((travel - 10) / 50, 0, 1), np.clip((travel - 75) / 30, 0, 1)
    s = 12 * (x - np.sin(2 * np.pi * x) / (2 * np.pi)) - 4 * (y - np.sin(2 * np.pi * y) / (2 * np.pi))
    (outline,) = outlines(cam, tmp_path)
    np.testing.assert_allclose(distances(sign * travel + 1j * (15 + radius + s), [closed(outline)]), radius, atol=0.001)
    assert (outline.imag.min(), cam.table()["angle"][-1], cam.verify(tmp_path / "cam.dxf").ok) == (0, 104, True)
    assert cam.size().varied["length"] == pytest.approx(105 * (2 * 12 / 50) / np.tan(np.radians(30)))


def test_a_linear_cam_s_loads_and_undercut(tmp_path):
    cam = Cam(RAMP, roller(6), kind="linear", base_height=15, speed=500, load={"mass": 2, "preload": 100})
    assert cam.check().loads.min_force.value == pytest.approx(100 - 2e-3 * 2 * np.pi * 12 / 50**2 * 500**2)
    assert cam.at(35)["torque"] == pytest.approx(100 * 2 * 12 / 50)
    assert shapely.Polygon(xy(outlines(cam.replace(radius=40), tmp_path, force=True)[0])).is_valid
    assert cam.replace(radius=40).check().undercut


BARREL = Cam(UNEVEN, roller(5), kind="barrel", base_radius=30, groove_depth=6, clearance=0.1, bore=12)


@pytest.mark.parametrize(("rotation", "sense"), [("ccw", 1), ("cw", -1)])
def test_a_barrel_unrolled(rotation, sense, tmp_path):
    cam, velocity = BARREL.replace(rotation=rotation), 2 * 12 / np.radians(100)
    angles = {check.name: check.value for check in cam.check().checks}
    for where, radius in (("inner", 24), ("mean", 27), ("outer", 30)):
        assert angles[f"Pressure angle, {where} radius"] == pytest.approx(np.degrees(np.arctan(velocity / radius)))
    centres = -sense * 30 * np.radians(FINE[::10]) + 1j * (10.05 + uneven_lift(FINE[::10]))
    for land in outlines(cam, tmp_path, "cam.svg"):
        np.testing.assert_allclose(distances(centres, [closed(land)]), 5.05, atol=0.001)
    assert cam.size().base_radius == pytest.approx(6 + velocity / np.tan(np.radians(30)))


def test_a_barrel_is_undercut_first_at_its_inner_radius():
    assert "inner radius" in finding(BARREL.replace(base_radius=14, bore=None), "undercut").message


@pytest.mark.parametrize("dialect", ["grbl", "linuxcnc", "fanuc"])
@pytest.mark.parametrize(("rotation", "sense"), [("ccw", 1), ("cw", -1)])
def test_a_barrel_s_rotary_program(dialect, rotation, sense, tmp_path):
    cam = BARREL.replace(rotation=rotation, feed=200, dialect=dialect)
    (path,) = cam.export(tmp_path / "cam.nc", tool_diameter=10.1).paths
    assert read_strictly(path, dialect)
    moves = run_rs274(path)
    last = [(-sense * a, points[-1]) for rapid, points, _, z, a in moves if z == -6 and not rapid]
    turned, along = np.array(last).T
    assert not along.imag.any()
    cut = np.interp(FINE, turned.real, along.real, period=360)
    np.testing.assert_allclose(cut, 10.05 + uneven_lift(FINE), atol=0.001)
    # An axis that wraps, one that takes the shorter way and one that counts on all read these alike.
    steps = [now[4] - before[4] for before, now in pairwise(moves) if not now[0]]
    assert (min(steps), max(steps) <= 5.0001, max(move[4] for move in moves) < 360) == (0, True, True)
    (tmp_path / "wrapped.ini").write_text("[TRAJ]\nLINEAR_UNITS = mm\n[AXIS_A]\nWRAPPED_ROTARY = 1\n")
    wrapped = run_rs274(path, "-i", tmp_path / "wrapped.ini")
    assert [now[4] - before[4] for before, now in pairwise(wrapped) if not now[0]] == pytest.approx(steps, abs=2e-4)
    assert max(move[4] for move in wrapped) > 360
    with pytest.raises(RefusedError, match="roller's size"):
        cam.export(tmp_path / "cam.nc", tool_diameter=4)


@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("rotation", ["ccw", "cw"])
def test_a_narrower_cutter_leaves_the_barrel_s_true_walls(rotation, reverse, tmp_path):
    """In three dimensions, on a right-handed machine, against the points of the solid's walls."""
    cam = BARREL.replace(rotation=rotation, clearance=0.6, feed=200, reverse_rotary=reverse)
    moves = run_rs274(cam.export(tmp_path / "cam.nc", tool_diameter=10, dialect="linuxcnc").paths[0])
    laps = [(a[4], a[1][-1], b[4], b[1][-1]) for a, b in pairwise(moves) if not b[0] and b[2] == b[3] == -6]
    first, start, last, end = (column[:, None] for column in np.array(laps).T)
    shares, barrel = np.linspace(0, 1, 25), cam._analysis.mechanism
    turned, places = (
        np.radians((first + (last - first) * shares).real.ravel()),
        (start + (end - start) * shares).ravel(),
    )
    radii = np.linspace(barrel.body.track.floor_radius + 0.5, barrel.base_radius, 3)
    for side in (1, -1):
        for x, y, along in barrel.body.wall_points(side, np.linspace(0.05, 6.2, 14), radii).reshape(-1, 3):
            # Seen from +X, the front, the machine's Y is to the right and its Z is up.
            seen = complex(x, y) * np.exp(1j * turned * (1 if reverse else -1))
            gaps = np.hypot(along - places.real, seen.real - places.imag)[seen.imag > 0]
            assert gaps.min() == pytest.approx(5, abs=0.002)


@pytest.mark.parametrize(("rotation", "sense"), [("ccw", 1), ("cw", -1)])
def test_the_roller_runs_in_a_barrel_s_mesh(rotation, sense, tmp_path):
    mesh = read_stl(BARREL.replace(rotation=rotation).export(tmp_path / "cam.stl").paths[0])
    points = np.concatenate([mesh.vertices, mesh.triangles_center])
    for angle in ANGLES[::4]:
        turned, rise = (
            (points[:, :2] @ (1, 1j)) * np.exp(1j * sense * np.radians(angle)),
            points[:, 2] - 10.05 - uneven_lift(angle),
        )
        beside = turned.imag > 24.01
        gaps = np.hypot(turned.real, rise)
        for wall in (rise > 0, rise < 0):
            assert 5.049 <= gaps[beside & wall].min() < 5.06


@pytest.mark.parametrize("extension", ["stl", "step"])
@pytest.mark.parametrize("kind", KINDS)
def test_solids_read_back_valid(kind, extension, tmp_path):
    cam = sample(kind).replace(keyway=None)
    areas = [shapely.Polygon(xy(points)).area for points in outlines(cam, tmp_path, tolerance=1e-5)]
    if kind == "barrel":
        volume = barrel_volume(cam)
    elif kind == "groove":
        volume = 14 * (areas[2] - areas[3]) - 8 * (areas[1] - areas[0])
    elif kind == "conjugate":
        volume = 10 * (areas[0] + areas[2] - 2 * areas[1]) + 2.5 * np.pi * (23**2 - 6**2)
    else:
        volume = 10 * (areas[0] - sum(areas[1:]))
    assert_volume(cam, tmp_path / f"cam.{extension}", volume)


def barrel_volume(cam):
    """At each radius and bearing, the groove is as wide as all the roller's positions together cover."""
    lean, half = np.linspace(-1, 1, 401)[:, None], 6.025
    bearings, groove = np.arange(0, 360, 1.0), 0.0
    for node, weight in zip(*np.polynomial.legendre.leggauss(4)):
        radius = 41 + 4 * node
        s = cam.at(bearings + np.degrees(np.arcsin(half * lean / radius)))["s"]
        reach = half * np.sqrt(1 - lean**2)
        groove += 4 * weight * 2 * np.pi * radius * ((s + reach).max(axis=0) - (s - reach).min(axis=0)).mean()
    return np.pi * (45**2 - 10**2) * (20 + 12.05 + 12) - groove


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_sizes_builds_and_animates(kind, browser, tmp_path):
    cam = sample(kind)
    size = cam.size()
    assert cam.replace(size.changes).check().findings == ()
    assert cam.replace({key: value * 0.999 for key, value in size.changes.items()}).check().findings
    built = cam.build(tmp_path)
    assert sum("was read back" in note for note in built.notes) == (4 if kind == "conjugate" else 2)
    page = open_page(browser, (tmp_path / f"{kind}-report.html").as_uri())
    page.fill("#angle", "70")
    edges = [shapely.LinearRing(p) for p in drawn_points(page, ".cam .metal, .cam .metal-behind, .cam .floor", 1500)]
    tips = [shapely.Polygon(points) for points in drawn_points(page, ".follower .tip", 600)]
    touching = sum(tip.distance(edge) < 0.06 for tip in tips for edge in edges)
    assert touching >= (1 if kind == "linear" else 2)
    assert page.errors == []


@pytest.mark.parametrize(
    ("kind", "changes", "words"),
    [
        ("groove", {"type": "knife", "radius": None}, "cannot have a knife"),
        ("constant-diameter", {"offset": 2}, "takes no offset"),
        ("linear", {"bore": 5}, "takes no bore"),
        ("linear", {"segment.1.length": None, "segment.1.angle": 9}, "needs length"),
        ("barrel", {"groove_depth": None}, "needs groove_depth"),
        ("constant-breadth", {"segment.2.angle": 40}, "170°, not 180°"),
    ],
)
def test_what_does_not_suit_a_kind(kind, changes, words):
    with pytest.raises(DesignError, match=words):
        sample(kind).replace(changes)


def test_a_command_that_cannot_apply_says_so(tmp_path):
    with pytest.raises(DesignError, match="one disc at a time"):
        sample("conjugate").export(tmp_path / "cam.sldcrv")
    for kind in ("linear", "barrel", "groove"):
        with pytest.raises(DesignError, match=f"does not apply to a {kind} cam"):
            sample(kind).table(kind="polar")


def test_a_straight_stretch_has_no_radius():
    ramp = [rise(length=50, lift=5, match="both"), rise(length=50, lift=10, law="cv")]
    cam = Cam(ramp, roller(10), kind="linear", base_height=20)
    assert (cam.check().min_convex_radius, cam.at(70)["radius_of_curvature"]) == (None, np.inf)


def test_a_thin_rim_names_the_blank_that_cures_it():
    cam = Cam(UNEVEN, roller(10), kind="groove", base_radius=50, outer_diameter=160)
    assert {"cam.outer_diameter": 169} in finding(cam, "break-out").changes
